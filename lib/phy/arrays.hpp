// The array types that the modem's kernels take, and their checks.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>

#include <complex>
#include <cstdint>

namespace bitload::phy {

namespace py = pybind11;

using Complex = std::complex<float>;
using Size = py::ssize_t;

template <typename T>
using Array = py::array_t<T, py::array::c_style>;

inline void require(bool condition, const char* message) {
    if (!condition) throw py::value_error(message);
}

inline void require_indices(const Array<int32_t>& indices, Size limit, const char* message) {
    require(indices.ndim() == 1, message);
    for (Size n = 0; n < indices.size(); ++n)
        require(indices.data()[n] >= 0 && indices.data()[n] < limit, message);
}

// Unlike std::norm, never goes by way of a square root.
template <typename T>
inline T power(std::complex<T> x) {
    return x.real() * x.real() + x.imag() * x.imag();
}

// Unlike std::clamp, takes NaN to `low`.
inline float limit(float x, float low, float high) {
    x = x > low ? x : low;
    return x < high ? x : high;
}

}  // namespace bitload::phy
