// Holding a number within bounds.
#pragma once

namespace bitload {

// Unlike std::clamp, takes NaN to `low`.
inline float limit(float x, float low, float high) {
    x = x > low ? x : low;
    return x < high ? x : high;
}

}  // namespace bitload
