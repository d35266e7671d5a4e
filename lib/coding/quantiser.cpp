// Log-likelihood ratios (LLRs) to what a decoder takes: summed, in eight bits, or in one.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "limit.hpp"
#include "ranked.hpp"
#include "sign_bits.hpp"
#include "unlocked.hpp"

namespace bitload::coding {
namespace {

constexpr int kSampleSize = 96;
// Steps of this share of 2^32 sample a block evenly, and fall in with no period of its carriers.
constexpr uint32_t kGoldenSection = 0x9E3779B9;
constexpr float kLargestLlr = 1e30f;  // stands in for infinity, so that a scale is never 0

std::pair<float, float> llr_magnitudes(Array<float> llr) {
    const uint64_t size = llr.size();
    float sample[kSampleSize], spare[kSampleSize];
    int count = 0;
    for (uint32_t n = 0; size && n < kSampleSize; ++n) {
        const float value = llr.data()[uint32_t(n * kGoldenSection) * size >> 32];
        sample[count] = limit(std::abs(value), 0, kLargestLlr);
        count += sample[count] > 0;
    }
    if (!count) return {1, 1};
    const float largest = *std::max_element(sample, sample + count);
    return {ranked(sample, spare, count, count / 4), largest};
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

Array<float> sum_copies(Array<float> llr, Array<float> signs, Array<Size> bit_in_slot, Size bits) {
    const Size slots = llr.size();
    require(signs.size() == slots && bit_in_slot.size() == slots && bits >= 0 && bits <= slots,
            "give a sign and a bit for each slot");
    Array<float> result(bits);
    float* out = result.mutable_data();
    std::fill_n(out, bits, 0.0f);
    for (Size n = 0; n < slots; ++n) {
        const Size bit = bit_in_slot.data()[n];
        require(0 <= bit && bit < bits, "a slot's bit is out of range");
        out[bit] += llr.data()[n] * signs.data()[n];
    }
    return result;
}

Array<uint8_t> hard_decisions(Array<float> llr, Size length) {
    require(0 <= length && length <= llr.size() / 8, "there are fewer bits than that");
    Array<uint8_t> result(length);
    const float* in = llr.data();
    uint8_t* out = result.mutable_data();
    unlocked(length, [=] {
        constexpr Size kRun = 128;  // bytes
        uint8_t ones[8 * kRun];
        for (Size first = 0; first < length; first += kRun) {
            const Size count = std::min(kRun, length - first);
            for (Size n = 0; n < 8 * count; ++n) ones[n] = in[8 * first + n] > 0 ? 0x80 : 0;
            for (Size n = 0; n < count; ++n) out[first + n] = sign_bits(ones + 8 * n);
        }
    });
    return result;
}

}  // namespace

void bind_quantiser(py::module_& module) {
    module.def("llr_magnitudes", llr_magnitudes);
    module.def("quantise", quantise);
    module.def("sum_copies", sum_copies);
    module.def("hard_decisions", hard_decisions);
}

}  // namespace bitload::coding
