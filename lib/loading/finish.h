// From a level for each carrier to the table that the user sees.
#pragma once

#include "loading/curves.h"

namespace bitload::loading {

struct PowerRules {
    const double* chosen;  // the method's own powers, or null for the cost of each level
    double budget;
    PerCarrier mask;
    bool spread;
};

struct Totals {
    std::int64_t bits = 0;
    double power = 0;
};

Totals write_table(const Table& table, const Level* levels, const PowerRules& rules,
                   std::uint8_t* bits, double* power, double* gain);

// The expected number of wrong bits per symbol.
double count_errors(const Table& table, const Level* levels, const Curves& curves, PerCarrier snr,
                    const double* power);

}  // namespace bitload::loading
