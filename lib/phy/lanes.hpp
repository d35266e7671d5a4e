// Eight floats at a time. A loop over eight rows at once, a row to each lane, needs no shuffling
// within it, and `RowGroup` gets the rows in and out.
#pragma once

#include <cstring>
#include <memory>
#include <vector>

#include "basics.hpp"

namespace bitload::phy {

constexpr Size kLanes = 8;
using Lanes = Vector<float, kLanes>;

// One value of each of eight rows, for the heap. Without AVX, GCC would align `Lanes` less strictly
// than its AVX code expects.
struct alignas(sizeof(Lanes)) Column {
    Lanes lanes;
};
using Columns = std::unique_ptr<Column[]>;

inline Columns new_columns(Size count) { return Columns(new Column[count]); }

#if defined(BITLOAD_GNU_VECTORS)
// GCC would split a memcpy in halves.
typedef float Unaligned __attribute__((vector_size(sizeof(Lanes)), aligned(4), may_alias));
inline void load(Lanes& lanes, const void* from) { lanes = *static_cast<const Unaligned*>(from); }
inline void store(void* to, const Lanes& lanes) { *static_cast<Unaligned*>(to) = lanes; }
#else
inline void load(Lanes& lanes, const void* from) { std::memcpy(&lanes, from, sizeof lanes); }
inline void store(void* to, const Lanes& lanes) { std::memcpy(to, &lanes, sizeof lanes); }
#endif

// Lanes 0 to 7 are those of `a`, and 8 to 15 those of `b`.
template <int... kPicks>
inline void shuffle(Lanes& result, const Lanes& a, const Lanes& b) {
#if !defined(BITLOAD_GNU_VECTORS)
    result = Lanes{(kPicks < kLanes ? a : b)[kPicks % kLanes]...};
#elif defined(__clang__)
    result = __builtin_shufflevector(a, b, kPicks...);
#else
    result = __builtin_shuffle(a, b, Vector<int32_t, kLanes>{kPicks...});
#endif
}

constexpr Size kPerVector = kLanes / 2;  // complex numbers

// With the lanes taken as complex numbers, `values` becomes `by_real + i * by_imag`.
inline void join(Lanes& values, const Lanes& by_real, const Lanes& by_imag) {
    Lanes swapped;
    shuffle<1, 0, 3, 2, 5, 4, 7, 6>(swapped, by_imag, by_imag);
    shuffle<0, 9, 2, 11, 4, 13, 6, 15>(values, by_real - swapped, by_real + swapped);
}

// Each of the three steps is one instruction a row.
inline void transpose(Lanes (&rows)[kLanes]) {
    Lanes pairs[kLanes], fours[kLanes];
#pragma GCC unroll 4
    for (int n = 0; n < 8; n += 2) {
        shuffle<0, 8, 1, 9, 4, 12, 5, 13>(pairs[n], rows[n], rows[n + 1]);
        shuffle<2, 10, 3, 11, 6, 14, 7, 15>(pairs[n + 1], rows[n], rows[n + 1]);
    }
#pragma GCC unroll 4
    for (int n = 0; n < 8; n += 2) {
        const int from = n - n / 2 % 2;
        shuffle<0, 1, 8, 9, 4, 5, 12, 13>(fours[n], pairs[from], pairs[from + 2]);
        shuffle<2, 3, 10, 11, 6, 7, 14, 15>(fours[n + 1], pairs[from], pairs[from + 2]);
    }
#pragma GCC unroll 4
    for (int n = 0; n < 4; ++n) {
        shuffle<0, 1, 2, 3, 8, 9, 10, 11>(rows[n], fours[n], fours[n + 4]);
        shuffle<4, 5, 6, 7, 12, 13, 14, 15>(rows[n + 4], fours[n], fours[n + 4]);
    }
}

// Eight rows of a matrix from `first` on. Spare lanes read its last row, and are written
// before that row's own lane.
class RowGroup {
  public:
    RowGroup(Size first, Size row_count) {
        for (Size lane = 0; lane < kLanes; ++lane)
            rows_[lane] = std::min(first + lane, row_count - 1);
    }

    void read(const void* matrix, Size width, Column* columns) const {
        read(matrix, width, width, columns);
    }

    // The rows are `width` floats long, and start `stride` floats apart.
    void read(const void* matrix, Size width, Size stride, Column* __restrict columns) const {
        const float* in = static_cast<const float*>(matrix);
        for (Size k = 0; width < kLanes && k < width; ++k)
            for (Size lane = 0; lane < kLanes; ++lane)
                columns[k].lanes[lane] = in[rows_[lane] * stride + k];
        for (Size next = 0; width >= kLanes && next < width; next += kLanes) {
            const Size first = std::min(next, width - kLanes);  // the last square may overlap
            Lanes square[kLanes];
#pragma GCC unroll 8
            for (Size n = 0; n < kLanes; ++n) load(square[n], in + rows_[n] * stride + first);
            transpose(square);
#pragma GCC unroll 8
            for (Size n = 0; n < kLanes; ++n) columns[first + n].lanes = square[n];
        }
    }

    // The matrix's column k gets `columns[sources[k]]`.
    void write(const Column* columns, const std::vector<int32_t>& sources, void* matrix) const {
        float* __restrict out = static_cast<float*>(matrix);
        const int32_t* source = sources.data();
        const Size width = sources.size();
        for (Size k = 0; width < kLanes && k < width; ++k)
            for (Size lane = kLanes - 1; lane >= 0; --lane)
                out[rows_[lane] * width + k] = columns[source[k]].lanes[lane];
        for (Size next = 0; width >= kLanes && next < width; next += kLanes) {
            const Size first = std::min(next, width - kLanes);
            Lanes square[kLanes];
#pragma GCC unroll 8
            for (Size n = 0; n < kLanes; ++n) square[n] = columns[source[first + n]].lanes;
            transpose(square);
#pragma GCC unroll 8
            for (Size n = kLanes - 1; n >= 0; --n) store(out + rows_[n] * width + first, square[n]);
        }
    }

  private:
    Size rows_[kLanes];
};

}  // namespace bitload::phy
