// The simulated channel's two filters. Each output is summed in one fixed order, so it does not
// depend on how the stream was cut up.
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

#include "arrays.hpp"

namespace bitload {
namespace {

using Complex = std::complex<float>;
using Samples = Array<Complex>;
using Reals = Array<float>;

constexpr Size kStep = 32;      // samples from one instant at which the taps are given to the next
constexpr Size kSincTaps = 24;  // of the resampler

struct Step {
    float re[kStep] = {}, im[kStep] = {};
};

// `re` and `im` start `length` - 1 samples before the first output.
Step filter_step(const float* re, const float* im, const Complex* taps, Size length) {
    Step y;
    for (Size tap = 0; tap < length; ++tap) {
        const float a = taps[length - 1 - tap].real(), b = taps[length - 1 - tap].imag();
        for (Size n = 0; n < kStep; ++n) {
            y.re[n] += a * re[tap + n] - b * im[tap + n];
            y.im[n] += a * im[tap + n] + b * re[tap + n];
        }
    }
    return y;
}

void fade_into(Step& y, const Step& next) {
    for (int n = 0; n < kStep; ++n) {
        const float share = static_cast<float>(n) / kStep;
        y.re[n] += share * (next.re[n] - y.re[n]);
        y.im[n] += share * (next.im[n] - y.im[n]);
    }
}

Samples convolve(const Samples& x, const Samples& filters, Size position) {
    require(x.ndim() == 1 && filters.ndim() == 2 && filters.size() > 0,
            "give x[n] and filters[instant, tap]");
    const Size length = filters.shape(1), size = x.size(), count = size - length + 1;
    const bool moving = filters.shape(0) > 1;
    require(count >= 0, "x is shorter than the filter's history");
    require(position >= 0 && (!moving || position <= (filters.shape(0) - 1) * kStep - count),
            "the filters do not cover these samples");
    Samples result(count);
    Complex* out = result.mutable_data();
    const Complex *in = x.data(),
                  *first = filters.data() + (moving ? position / kStep * length : 0);
    {
        py::gil_scoped_release released;
        const Size lead = position % kStep;
        std::vector<float> re(size + 2 * kStep), im(re.size());
        for (Size n = 0; n < size; ++n) {
            re[lead + n] = in[n].real();
            im[lead + n] = in[n].imag();
        }
        for (Size start = 0; count > 0 && start < lead + count; start += kStep) {
            const Complex* taps = first + (moving ? start / kStep * length : 0);
            Step y = filter_step(&re[start], &im[start], taps, length);
            if (moving) fade_into(y, filter_step(&re[start], &im[start], taps + length, length));
            const Size end = std::min(kStep, lead + count - start);
            for (Size n = std::max<Size>(lead - start, 0); n < end; ++n)
                out[start + n - lead] = {y.re[n], y.im[n]};
        }
    }
    return result;
}

Complex interpolate(const Complex* x, const float* taps) {
    Complex sums[4] = {};
    for (Size tap = 0; tap < kSincTaps; tap += 4)
        for (int lane = 0; lane < 4; ++lane) sums[lane] += x[tap + lane] * taps[tap + lane];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

Samples resample(const Samples& x, const Reals& table, double sfo, std::int64_t read,
                 std::int64_t written) {
    require(x.ndim() == 1 && table.ndim() == 2 && table.size() > 0 && table.shape(1) == kSincTaps,
            "give x[n] and table[phase, 24]");
    require(std::abs(sfo) <= 0.1, "the clocks must be within a tenth of each other");
    require(std::min(read, written) >= 0 && std::max(read, written) < std::int64_t{1} << 52,
            "a sample count is out of range");
    const Size phases = table.shape(0), starts = x.size() - kSincTaps + 1;
    const Complex* in = x.data();
    const float* taps = table.data();
    std::vector<Complex> out;
    {
        py::gil_scoped_release released;
        out.reserve(x.size() + x.size() / 8);
        for (std::int64_t n = written;; ++n) {
            const double drift = static_cast<double>(n) * sfo;
            auto whole = static_cast<std::int64_t>(drift);
            whole -= drift < static_cast<double>(whole);
            const std::int64_t start = n + whole - read;
            if (start >= starts) break;
            require(start >= 0, "the next output lies before x");
            const auto phase = static_cast<Size>((drift - whole) * phases);
            out.push_back(interpolate(in + start, taps + std::min(phase, phases - 1) * kSincTaps));
        }
    }
    Samples result(out.size());
    std::copy(out.begin(), out.end(), result.mutable_data());
    return result;
}

}  // namespace

void bind_channel(py::module_ module) {
    module.attr("STEP") = kStep;
    module.attr("SINC_TAPS") = kSincTaps;
    module.def("convolve", &convolve);
    module.def("resample", &resample);
}

}  // namespace bitload
