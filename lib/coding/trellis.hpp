// The trellis of the K=7 (133, 171) code, and the forward pass of its Viterbi decoder.
//
// A state holds the last six inputs, newest lowest. States j and j + 32 both lead to 2j and 2j + 1.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "compiler.hpp"

#if defined(BITLOAD_AVX2)
#include <immintrin.h>
#endif

namespace bitload::coding {

constexpr int kStates = 64;
constexpr int kTail = 6;

constexpr int parity(int bits) { return bits ? (bits & 1) ^ parity(bits >> 1) : 0; }

// Output 0 or 1 for the last seven inputs. The generators are reversed, as the newest is lowest.
constexpr int output(int inputs, int which) { return parity(inputs & (which ? 0117 : 0155)); }

// A step moves a metric by at most 256, so 16 bits hold this many between two normalisations.
constexpr std::size_t kNormaliseEvery = 32;

struct Trellis {
    alignas(32) int16_t metrics[kStates];
    alignas(32) int16_t signs[2][kStates / 2];  // of the outputs on the way from j to 2j

    Trellis() {
        std::fill(metrics, metrics + kStates, int16_t{-8000});
        metrics[0] = 0;
        for (int which = 0; which < 2; ++which)
            for (int j = 0; j < kStates / 2; ++j) signs[which][j] = 2 * output(2 * j, which) - 1;
    }
};

// Takes two soft bits a step, and sets a bit for each state whose best path came from j + 32.
inline void forward_portable(const int16_t* soft, std::size_t steps, uint64_t* decisions) {
    Trellis trellis;
    int16_t* metrics = trellis.metrics;
    for (std::size_t step = 0; step < steps; ++step, soft += 2) {
        const int16_t origin = metrics[0];
        int16_t next[kStates];
        uint8_t high_won[kStates];
        for (int j = 0; j < kStates / 2; ++j) {
            const int16_t branch = trellis.signs[0][j] * soft[0] + trellis.signs[1][j] * soft[1];
            const int16_t low = metrics[j] - origin, high = metrics[j + 32] - origin;
            const int16_t low0 = low + branch, high0 = high - branch;
            const int16_t low1 = low - branch, high1 = high + branch;
            next[2 * j] = std::max(low0, high0);
            next[2 * j + 1] = std::max(low1, high1);
            high_won[2 * j] = high0 > low0;
            high_won[2 * j + 1] = high1 > low1;
        }
        std::copy(next, next + kStates, metrics);
        uint64_t word = 0;
        for (int byte = 0; byte < 8; ++byte) {
            const uint8_t* flags = high_won + 8 * byte;
            uint64_t spread = 0;
            for (int n = 0; n < 8; ++n) spread |= uint64_t{flags[n]} << 8 * n;
            word |= (spread * 0x0102040810204080 >> 56) << 8 * byte;  // gathers the eight flags
        }
        decisions[step] = word;
    }
}

#if defined(BITLOAD_AVX2)
// Sixteen butterflies: the new metrics replace `low` and `high`, and the decisions are returned.
[[gnu::target("avx2")]] inline uint32_t butterflies(__m256i& low, __m256i& high, __m256i branch) {
    const __m256i low0 = _mm256_add_epi16(low, branch), high0 = _mm256_sub_epi16(high, branch);
    const __m256i low1 = _mm256_sub_epi16(low, branch), high1 = _mm256_add_epi16(high, branch);
    const __m256i even = _mm256_max_epi16(low0, high0), odd = _mm256_max_epi16(low1, high1);
    const __m256i front = _mm256_unpacklo_epi16(even, odd), back = _mm256_unpackhi_epi16(even, odd);
    low = _mm256_permute2x128_si256(front, back, 0x20);
    high = _mm256_permute2x128_si256(front, back, 0x31);
    return _mm256_movemask_epi8(_mm256_blendv_epi8(
        _mm256_cmpgt_epi16(high1, low1), _mm256_cmpgt_epi16(high0, low0), _mm256_set1_epi16(0xFF)));
}

[[gnu::target("avx2")]] inline void forward_avx2(const int16_t* soft, std::size_t steps,
                                                 uint64_t* decisions) {
    const Trellis trellis;
    const auto* signs = reinterpret_cast<const __m256i*>(trellis.signs);
    const auto* start = reinterpret_cast<const __m256i*>(trellis.metrics);
    __m256i a = start[0], b = start[1], c = start[2], d = start[3];
    for (std::size_t step = 0; step < steps; ++step, soft += 2) {
        if (step % kNormaliseEvery == 0) {
            const __m256i origin = _mm256_broadcastw_epi16(_mm256_castsi256_si128(a));
            a = _mm256_sub_epi16(a, origin), b = _mm256_sub_epi16(b, origin);
            c = _mm256_sub_epi16(c, origin), d = _mm256_sub_epi16(d, origin);
        }
        const __m256i first = _mm256_sign_epi16(_mm256_set1_epi16(soft[0]), signs[0]);
        const __m256i second = _mm256_sign_epi16(_mm256_set1_epi16(soft[1]), signs[2]);
        // States 16 apart differ in the first output alone.
        static_assert(output(32, 0) == 1 && output(32, 1) == 0);
        const uint64_t lower = butterflies(a, c, _mm256_add_epi16(second, first));
        const uint64_t upper = butterflies(b, d, _mm256_sub_epi16(second, first));
        decisions[step] = lower | upper << 32;
        std::swap(b, c);
    }
}
#endif

}  // namespace bitload::coding
