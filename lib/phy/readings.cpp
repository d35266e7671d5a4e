// What known symbols say of the channel, the noise, the frequency and the sample clock.
#include <cmath>
#include <vector>

#include "moments.hpp"
#include "unlocked.hpp"

namespace bitload::phy {
namespace {

// What was sent has power 1.
void divide(const Complex* heard, const Complex* sent, Size count, Complex* __restrict out) {
    vectorised([=] {
        for (Size n = 0; n < count; ++n) out[n] = heard[n] * std::conj(sent[n]);
    });
}

// What arrived in the first rows of `grid`, divided by what was sent there.
std::vector<Complex> divided(const Array<Complex>& grid, const Array<Complex>& sent) {
    require(grid.ndim() == 2 && sent.ndim() == 2 && sent.shape(1) == grid.shape(1) &&
                sent.shape(0) >= 3 && sent.shape(0) <= grid.shape(0),
            "three or more of the grid's first rows must be known");
    std::vector<Complex> readings(sent.size());
    divide(grid.data(), sent.data(), sent.size(), readings.data());
    return readings;
}

py::tuple mean_and_noise(Array<Complex> grid, Array<Complex> sent, bool detrend) {
    const std::vector<Complex> readings = divided(grid, sent);
    const Size rows = sent.shape(0), width = sent.shape(1);
    Array<Complex> means({Size{1}, width});
    Array<float> noises(width);
    Complex* mean = means.mutable_data();
    float* noise = noises.mutable_data();
    unlocked(rows * width, [&] {
        const float middle = (rows - 1) / 2.0f, per_row = 1.0f / rows;
        const float per_lever = detrend ? 12 * per_row / (float(rows) * rows - 1) : 0;
        std::vector<Complex> trend(width);
        std::fill_n(mean, width, Complex());
        for (Size n = 0; n < rows; ++n)
            for (Size k = 0; k < width; ++k) {
                mean[k] += readings[n * width + k] * per_row;
                trend[k] += readings[n * width + k] * ((n - middle) * per_lever);
            }
        // Noise gets divided by, and single precision is good for no more than 70 dB.
        std::fill_n(noise, width, 1e-7 * energy(mean, width) / width + 1e-30);
        const float per_freedom = 1.0f / (rows - 1 - detrend);
        for (Size n = 0; n < rows; ++n)
            for (Size k = 0; k < width; ++k) {
                const Complex fit = mean[k] + trend[k] * (n - middle);
                noise[k] += power(readings[n * width + k] - fit) * per_freedom;
            }
    });
    return py::make_tuple(means, noises);
}

Array<Complex> with_soundings(Array<Complex> head, Array<Complex> grid, Array<int32_t> rows,
                              Array<Complex> sent) {
    const Size width = sent.size(), count = rows.size();
    require(head.size() == width && grid.ndim() == 2 && grid.shape(1) == width,
            "the head, the grid and the sounding must be as wide as each other");
    require_indices(rows, grid.shape(0), "a row lies outside the grid");
    Array<Complex> readings({count + 1, width});
    Complex* out = std::copy_n(head.data(), width, readings.mutable_data());
    for (Size n = 0; n < count; ++n)
        divide(grid.data() + rows.data()[n] * width, sent.data(), width, out + n * width);
    return readings;
}

py::tuple mean_and_departures(Array<Complex> readings, float first_weight) {
    require(readings.ndim() == 2 && readings.shape(0) >= 1, "readings must be [knot, column]");
    const Size others = readings.shape(0) - 1, width = readings.shape(1);
    Array<Complex> means({1, width}), departures({others, width});
    const Complex *first = readings.data(), *rest = first + width;
    Complex *mean = means.mutable_data(), *departure = departures.mutable_data();
    unlocked(others * width, [=] {
        const float share = 1 / (first_weight + others);
        for (Size k = 0; k < width; ++k) mean[k] = first[k] * (first_weight * share);
        for (Size n = 0; n < others; ++n)
            for (Size k = 0; k < width; ++k) mean[k] += rest[n * width + k] * share;
        for (Size n = 0; n < others; ++n)
            for (Size k = 0; k < width; ++k)
                departure[n * width + k] = rest[n * width + k] - mean[k];
    });
    return py::make_tuple(means, departures);
}

double phase_slope(Array<Complex> grid, Array<Complex> sent, Array<Complex> h, Array<float> noise) {
    const std::vector<Complex> readings = divided(grid, sent);
    const Size rows = sent.shape(0), width = sent.shape(1);
    require(h.size() == width && noise.size() == width, "give h and noise for each column");
    std::vector<Complex> matched(width);
    for (Size k = 0; k < width; ++k) matched[k] = h.data()[k] / noise.data()[k];
    // A straight-line fit to the phases, written in their steps so that none needs unwrapping.
    double slope = 0;
    Wide before = correlate(matched.data(), readings.data(), width);
    for (Size n = 1; n < rows; ++n) {
        const Wide now = correlate(matched.data(), &readings[n * width], width);
        slope += std::arg(now * std::conj(before)) * n * (rows - n);
        before = now;
    }
    return slope * 6 / (rows * (double(rows) * rows - 1));
}

// The product of each reading with the one before, weighted by the noise.
std::vector<Complex> steps_of(const Array<Complex>& readings, const Array<float>& noise) {
    const Size width = noise.size();
    require(readings.ndim() == 2 && readings.shape(0) >= 2 && readings.shape(1) == width,
            "readings must be [knot, column], with two knots or more");
    std::vector<Complex> steps(readings.size() - width);
    const Complex* row = readings.data();
    for (Size first = 0; first < Size(steps.size()); first += width)
        for (Size k = 0; k < width; ++k)
            steps[first + k] = row[first + width + k] * std::conj(row[first + k]) / noise.data()[k];
    return steps;
}

double best_ramp(Array<Complex> readings, Array<float> noise, Array<Complex> ramps) {
    const std::vector<Complex> steps = steps_of(readings, noise);
    const Size width = noise.size();
    require(ramps.ndim() == 2 && ramps.shape(0) >= 3 && ramps.shape(1) == width,
            "ramps must be [trial, column], with three trials or more");
    const Size trials = ramps.shape(0);
    const Complex* ramp = ramps.data();
    return unlocked(trials * steps.size() / 2, [&] {
        std::vector<double> fit(trials);
        for (Size trial = 0; trial < trials; ++trial)
            for (std::size_t at = 0; at < steps.size(); at += width)
                fit[trial] += std::sqrt(power(correlate(ramp + trial * width, &steps[at], width)));
        const auto peak = std::max_element(fit.begin() + 1, fit.end() - 1);
        const double bend = 2 * peak[0] - peak[-1] - peak[1], tilt = (peak[1] - peak[-1]) / 2;
        return (peak - fit.begin()) + (bend > std::abs(tilt) ? tilt / bend : 0);
    });
}

Array<double> align(Array<Complex> readings, Array<float> times, Array<double> radians,
                    double drift, Array<float> noise) {
    const Size width = noise.size(), count = times.size();
    require(readings.size() == count * width && radians.size() == width,
            "readings must be [time, column], with an angle for each column");
    Array<double> slip(width);
    std::transform(radians.data(), radians.data() + width, slip.mutable_data(),
                   [=](double angle) { return angle * drift; });
    Complex* row = readings.mutable_data();
    std::vector<Complex> matched(width);
    for (Size n = 0; n < count; ++n, row += width) {
        for (Size k = 0; k < width; ++k)
            row[k] *= std::polar(1.0f, float(-slip.data()[k] * times.data()[n]));
        const Wide step = correlate(matched.data(), row, width) + 1e-30;
        const Complex back(std::conj(step) / std::sqrt(power(step)));
        for (Size k = 0; k < width; ++k) row[k] *= back, matched[k] = row[k] / noise.data()[k];
    }
    return slip;
}

}  // namespace

void bind_readings(py::module_& module) {
    module.def("mean_and_noise", mean_and_noise);
    module.def("with_soundings", with_soundings);
    module.def("mean_and_departures", mean_and_departures);
    module.def("phase_slope", phase_slope);
    module.def("best_ramp", best_ramp);
    module.def("align", align, py::arg().noconvert(), py::arg(), py::arg(), py::arg(), py::arg());
}

}  // namespace bitload::phy
