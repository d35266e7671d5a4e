// Cutting FFT windows from between the samples, for a sender whose clock runs at another rate.
#include <cmath>
#include <vector>

#include "basics.hpp"

namespace bitload::phy {
namespace {

Array<Complex> resample_windows(Array<Complex> samples, Size count, Size length, Size stride,
                                double first, double step, float dc, Array<float> bank) {
    require(count > 0 && length > 0 && stride > 0 && count <= (1 << 24) / std::max(length, stride),
            "the windows are too many or too long");
    require(bank.ndim() == 2 && bank.size() && 0.5 < step && step < 2 && std::fabs(first) < 1 << 24,
            "give filters [phase, tap], and a step near 1");
    const Size phases = bank.shape(0), taps = bank.shape(1), size = samples.size();
    Array<Complex> result({count, length});
    const Complex* in = samples.data();
    const float* filters = bank.data();
    Complex* out = result.mutable_data();
    unlocked(count * length, [&] {
        std::vector<float> padded(size + 2 * taps);
        for (Size n = 0; n < size; ++n) padded[taps + n] = in[n].real() - dc;
        for (Size window = 0; window < count; ++window)
            for (Size n = 0; n < length; ++n) {
                const double place = first + step * (window * stride + n) + taps / 2 + 1;
                const Size start = place;
                float sum = 0;
                if (place >= 0 && start <= size + taps) {
                    const float* filter = filters + Size((place - start) * phases) * taps;
                    for (Size k = 0; k < taps; ++k) sum += filter[k] * padded[start + k];
                }
                *out++ = sum;
            }
    });
    return result;
}

}  // namespace

void bind_resampler(py::module_& module) { module.def("resample_windows", resample_windows); }

}  // namespace bitload::phy
