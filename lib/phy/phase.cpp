// Following the phase that all carriers share.
#include <pybind11/stl.h>

#include <cmath>
#include <vector>

#include "moments.hpp"

namespace bitload::phy {
namespace {

void derotate_readings(Array<Complex> readings, Array<float> times, Array<double> sfo_phase,
                       Array<float> noise, float first_weight, float memory) {
    const Size width = noise.size(), count = times.size();
    require(readings.size() == count * width && sfo_phase.size() == width,
            "readings must be [time, column], with a phase for each column");
    Complex* row = readings.mutable_data();
    std::vector<Complex> matched(width);  // to the rows before
    const double* slope = sfo_phase.data();
    const float* divisor = noise.data();
    vectorised([&] {
        for (Size n = 0; n < count; ++n, row += width) {
            const float time = times.data()[n], weight = n ? 1 : first_weight;
            for (Size k = 0; k < width; ++k) row[k] *= phasor_of(-slope[k] * time);
            const Wide step = correlate(matched.data(), row, width) + 1e-30;
            const Complex derotation(std::conj(step) / std::sqrt(power(step)));
#pragma GCC ivdep
            for (Size k = 0; k < width; ++k) {
                row[k] *= derotation;
                matched[k] = matched[k] * memory + row[k] * (weight / divisor[k]);
            }
        }
    });
}

Array<Complex> lagged_products(Array<Complex> readings, Size lag, Array<float> noise) {
    require(readings.ndim() == 2 && readings.shape(1) == noise.size() && 0 < lag &&
                lag < readings.shape(0),
            "give more readings than the lag, and a noise power for each column");
    const Size count = readings.shape(0) - lag, width = noise.size();
    Array<Complex> result({count, width});
    const Complex *earlier = readings.data(), *later = earlier + lag * width;
    const float* divisor = noise.data();
    Complex* out = result.mutable_data();
    vectorised([=] {
        for (Size n = 0; n < count * width; n += width)
            for (Size k = 0; k < width; ++k)
                out[n + k] = later[n + k] * std::conj(earlier[n + k]) * (1 / divisor[k]);
    });
    return result;
}

std::vector<double> match_strengths(Array<Complex> rows, Array<Complex> trials) {
    require(rows.ndim() == 2 && trials.ndim() == 2 && rows.shape(1) == trials.shape(1),
            "the trials must be as wide as the rows");
    const Size count = rows.shape(0), width = rows.shape(1);
    const Complex *in = rows.data(), *all_trials = trials.data();
    std::vector<double> strengths(trials.shape(0));
    unlocked(rows.size() * strengths.size() / 8, [&] {
        const Columns parts = new_columns(2 * width);
        for (Size first = 0; first < count; first += kLanes) {
            RowGroup(first, count).read(in, 2 * width, parts.get());
            const Complex* trial = all_trials;
            for (double& strength : strengths) {
                Lanes re = {}, im = {};
                for (Size k = 0; k < width; ++k, ++trial) {
                    const Lanes &a = parts[2 * k].lanes, &b = parts[2 * k + 1].lanes;
                    re += a * trial->real() + b * trial->imag();
                    im += b * trial->real() - a * trial->imag();
                }
                for (Size lane = 0; lane < std::min(kLanes, count - first); ++lane)
                    strength += std::sqrt(power(Wide(re[lane], im[lane])));
            }
        }
    });
    return strengths;
}

std::vector<float> phase_steps(Array<Complex> grid, Array<Complex> sent, Array<Complex> h,
                               Array<float> noise) {
    const Size width = noise.size();
    require(sent.ndim() == 2 && sent.shape(1) == width && grid.size() == sent.size() &&
                h.size() == width,
            "give what was sent in each place, and the channel and noise of each column");
    std::vector<Complex> matched(width), expected(width);
    for (Size k = 0; k < width; ++k) matched[k] = h.data()[k] / noise.data()[k];
    std::vector<float> steps;
    steps.reserve(sent.shape(0));
    Wide before;
    for (Size n = 0; n < sent.shape(0); ++n) {
        for (Size k = 0; k < width; ++k) expected[k] = sent.data()[n * width + k] * matched[k];
        const Wide gain = correlate(expected.data(), grid.data() + n * width, width);
        if (n) steps.push_back(std::arg(gain * std::conj(before)));
        before = gain;
    }
    return steps;
}

// 2|reading|(1 - cos(angle)): the squared angle from `phasor`, weighted by the reading's size.
inline float phase_misfit(Complex reading, Complex phasor) {
    const Complex seen = reading * std::conj(phasor);
    const float size = std::sqrt(power(seen));
    const float far = 2 * (size - seen.real());
    const float near = seen.imag() * seen.imag() / (size + 1e-15f);  // `far` would be all rounding
    return seen.real() < size / 2 ? far : near;
}

py::tuple moving_phase(Array<Complex> heard, Array<float> snr, Array<float> sent,
                       Array<int32_t> reaches) {
    constexpr Size kMaxReach = 64;
    require_indices(reaches, kMaxReach, "a reach is out of range");
    require(heard.ndim() == 2 && snr.size() == heard.size() && sent.size() == heard.size(),
            "pilots must be [symbol, pilot]");
    const Size count = heard.shape(0), pilots = heard.shape(1), trials = reaches.size();
    Array<Complex> phasors({trials, count});
    std::vector<double> misfits(trials);
    std::vector<Complex> reading(count);
    for (Size n = 0, k = 0; n < count; ++n)
        for (; k < (n + 1) * pilots; ++k)
            reading[n] += heard.data()[k] * (snr.data()[k] * sent.data()[k]);
    const int32_t* reach = reaches.data();
    Complex* phasor = phasors.mutable_data();
    double* misfit = misfits.data();
    unlocked(count * trials, [&] {
        std::vector<Wide> running(count + 2 * kMaxReach + 1);
        for (Size n = 0; n < count + kMaxReach; ++n)
            running[kMaxReach + n + 1] = running[kMaxReach + n] + Wide(n < count ? reading[n] : 0);
        std::vector<Complex> errors(count);
        for (Size trial = 0; trial < trials; ++trial, phasor += count) {
            const Wide* behind = &running[kMaxReach - reach[trial]];
            const Wide* ahead = &running[kMaxReach + reach[trial] + 1];
            for (Size n = 0; n < count; ++n) phasor[n] = Complex(ahead[n] - behind[n]);
#pragma GCC ivdep
            for (Size n = 0; n < count; ++n) {
                const Complex total = phasor[n] + 1e-15f;
                const Complex unit = total * (1 / std::sqrt(power(total)));
                errors[n] = {phase_misfit(reading[n], unit), 0};
                phasor[n] = {unit.real(), unit.imag()};  // a whole copy would keep vectors out
            }
            misfit[trial] = sum(errors.data(), count).real();
        }
    });
    return py::make_tuple(phasors, misfits);
}

}  // namespace

void bind_phase(py::module_& module) {
    module.def("derotate_readings", derotate_readings, py::arg().noconvert(), py::arg(), py::arg(),
               py::arg(), py::arg(), py::arg());
    module.def("lagged_products", lagged_products);
    module.def("match_strengths", match_strengths);
    module.def("phase_steps", phase_steps);
    module.def("moving_phase", moving_phase);
}

}  // namespace bitload::phy
