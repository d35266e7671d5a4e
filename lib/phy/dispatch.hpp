// The choice of vector instructions, made at run time.
#pragma once

#include <atomic>

#include "basics.hpp"

namespace bitload::phy {

inline std::atomic<bool> use_avx2{false};

#if defined(__x86_64__)
template <typename Loop>
[[gnu::target("avx2"), gnu::flatten]] auto with_avx2(Loop loop) {
    return loop();
}
#endif

// Runs `loop`, compiled once for each instruction set. No sum is reordered and no multiply is fused
// with an add, so all give the same bits.
template <typename Loop>
auto vectorised(Loop loop) {
#if defined(__x86_64__)
    if (use_avx2) return with_avx2(loop);
#endif
    return loop();
}

// The same without the GIL, so `loop` must touch no Python object. Taking the GIL back can mean a
// long wait on another thread, which a loop of a few microseconds is not worth.
template <typename Loop>
auto unlocked(Size work, Loop loop) {
    if (work < 8192) return vectorised(loop);
    py::gil_scoped_release released;
    return vectorised(loop);
}

}  // namespace bitload::phy
