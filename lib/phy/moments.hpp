// Sums over a run of samples, in several lanes so that the compiler can use vectors.
#pragma once

#include <cstring>

#include "lanes.hpp"

namespace bitload::phy {

using Wide = std::complex<double>;

// Two complex numbers.
using Pairs = Floats;

inline Pairs load_pairs(const Complex* x) {
    Pairs pairs;
    std::memcpy(&pairs, x, sizeof pairs);
    return pairs;
}

// The sum of `term(x[n])`, which takes and gives Pairs, as its even and its odd floats.
template <typename Term>
inline Wide sum_terms(const Complex* x, Size count, Term term) {
    constexpr Size kRun = 512;  // longer runs would round too much in floats
    Wide total;
    for (Size n = 0; n < count;) {
        const Size end = std::min(n + kRun, count);
        Pairs lanes[4] = {};
        for (; n + 8 <= end; n += 8)
            for (Size k = 0; k < 4; ++k) lanes[k] += term(load_pairs(x + n + 2 * k));
        for (; n < end; ++n) lanes[0] += term(Pairs{x[n].real(), x[n].imag()});
        const Pairs all = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
        total += Wide(all[0] + all[2], all[1] + all[3]);
    }
    return total;
}

inline Wide sum(const Complex* x, Size count) {
    return sum_terms(x, count, [](Pairs a) { return a; });
}

inline double energy(const Complex* x, Size count) {
    const Wide parts = sum_terms(x, count, [](Pairs a) { return a * a; });
    return parts.real() + parts.imag();
}

// The sum of conj(x[n]) * y[n].
inline Wide correlate(const Complex* x, const Complex* y, Size count) {
    constexpr Size kRun = 256;  // longer runs would round too much in floats
    constexpr Size kStep = kLanes / 2;
    Wide total;
    Size n = 0;
    while (n + kStep <= count) {
        Lanes along = {}, across = {}, a, b, swapped;
        for (const Size end = std::min(n + kRun, count); n + kStep <= end; n += kStep) {
            load(a, x + n), load(b, y + n);
            shuffle<1, 0, 3, 2, 5, 4, 7, 6>(swapped, b, b);
            along += a * b;
            across += a * swapped;
        }
        for (int lane = 0; lane < kLanes; lane += 2)
            total += Wide(along[lane] + along[lane + 1], across[lane] - across[lane + 1]);
    }
    for (; n < count; ++n) total += Wide(std::conj(x[n]) * y[n]);
    return total;
}

}  // namespace bitload::phy
