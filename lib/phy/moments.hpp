// Sums over a run of samples, in several lanes so that the compiler can use vectors.
#pragma once

#include "arrays.hpp"

namespace bitload::phy {

using Wide = std::complex<double>;

// The sum of `term(n)` over the floats 0 <= n < 2 * count, the even and the odd ones apart.
template <typename Term>
inline Wide sum_pairs(Size count, Term term) {
    constexpr Size kLanes = 8, kRun = 1024;  // longer runs would round too much in floats
    Wide total;
    Size n = 0;
    while (n + kLanes <= 2 * count) {
        float lanes[kLanes] = {};
        for (const Size end = std::min(n + kRun, 2 * count); n + kLanes <= end; n += kLanes)
            for (Size lane = 0; lane < kLanes; ++lane) lanes[lane] += term(n + lane);
        total += Wide((lanes[0] + lanes[4]) + (lanes[2] + lanes[6]),
                      (lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
    }
    for (; n < 2 * count; n += 2) total += Wide(term(n), term(n + 1));
    return total;
}

inline Wide sum(const Complex* x, Size count) {
    const float* a = reinterpret_cast<const float*>(x);
    return sum_pairs(count, [a](Size n) { return a[n]; });
}

inline double energy(const Complex* x, Size count) {
    const float* a = reinterpret_cast<const float*>(x);
    const Wide parts = sum_pairs(count, [a](Size n) { return a[n] * a[n]; });
    return parts.real() + parts.imag();
}

// The sum of conj(x[n]) * y[n].
inline Wide correlate(const Complex* x, const Complex* y, Size count) {
    const float *a = reinterpret_cast<const float*>(x), *b = reinterpret_cast<const float*>(y);
    const Wide along = sum_pairs(count, [a, b](Size n) { return a[n] * b[n]; });
    const Wide across = sum_pairs(count, [a, b](Size n) { return a[n] * b[n ^ 1]; });
    return {along.real() + along.imag(), across.real() - across.imag()};
}

}  // namespace bitload::phy
