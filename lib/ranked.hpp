// Selection by rank.
#pragma once

#include <cstddef>
#include <utility>

namespace bitload {

// The value that sorting would put at `rank`. It overwrites `values`, and as much of `spare`.
// Quickselect, with no branch on the values: they are noise, which no processor can predict.
inline float ranked(float* values, float* spare, std::ptrdiff_t count, std::ptrdiff_t rank) {
    while (true) {
        const float pivot = values[count / 2];
        std::ptrdiff_t lower = 0, higher = 0;
        for (std::ptrdiff_t n = 0; n < count; ++n) {
            const float value = values[n];
            values[lower] = spare[higher] = value;
            lower += value < pivot;
            higher += value > pivot;
        }
        if (rank < lower) {
            count = lower;
        } else if (rank < count - higher) {
            return pivot;
        } else {
            rank -= count - higher;
            count = higher;
            std::swap(values, spare);
        }
    }
}

}  // namespace bitload
