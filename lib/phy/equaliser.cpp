// Undoing the channel through a frame: clock slip, the fading between soundings, common phase.
#include <cmath>
#include <limits>
#include <vector>

#include "moments.hpp"

namespace bitload::phy {
namespace {

void turn_columns(Array<Complex> grid, Array<double> angles) {
    require(grid.ndim() == 2 && angles.size() == grid.shape(1), "give an angle for each column");
    const Size rows = grid.shape(0), width = grid.shape(1);
    Complex* row = grid.mutable_data();
    const double* angle = angles.data();
    py::gil_scoped_release unlocked;
    constexpr Size kFreshEvery = 512;  // rows, before rounding builds up
    std::vector<Complex> step(width), turn(width);
    for (Size k = 0; k < width; ++k) step[k] = Complex(std::polar(1.0, angle[k]));
    for (Size n = 0; n < rows; ++n, row += width) {
        if (n % kFreshEvery == 0)
            for (Size k = 0; k < width; ++k) turn[k] = Complex(std::polar(1.0, angle[k] * n));
        for (Size k = 0; k < width; ++k) row[k] *= turn[k], turn[k] *= step[k];
    }
}

// Divides a frame's rows by a channel that is given at knots and runs straight between them.
class Equaliser {
  public:
    Equaliser(Array<Complex> grid, Array<int32_t> rows, Array<Complex> knots, Array<float> times,
              Array<float> noise)
        : grid_(grid.data()), knots_(knots.data()), rows_(rows.data()), times_(times.data()),
          noise_(noise.data()), width_(noise.size()), knot_count_(times.size()) {
        require(grid.ndim() == 2 && grid.shape(1) == width_, "give a noise power for each column");
        require(knot_count_ > 0 && knots.size() == knot_count_ * width_,
                "knots must be [time, column]");
        require_indices(rows, grid.shape(0), "a row lies outside the grid");
    }

    // Columns `first` to `last` of the nth row, turned by `phasor`, and their SNRs.
    void row(Size n, Size first, Size last, Complex phasor, Complex* __restrict points,
             float* __restrict snr) const {
        const float time = rows_[n];
        const Size after = std::upper_bound(times_, times_ + knot_count_ - 1, time) - times_;
        const Size before = std::max<Size>(after - 1, 0);
        const float span = times_[after] - times_[before];
        const float share = span > 0 ? (time - times_[before]) / span : 0;
        const Complex *from = knots_ + before * width_, *to = knots_ + after * width_;
        const Complex* received = grid_ + rows_[n] * width_;
        for (Size k = first; k < last; ++k) {
            const Complex h = from[k] + (to[k] - from[k]) * share;
            const float gain = power(h);
            points[k - first] = received[k] * std::conj(h) * phasor * (1 / (gain + 1e-36f));
            snr[k - first] = gain / noise_[k];
        }
    }

  private:
    const Complex *grid_, *knots_;
    const int32_t* rows_;
    const float *times_, *noise_;
    const Size width_, knot_count_;
};

// The phase of noisy readings, each averaged with its neighbours over the width that best trades
// noise against phase noise, by Stein's estimate of the error. A reading's size is its SNR.
std::vector<Complex> smoothed_phase(const std::vector<Complex>& readings) {
    const Size count = readings.size();
    std::vector<Wide> running(count + 1);
    for (Size n = 0; n < count; ++n) running[n + 1] = running[n] + Wide(readings[n]);
    std::vector<Complex> best(count, 1), trial(count);
    double least = std::numeric_limits<double>::infinity();
    for (const Size reach : {0, 1, 3, 9, 27}) {
        double risk = 0;
        for (Size n = 0; n < count; ++n) {
            const Size first = std::max<Size>(n - reach, 0), last = std::min(n + reach + 1, count);
            const Wide total = running[last] - running[first] + 1e-30;
            const Wide unit = total * (1 / std::sqrt(power(total)));
            risk += 1.5 / (last - first) - 2 * (Wide(readings[n]) * std::conj(unit)).real();
            trial[n] = Complex(unit);
        }
        if (risk < least) least = risk, best.swap(trial);
    }
    return best;
}

py::tuple equalise(Array<Complex> grid, Array<int32_t> rows, Array<Complex> knots,
                   Array<float> times, Array<float> noise, Array<float> pilots) {
    const Equaliser equaliser(grid, rows, knots, times, noise);
    const Size count = rows.size(), width = noise.size();
    require(pilots.ndim() == 2 && pilots.shape(0) == count && pilots.shape(1) <= width,
            "pilots must be [row, pilot]");
    const Size pilot_count = pilots.shape(1), data = width - pilot_count;
    Array<Complex> points({count, data});
    Array<float> snr({count, data});
    Complex* points_out = points.mutable_data();
    float* snr_out = snr.mutable_data();
    const float* sent = pilots.data();
    {
        py::gil_scoped_release unlocked;
        std::vector<Complex> readings(count), heard(pilot_count);
        std::vector<float> weight(pilot_count);
        for (Size n = 0; n < count; ++n, sent += pilot_count) {
            equaliser.row(n, data, width, 1, heard.data(), weight.data());
            for (Size k = 0; k < pilot_count; ++k) readings[n] += heard[k] * (weight[k] * sent[k]);
        }
        const std::vector<Complex> phase = smoothed_phase(readings);
        for (Size n = 0; n < count; ++n)
            equaliser.row(n, 0, data, std::conj(phase[n]), points_out + n * data, snr_out + n * data);
    }
    return py::make_tuple(points, snr);
}

}  // namespace

void bind_equaliser(py::module_& module) {
    module.def("turn_columns", turn_columns, py::arg().noconvert(), py::arg());
    module.def("equalise", equalise);
}

}  // namespace bitload::phy
