// Packing decisions into bytes.
#pragma once

#include <cstdint>

namespace bitload::coding {

// The top bits of eight bytes, the first highest. The product gathers them in its top byte.
inline uint8_t sign_bits(const uint8_t* bytes) {
    const auto at = [=](int n) { return uint64_t{bytes[n]} << 8 * n; };
    const uint64_t word = at(0) | at(1) | at(2) | at(3) | at(4) | at(5) | at(6) | at(7);
    return (word >> 7 & 0x0101010101010101) * 0x8040201008040201 >> 56;
}

}  // namespace bitload::coding
