// What all of the modem's kernels use.
#pragma once

#include <algorithm>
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

}  // namespace bitload::phy
