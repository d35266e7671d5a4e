// Between the sample stream and the FFT.
#include <cmath>
#include <vector>

#include "moments.hpp"
#include "windows.hpp"

namespace bitload::phy {
namespace {

constexpr float kLargestSample = 1e6f;  // past this, products of powers could overflow

void copy_sane(Array<Complex> samples, Array<Complex> buffer, Size start) {
    require(start >= 0 && start <= buffer.size() - samples.size(), "the samples do not fit");
    const float* in = reinterpret_cast<const float*>(samples.data());
    float* out = reinterpret_cast<float*>(buffer.mutable_data() + start);
    const Size count = 2 * samples.size();
    unlocked(count / 16, [=] {
        for (Size n = 0; n < count; ++n) out[n] = std::fabs(in[n]) <= kLargestSample ? in[n] : 0.0f;
    });
}

Array<Complex> add_prefixes(Array<Complex> symbols, Size cp_len, float scale) {
    require(symbols.ndim() == 2 && cp_len >= 0 && cp_len <= symbols.shape(1),
            "symbols must be [symbol, sample], and no shorter than the prefix");
    const Size count = symbols.shape(0), body = 2 * symbols.shape(1), prefix = 2 * cp_len;
    Array<Complex> result(count * (symbols.shape(1) + cp_len));
    const float* in = reinterpret_cast<const float*>(symbols.data());
    float* out = reinterpret_cast<float*>(result.mutable_data());
    unlocked(count * body / 4, [=] {
        for (Size symbol = 0; symbol < count; ++symbol) {
            const float* from = in + symbol * body;
            float* to = out + symbol * (prefix + body);
            for (Size n = 0; n < body; ++n) to[prefix + n] = limit(from[n] * scale, -1, 1);
            std::copy_n(to + body, prefix, to);
        }
    });
    return result;
}

Array<Complex> cut_windows(Array<Complex> samples, Size count, Size length, Size stride, Complex dc,
                           double frequency, double scale) {
    require_windows(samples.size(), count, length, stride);
    Array<Complex> result({count, length});
    const Complex* in = samples.data();
    Complex* out = result.mutable_data();
    unlocked(count * length, [=] {
        Oscillator oscillator(frequency, scale, length, stride);
        const Complex* ramp = oscillator.ramp.data();
        for (Size window = 0; window < count; ++window) {
            const Complex start = oscillator.next_start();
            for (Size n = 0; n < length; ++n)
                out[window * length + n] = (in[window * stride + n] - dc) * (ramp[n] * start);
        }
    });
    return result;
}

std::pair<Wide, double> mean_and_power(Array<Complex> samples) {
    const Size count = samples.size();
    require(count > 0, "there are no samples");
    const Complex* in = samples.data();
    return unlocked(count / 4, [=] {
        constexpr Size kRun = 256;  // longer runs would round too much in floats
        const Size rest = count % kRun;
        Wide total = sum(in, rest);
        double squares = energy(in, rest);
        for (const Complex* run = in + rest; run < in + count; run += kRun) {
            Lanes sums = {}, energies = {}, a, b;
            for (Size n = 0; n < kRun; n += kLanes) {
                load(a, run + n), load(b, run + n + kLanes / 2);
                sums += a + b;
                energies += a * a + b * b;
            }
            for (int lane = 0; lane < kLanes; lane += 2) {
                total += Wide(sums[lane], sums[lane + 1]);
                squares += energies[lane] + energies[lane + 1];
            }
        }
        return std::pair(total / double(count), squares / count);
    });
}

}  // namespace

void bind_samples(py::module_& module) {
    module.def("copy_sane", copy_sane, py::arg(), py::arg().noconvert(), py::arg());
    module.def("add_prefixes", add_prefixes);
    module.def("cut_windows", cut_windows);
    module.def("mean_and_power", mean_and_power);
}

}  // namespace bitload::phy
