// Undoing the channel through a frame: clock slip, the fading between soundings, common phase.
#include <cmath>
#include <limits>
#include <vector>

#include "moments.hpp"
#include "unlocked.hpp"

namespace bitload::phy {
namespace {

// A frame's channel: given at knots, straight between them, and turned as the clocks slip.
struct Channel {
    const Complex* knots;
    const float *times, *noise;
    const double* slip;  // radians a row, by column
    Size knot_count, width;
};

// Divides a frame's rows by the channel, going down the frame. Real and imaginary parts are kept
// apart, so that vectors need no shuffling.
class Equaliser {
  public:
    explicit Equaliser(const Channel& channel)
        : channel_(channel), width_(channel.width), columns_(kParts * width_) {
        for (Size k = 0; k < width_; ++k) {
            const float angle = -channel.slip[k];
            set(kStep, k, angle ? std::polar(1.0f, angle) : 1);
            columns_[kPerNoise * width_ + k] = 1 / channel.noise[k];
        }
    }

    void row(const Complex* grid, Size row, Complex* __restrict points, float* __restrict snr) {
        const float share = move_to(row);
        const Complex* received = grid + row * width_;
#pragma GCC ivdep
        for (Size k = 0; k < width_; ++k) {
            const Complex h = get(kFrom, k) + get(kChange, k) * share;
            const float gain = power(h);
            points[k] = received[k] * (std::conj(h) * get(kTurn, k) * (1 / (gain + 1e-36f)));
            snr[k] = gain * columns_[kPerNoise * width_ + k];
        }
    }

  private:
    enum Part { kFrom = 0, kChange = 2, kTurn = 4, kStep = 6, kPerNoise = 8, kParts };

    Complex get(Part part, Size k) const {
        return {columns_[part * width_ + k], columns_[(part + 1) * width_ + k]};
    }

    void set(Part part, Size k, Complex value) {
        columns_[part * width_ + k] = value.real();
        columns_[(part + 1) * width_ + k] = value.imag();
    }

    // Gives how far the row lies from one knot to the next.
    float move_to(Size row) {
        constexpr Size kFreshEvery = 512;  // rows, before rounding builds up
        if (row < row_ || row_ < 0 || row / kFreshEvery != row_ / kFreshEvery) {
            row_ = row - row % kFreshEvery, after_ = -1;
            for (Size k = 0; k < width_; ++k)
                set(kTurn, k, row_ ? Complex(std::polar(1.0, -channel_.slip[k] * row_)) : 1);
        }
        for (; row_ < row; ++row_)
#pragma GCC ivdep
            for (Size k = 0; k < width_; ++k) set(kTurn, k, get(kTurn, k) * get(kStep, k));
        const float* times = channel_.times;
        if (after_ < 0 || (after_ < channel_.knot_count - 1 && row >= times[after_])) {
            after_ = std::upper_bound(times, times + channel_.knot_count - 1, row) - times;
            before_ = std::max<Size>(after_ - 1, 0);
            const Complex* from = &channel_.knots[before_ * width_];
            const Complex* to = &channel_.knots[after_ * width_];
#pragma GCC ivdep
            for (Size k = 0; k < width_; ++k)
                set(kFrom, k, from[k]), set(kChange, k, to[k] - from[k]);
        }
        const float span = times[after_] - times[before_];
        return span > 0 ? (row - times[before_]) / span : 0;
    }

    const Channel& channel_;
    const Size width_;
    std::vector<float> columns_;  // [part][column]
    Size row_ = -1, before_ = 0, after_ = 0;
};

// The phase of noisy readings, each averaged with its neighbours over the width that best trades
// noise against phase noise, by Stein's estimate of the error. A reading's size is its SNR.
std::vector<Complex> smoothed_phase(const std::vector<Complex>& readings) {
    constexpr Size kWidest = 27;
    const int count = readings.size();
    std::vector<Wide> running(count + 2 * kWidest + 1);
    for (Size n = 0; n < count + kWidest; ++n)
        running[kWidest + n + 1] = running[kWidest + n] + Wide(n < count ? readings[n] : 0);
    std::vector<Complex> best(count, 1), trial(count);
    std::vector<Complex> errors(count);
    double least = std::numeric_limits<double>::infinity();
    for (const int reach : {0, 1, 3, 9, int{kWidest}}) {
        const Wide *behind = &running[kWidest - reach], *ahead = &running[kWidest + reach + 1];
        for (int n = 0; n < count; ++n) trial[n] = Complex(ahead[n] - behind[n]);
#pragma GCC ivdep
        for (int n = 0; n < count; ++n) {
            const Complex total = trial[n] + 1e-15f;
            const Complex unit = total * (1 / std::sqrt(power(total)));
            const Complex seen = readings[n] * std::conj(unit);
            const int width = std::min(n + reach + 1, count) - std::max(n - reach, 0);
            const float size = std::sqrt(power(seen));
            // Near agreement the first form would be all rounding.
            const float far = 2 * (size - seen.real());
            const float near = seen.imag() * seen.imag() / (size + 1e-15f);
            errors[n] = {seen.real() < size / 2 ? far : near, 1.5f / width};
            trial[n] = {unit.real(), unit.imag()};  // a whole copy would keep vectors out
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
        std::vector<Complex> readings(count), heard(width);
        std::vector<float> weight(width);
        Equaliser equaliser(channel);
        for (Size n = 0; n < count; ++n) {
            equaliser.row(in, row[n], heard.data(), weight.data());
            std::copy_n(heard.data(), data, points_out + n * data);
            std::copy_n(weight.data(), data, snr_out + n * data);
            Complex reading;
            for (Size k = data; k < width; ++k) reading += heard[k] * (weight[k] * *sent++);
            readings[n] = reading;
        }
        const std::vector<Complex> phase = smoothed_phase(readings);
        for (Size n = 0; n < count; ++n) {
            const Complex back = std::conj(phase[n]);
            for (Size k = 0; k < data; ++k) points_out[n * data + k] *= back;
        }
    });
    return py::make_tuple(points, snr);
}

}  // namespace

void bind_equaliser(py::module_& module) { module.def("equalise", equalise); }

}  // namespace bitload::phy
