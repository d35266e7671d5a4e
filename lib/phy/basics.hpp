// What all of the modem's kernels use.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>

#include "arrays.hpp"
#include "limit.hpp"
#include "unlocked.hpp"
#include "vector.hpp"

namespace bitload::phy {

using Complex = std::complex<float>;

// Every processor has a vector for these four.
using Floats = Vector<float, 4>;

inline void require_indices(const Array<int32_t>& indices, Size limit, const char* message) {
    int32_t least = 0, most = -1;
    for (Size n = 0, count = indices.size(); n < count; ++n)
        least = std::min(least, indices.data()[n]), most = std::max(most, indices.data()[n]);
    require(least >= 0 && most < limit, message);
}

// Unlike std::norm, never goes by way of a square root.
template <typename T>
inline T power(std::complex<T> x) {
    return x.real() * x.real() + x.imag() * x.imag();
}

// exp(i·angle) to within 2e-6, from the series for a quarter of the angle. Unlike std::polar, it
// leaves a loop fit for vectors.
inline Complex phasor_of(float angle) {
    const float turns = limit(angle * float(0.5 / kPi), -1e9f, 1e9f);
    const float x = (turns - int32_t(turns + std::copysign(0.5f, turns))) * float(kPi / 2);
    const float xx = x * x;
    const float re = 1 - xx * (1 / 2.f - xx * (1 / 24.f - xx * (1 / 720.f - xx * (1 / 40320.f))));
    const float im =
        x * (1 - xx * (1 / 6.f - xx * (1 / 120.f - xx * (1 / 5040.f - xx * (1 / 362880.f)))));
    const float half_re = re * re - im * im, half_im = 2 * re * im;
    return {half_re * half_re - half_im * half_im, 2 * half_re * half_im};
}

}  // namespace bitload::phy
