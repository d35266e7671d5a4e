// The choice of vector instructions, made at run time.
#pragma once

#include <atomic>

#include "compiler.hpp"

namespace bitload {

inline std::atomic<bool> use_avx2{false};

#if defined(BITLOAD_AVX2)
inline bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"); }

template <typename Loop>
[[gnu::target("avx2,bmi,bmi2"), gnu::flatten]] auto with_avx2(Loop loop) {
    return loop();
}
#else
inline bool has_avx2() { return false; }
#endif

// Runs `loop`, compiled once for each instruction set. No sum is reordered and no multiply is fused
// with an add, so all give the same bits.
template <typename Loop>
auto vectorised(Loop loop) {
#if defined(BITLOAD_AVX2)
    if (use_avx2) return with_avx2(loop);
#endif
    return loop();
}

}  // namespace bitload
