// The steps of the methods that are one pass over a table.
#pragma once

#include "loading/table.h"

namespace bitload::loading {

// Fills cost[carrier, level] from thresholds of one row, or one per carrier. Returns false if an
// SNR is negative or not finite.
bool costs(const Table& thresholds, const double* snr, std::size_t carriers, double margin,
           PerCarrier max_bits, PerCarrier max_power, double* cost);

// Each carrier's highest level whose entry is at most its limit, or else 0.
void largest_within(const Table& table, PerCarrier limit, Level* levels);

// Each carrier's highest level that is not barred.
void top_levels(const Table& table, Level* levels);

struct Tally {
    double sum = 0;
    std::int64_t count = 0;
};

// The highest usable levels whose rising marks are at most water * quality. Tallies their cost and
// the carriers that are loaded.
Tally flood(const Table& table, const double* marks, PerCarrier quality, double water,
            Level* levels);

// Tallies the water that carriers of these floors and depths hold at a level, and those of them
// that are filling: reached by the water, and not yet full.
Tally volume(const double* floor, PerCarrier depth, std::size_t carriers, double water);

// The highest levels from `low` to `high` whose error rate is at most the ceiling. Tallies the
// errors beyond the target that they add to those of `low`, and the levels risen.
Tally under_ceiling(const Table& rates, const Level* low, const Level* high, double ceiling,
                    double target, Level* levels);

// Adding the values from the least up, the one that takes the sum past the limit, or else the last.
double first_over(const double* values, std::size_t count, double limit);

}  // namespace bitload::loading
