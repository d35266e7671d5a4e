// Vectors of 8-bit LLRs: the few operations that differ between instruction sets.
#pragma once

#include <cstdint>

#include "vector.hpp"

#if defined(BITLOAD_AVX2)
#include <immintrin.h>
#elif defined(BITLOAD_NEON)
#include <arm_neon.h>
#endif

namespace bitload::coding {

namespace portable {

constexpr int kLanes = 16;
using Lanes = Vector<int8_t, kLanes>;
using Magnitudes = Vector<uint8_t, kLanes>;

// `value`, negated where `sign` is negative.
inline Lanes signed_as(Lanes value, Lanes sign) {
    return BITLOAD_SELECT(sign < 0, Lanes(-Magnitudes(value)), value);
}

inline Magnitudes magnitude(Lanes a) { return Magnitudes(signed_as(a, a)); }

// Both saturate.
inline Lanes add(Lanes a, Lanes b) {
    const Lanes sum = Lanes(Magnitudes(a) + Magnitudes(b));
    return BITLOAD_SELECT(((sum ^ a) & (sum ^ b)) < 0, Lanes(a < 0) ^ 127, sum);
}

inline Lanes subtract(Lanes a, Lanes b) { return add(a, -b); }

// From a table of 16 entries, and 0 beyond it.
inline Magnitudes look_up(Magnitudes table, Magnitudes index) {
#if defined(BITLOAD_NEON)
    return Magnitudes(vqtbl1q_u8(uint8x16_t(table), uint8x16_t(index)));
#else
    Magnitudes entries;
    for (int n = 0; n < kLanes; ++n) entries[n] = table[index[n] & 15];
    return entries & Magnitudes(index < 16);
#endif
}

}  // namespace portable

#if defined(BITLOAD_AVX2)
namespace avx2 {

constexpr int kLanes = 32;
using Lanes = Vector<int8_t, kLanes>;
using Magnitudes = Vector<uint8_t, kLanes>;

[[gnu::target("avx2")]] inline Lanes signed_as(Lanes value, Lanes sign) {
    return Lanes(_mm256_sign_epi8(__m256i(value), __m256i(sign | 1)));
}

[[gnu::target("avx2")]] inline Magnitudes magnitude(Lanes a) {
    return Magnitudes(_mm256_abs_epi8(__m256i(a)));
}

[[gnu::target("avx2")]] inline Lanes add(Lanes a, Lanes b) {
    return Lanes(_mm256_adds_epi8(__m256i(a), __m256i(b)));
}

[[gnu::target("avx2")]] inline Lanes subtract(Lanes a, Lanes b) {
    return Lanes(_mm256_subs_epi8(__m256i(a), __m256i(b)));
}

// The table is in each half. An index from 16 up is pushed into the top bit, which selects 0.
[[gnu::target("avx2")]] inline Magnitudes look_up(Magnitudes table, Magnitudes index) {
    const __m256i pushed = _mm256_adds_epu8(__m256i(index), _mm256_set1_epi8(128 - 16));
    return Magnitudes(_mm256_shuffle_epi8(__m256i(table), pushed));
}

}  // namespace avx2

namespace avx512 {

constexpr int kLanes = 64;
using Lanes = Vector<int8_t, kLanes>;
using Magnitudes = Vector<uint8_t, kLanes>;

[[gnu::target("avx512bw")]] inline Lanes signed_as(Lanes value, Lanes sign) {
    const __mmask64 negative = _mm512_movepi8_mask(__m512i(sign));
    return Lanes(_mm512_mask_sub_epi8(__m512i(value), negative, __m512i{}, __m512i(value)));
}

[[gnu::target("avx512bw")]] inline Magnitudes magnitude(Lanes a) {
    return Magnitudes(_mm512_abs_epi8(__m512i(a)));
}

[[gnu::target("avx512bw")]] inline Lanes add(Lanes a, Lanes b) {
    return Lanes(_mm512_adds_epi8(__m512i(a), __m512i(b)));
}

[[gnu::target("avx512bw")]] inline Lanes subtract(Lanes a, Lanes b) {
    return Lanes(_mm512_subs_epi8(__m512i(a), __m512i(b)));
}

[[gnu::target("avx512bw")]] inline Magnitudes look_up(Magnitudes table, Magnitudes index) {
    const __m512i pushed = _mm512_adds_epu8(__m512i(index), _mm512_set1_epi8(128 - 16));
    return Magnitudes(_mm512_shuffle_epi8(__m512i(table), pushed));
}

}  // namespace avx512
#endif

}  // namespace bitload::coding
