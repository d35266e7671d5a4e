// Undoing the channel through a frame: clock slip, the fading between soundings, common phase.
#include <cmath>
#include <limits>
#include <vector>

#include "dispatch.hpp"
#include "moments.hpp"

namespace bitload::phy {
namespace {

// A frame's channel: given at knots, straight between them, and turned as the clocks slip.
struct Channel {
    const Complex* knots;
    const float *times, *noise;
    const double* slip;  // radians a row, by column
    Size knot_count, width;
};

// Divides some columns of a frame's rows by the channel, going down the frame.
class Equaliser {
  public:
    Equaliser(const Channel& channel, Size first, Size last)
        : channel_(channel), first_(first), width_(last - first), turn_(width_), step_(width_),
          per_noise_(width_) {
        for (Size k = 0; k < width_; ++k) {
            const float angle = -channel.slip[first + k];
            step_[k] = angle ? std::polar(1.0f, angle) : 1;
            per_noise_[k] = 1 / channel.noise[first + k];
        }
    }

    // The row's points, turned by `phasor`, and their SNRs.
    void row(const Complex* grid, Size row, Complex phasor, Complex* __restrict points,
             float* __restrict snr) {
        move_to(row);
        const float* times = channel_.times;
        const Size after = std::upper_bound(times, times + channel_.knot_count - 1, row) - times;
        const Size before = std::max<Size>(after - 1, 0);
        const float span = times[after] - times[before];
        const float share = span > 0 ? (row - times[before]) / span : 0;
        const Complex* from = channel_.knots + before * channel_.width + first_;
        const Complex* to = channel_.knots + after * channel_.width + first_;
        const Complex *received = grid + row * channel_.width + first_, *turn = turn_.data();
        const float* per_noise = per_noise_.data();
        for (Size k = 0, width = width_; k < width; ++k) {
            const Complex h = from[k] + (to[k] - from[k]) * share;
            const float gain = power(h);
            points[k] = received[k] * std::conj(h) * (turn[k] * phasor) * (1 / (gain + 1e-36f));
            snr[k] = gain * per_noise[k];
        }
    }

  private:
    void move_to(Size row) {
        constexpr Size kFreshEvery = 512;  // rows, before rounding builds up
        if (row < row_ || row_ < 0 || row / kFreshEvery != row_ / kFreshEvery) {
            row_ = row - row % kFreshEvery;
            for (Size k = 0; k < width_; ++k)
                turn_[k] = row_ ? Complex(std::polar(1.0, -channel_.slip[first_ + k] * row_)) : 1;
        }
        for (; row_ < row; ++row_)
            for (Size k = 0; k < width_; ++k) turn_[k] *= step_[k];
    }

    const Channel& channel_;
    const Size first_, width_;
    std::vector<Complex> turn_, step_;
    std::vector<float> per_noise_;
    Size row_ = -1;
};

// The phase of noisy readings, each averaged with its neighbours over the width that best trades
// noise against phase noise, by Stein's estimate of the error. A reading's size is its SNR.
std::vector<Complex> smoothed_phase(const std::vector<Complex>& readings) {
    constexpr Size kWidest = 27;
    const Size count = readings.size();
    std::vector<Wide> running(count + 2 * kWidest + 1);
    for (Size n = 0; n < count + kWidest; ++n)
        running[kWidest + n + 1] = running[kWidest + n] + Wide(n < count ? readings[n] : 0);
    std::vector<Complex> best(count, 1), trial(count);
    std::vector<Complex> errors(count);
    double least = std::numeric_limits<double>::infinity();
    for (const int reach : {0, 1, 3, 9, int{kWidest}}) {
        const Wide *behind = &running[kWidest - reach], *ahead = &running[kWidest + reach + 1];
        for (int n = 0; n < count; ++n) {
            const Complex total = Complex(ahead[n] - behind[n]) + 1e-15f;
            const Complex unit = total * (1 / std::sqrt(power(total)));
            const Complex seen = readings[n] * std::conj(unit);
            const int width = std::min<int>(n + reach + 1, count) - std::max(n - reach, 0);
            const float size = std::sqrt(power(seen));
            // Near agreement the first form would be all rounding.
            const float miss = seen.real() < size / 2 ? 2 * (size - seen.real())
                                                      : seen.imag() * seen.imag() / (size + 1e-15f);
            errors[n] = {miss, 1.5f / width};
            trial[n] = unit;
        }
        const Wide risk = sum(errors.data(), count);
        if (risk.real() + risk.imag() < least) least = risk.real() + risk.imag(), best.swap(trial);
    }
    return best;
}

py::tuple equalise(Array<Complex> grid, Array<int32_t> rows, Array<float> pilots,
                   Array<Complex> knots, Array<float> times, Array<double> slip,
                   Array<float> noise) {
    const Size count = rows.size(), width = noise.size();
    require(grid.ndim() == 2 && grid.shape(1) == width && slip.size() == width,
            "give a slip and a noise power for each column");
    require(times.size() > 0 && knots.size() == times.size() * width, "knots are [time, column]");
    require_indices(rows, grid.shape(0), "a row lies outside the grid");
    require(pilots.ndim() == 2 && pilots.shape(0) == count && pilots.shape(1) <= width,
            "pilots must be [row, pilot]");
    const Channel channel{knots.data(), times.data(), noise.data(),
                          slip.data(),  times.size(), width};
    const Size pilot_count = pilots.shape(1), data = width - pilot_count;
    Array<Complex> points({count, data});
    Array<float> snr({count, data});
    Complex* points_out = points.mutable_data();
    float* snr_out = snr.mutable_data();
    const Complex* in = grid.data();
    const int32_t* row = rows.data();
    const float* sent = pilots.data();
    unlocked(count * width, [&] {
        std::vector<Complex> readings(count), heard(pilot_count);
        std::vector<float> weight(pilot_count);
        Equaliser of_pilots(channel, data, width), of_data(channel, 0, data);
        for (Size n = 0; n < count; ++n, sent += pilot_count) {
            of_pilots.row(in, row[n], 1, heard.data(), weight.data());
            for (Size k = 0; k < pilot_count; ++k) readings[n] += heard[k] * (weight[k] * sent[k]);
        }
        const std::vector<Complex> phase = smoothed_phase(readings);
        for (Size n = 0; n < count; ++n)
            of_data.row(in, row[n], std::conj(phase[n]), points_out + n * data, snr_out + n * data);
    });
    return py::make_tuple(points, snr);
}

}  // namespace

void bind_equaliser(py::module_& module) { module.def("equalise", equalise); }

}  // namespace bitload::phy
