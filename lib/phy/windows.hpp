// A frame's FFT windows in a run of samples, and the oscillator that takes out their frequency.
#pragma once

#include <vector>

#include "moments.hpp"

namespace bitload::phy {

inline void require_windows(Size samples, Size count, Size length, Size stride) {
    require(count > 0 && length > 0 && stride > 0 && length <= samples &&
                count - 1 <= (samples - length) / stride,
            "the windows do not fit the samples");
}

// Its value in a window is the window's start times the ramp.
class Oscillator {
  public:
    Oscillator(double frequency, double scale, Size length, Size stride)
        : ramp(length), per_window_(std::polar(1.0, -2 * kPi * frequency * stride)) {
        const Wide per_sample = std::polar(1.0, -2 * kPi * frequency);
        Wide phasor = scale;
        for (Complex& turn : ramp) turn = Complex(phasor), phasor *= per_sample;
    }

    Complex next_start() {
        const Complex start(start_);
        start_ *= per_window_;
        return start;
    }

    std::vector<Complex> ramp;

  private:
    Wide per_window_, start_ = 1;
};

}  // namespace bitload::phy
