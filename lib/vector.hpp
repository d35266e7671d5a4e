// Vector<T, N>: N numbers that are worked on together, with the operators of GCC's vector types.
//
// A comparison gives all ones or zero in each lane, and a cast keeps the bytes. Write
// BITLOAD_SELECT(mask, a, b) for `mask ? a : b`, which no class can overload.
#pragma once

#include <cstring>

#include "compiler.hpp"

namespace bitload {

#if defined(BITLOAD_GNU_VECTORS)

template <typename T, int N>
struct VectorOf {
    typedef T Type __attribute__((vector_size(N * sizeof(T))));
};

template <typename T, int N>
using Vector = typename VectorOf<T, N>::Type;

#define BITLOAD_SELECT(mask, a, b) ((mask) ? (a) : (b))

#else

template <typename T, int N>
struct Vector {
    T lanes[N];

    Vector() = default;

    // Lanes that are not given are zero.
    template <typename... Rest>
    Vector(T first, T second, Rest... rest) : lanes{first, second, T(rest)...} {}

    template <typename U, int M>
    explicit Vector(const Vector<U, M>& other) {
        static_assert(sizeof other == sizeof lanes);
        std::memcpy(lanes, &other, sizeof lanes);
    }

    T& operator[](int lane) { return lanes[lane]; }
    T operator[](int lane) const { return lanes[lane]; }

    template <typename Lane>
    static Vector of(Lane lane) {
        Vector result;
        for (int n = 0; n < N; ++n) result[n] = T(lane(n));
        return result;
    }

    friend Vector operator-(Vector a) {
        return of([&](int n) { return -a[n]; });
    }

#define BITLOAD_BY_LANE(op, scale)                                \
    friend Vector operator op(Vector a, Vector b) {               \
        return of([&](int n) { return scale * (a[n] op b[n]); }); \
    }                                                             \
    friend Vector operator op(Vector a, T b) {                    \
        return of([&](int n) { return scale * (a[n] op b); });    \
    }
#define BITLOAD_ARITHMETIC(op) \
    BITLOAD_BY_LANE(op, 1)     \
    Vector& operator op##=(Vector other) { return *this = *this op other; }

    BITLOAD_ARITHMETIC(+)
    BITLOAD_ARITHMETIC(-)
    BITLOAD_ARITHMETIC(*)
    BITLOAD_ARITHMETIC(&)
    BITLOAD_ARITHMETIC(|)
    BITLOAD_ARITHMETIC(^)
    BITLOAD_BY_LANE(<, -1)
    BITLOAD_BY_LANE(>, -1)
    BITLOAD_BY_LANE(==, -1)

#undef BITLOAD_ARITHMETIC
#undef BITLOAD_BY_LANE
};

template <typename Mask, typename T, int N>
Vector<T, N> select_lanes(Mask mask, Vector<T, N> a, Vector<T, N> b) {
    return Vector<T, N>::of([&](int n) { return mask[n] ? a[n] : b[n]; });
}

#define BITLOAD_SELECT(mask, a, b) ::bitload::select_lanes(mask, a, b)

#endif

}  // namespace bitload
