// What differs between compilers. GCC and Clang have vector types, and choose instructions function
// by function. Any other gets standard C++, as these two do with -DBITLOAD_PLAIN_CXX=ON.
#pragma once

#if defined(__GNUC__) && !defined(BITLOAD_PLAIN_CXX)
#define BITLOAD_GNU_VECTORS
#if defined(__x86_64__)
#define BITLOAD_AVX2
#elif defined(__aarch64__)
#define BITLOAD_NEON
#endif
#endif

namespace bitload {

constexpr double kPi = 3.14159265358979323846;

// The number of the lowest bit that is set. There must be one.
inline int lowest_bit(unsigned bits) {
#if defined(BITLOAD_GNU_VECTORS)
    return __builtin_ctz(bits);
#else
    int number = 0;
    while (!(bits >> number & 1)) ++number;
    return number;
#endif
}

}  // namespace bitload
