// The table that every method starts from. NumPy's broadcasting over rows this short would take a
// third of a call to `optimal`.
#pragma once

#include "loading/table.h"

namespace bitload::loading {

// Fills cost[carrier, level] from thresholds of one row, or one per carrier. Returns false if an
// SNR is negative or not finite.
bool costs(const Table& thresholds, const double* snr, std::size_t carriers, double margin,
           PerCarrier max_bits, PerCarrier max_power, double* cost);

}  // namespace bitload::loading
