// What every loading kernel works on: one row per carrier, one column per level.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace bitload::loading {

constexpr int max_levels = 16;
constexpr double barred = std::numeric_limits<double>::infinity();

using Level = std::uint8_t;

// Level k carries sizes[k] bits, rising from 0. A level that a carrier may not use costs `barred`.
struct Table {
    const double* cost;
    const std::uint8_t* sizes;
    std::size_t carriers;
    int levels;

    const double* row(std::size_t carrier) const { return cost + carrier * levels; }
};

// One number for all carriers (stride 0) or one each (stride 1).
struct PerCarrier {
    const double* values;
    std::size_t stride;

    double operator[](std::size_t carrier) const { return values[carrier * stride]; }
};

}  // namespace bitload::loading
