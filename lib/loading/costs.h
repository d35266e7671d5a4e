// Making the table that every method starts from, and reading its answer back. On rows this short,
// NumPy would take a third of a call to `optimal` for each.
#pragma once

#include "loading/table.h"

namespace bitload::loading {

// Fills cost[carrier, level] from thresholds of one row, or one per carrier. Returns false if an
// SNR is negative or not finite.
bool costs(const Table& thresholds, const double* snr, std::size_t carriers, double margin,
           PerCarrier max_bits, PerCarrier max_power, double* cost);

struct Totals {
    std::int64_t bits = 0;
    double cost = 0;
};

// Reads each carrier's bits and cost at its level, and sums them.
Totals tally(const Table& table, const Level* levels, std::uint8_t* bits, double* cost);

}  // namespace bitload::loading
