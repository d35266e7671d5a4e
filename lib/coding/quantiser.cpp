// Log-likelihood ratios (LLRs) to the eight bits that a decoder works in.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "limit.hpp"
#include "unlocked.hpp"

namespace bitload::coding {
namespace {

constexpr int kSampleSize = 96;
// Steps of this share of 2^32 sample a block evenly, and fall in with no period of its carriers.
constexpr uint32_t kGoldenSection = 0x9E3779B9;
constexpr float kLargestLlr = 1e30f;  // stands in for infinity, so that a scale is never 0

std::pair<float, float> llr_magnitudes(Array<float> llr) {
    const uint64_t size = llr.size();
    float sample[kSampleSize];
    int count = 0;
    for (uint32_t n = 0; size && n < kSampleSize; ++n) {
        const float value = llr.data()[uint32_t(n * kGoldenSection) * size >> 32];
        sample[count] = limit(std::abs(value), 0, kLargestLlr);
        count += sample[count] > 0;
    }
    if (!count) return {1, 1};
    float* quartile = sample + count / 4;
    std::nth_element(sample, quartile, sample + count);
    return {*quartile, *std::max_element(quartile, sample + count)};
}

Array<int8_t> quantise(Array<float> llr, float scale, float rounding, int8_t largest) {
    const Size size = llr.size();
    Array<int8_t> result(size);
    const float* in = llr.data();
    int8_t* out = result.mutable_data();
    unlocked(size / 16, [=] {
        for (Size n = 0; n < size; ++n) {
            const float magnitude = limit(std::abs(in[n] * scale) + rounding, 0, largest);
            out[n] = int32_t(std::copysign(magnitude, in[n] * scale));
        }
    });
    return result;
}

}  // namespace

void bind_quantiser(py::module_& module) {
    module.def("llr_magnitudes", llr_magnitudes);
    module.def("quantise", quantise);
}

}  // namespace bitload::coding
