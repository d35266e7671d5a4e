// Following the phase that all carriers share.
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
    for (Size n = 0; n < count; ++n, row += width) {
        for (Size k = 0; k < width; ++k)
            row[k] *= std::polar(1.0f, float(-sfo_phase.data()[k] * times.data()[n]));
        const Wide step = correlate(matched.data(), row, width) + 1e-30;
        const Complex derotation(std::conj(step) / std::sqrt(power(step)));
        for (Size k = 0; k < width; ++k) {
            row[k] *= derotation;
            matched[k] = matched[k] * memory + row[k] * ((n ? 1 : first_weight) / noise.data()[k]);
        }
    }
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
    Array<double> misfits(trials);
    std::vector<Complex> reading(count);
    for (Size n = 0, k = 0; n < count; ++n)
        for (; k < (n + 1) * pilots; ++k)
            reading[n] += heard.data()[k] * (snr.data()[k] * sent.data()[k]);
    const int32_t* reach = reaches.data();
    Complex* phasor = phasors.mutable_data();
    double* misfit = misfits.mutable_data();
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
    module.def("moving_phase", moving_phase);
}

}  // namespace bitload::phy
