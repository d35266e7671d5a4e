// Error curves: logarithms on an even grid of decibels, read by cubic interpolation.
#pragma once

#include "loading/table.h"

namespace bitload::loading {

struct Curves {
    const double* log_ber;  // [point, level]
    std::size_t points;
    int levels;
    double start_db, step_db;
};

// Replaces each SNR by the error rate of the level beside it.
void read_curves(const Curves& curves, const Level* levels, std::size_t count, double* values);

// Fills rates[carrier, level]. A carrier with no signal, and a size over its cap, are barred.
void error_rates(const Curves& curves, const double* snr, std::size_t carriers,
                 const std::uint8_t* sizes, PerCarrier max_bits, double* rates);

}  // namespace bitload::loading
