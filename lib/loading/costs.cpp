#include "loading/costs.h"

namespace bitload::loading {
namespace {

// A carrier weaker than this is dead, so that no sum of costs overflows.
constexpr double faintest_snr = 1e-150;
// A level that meets its mask on paper must not be lost to rounding.
constexpr double slack = 1 + 1e-12;

}  // namespace

bool costs(const Table& thresholds, const double* snr, std::size_t carriers, double margin,
           PerCarrier max_bits, PerCarrier max_power, double* __restrict cost) {
    const int top = thresholds.levels - 1;
    bool valid = true;
    for (std::size_t i = 0; i < carriers; ++i, cost += thresholds.levels) {
        valid &= snr[i] >= 0 && snr[i] < barred;
        const double* threshold = thresholds.row(thresholds.carriers == 1 ? 0 : i);
        const double scale = snr[i] > faintest_snr ? margin / snr[i] : barred;
        cost[0] = 0;
        for (int k = 1; k <= top; ++k) cost[k] = threshold[k] * scale;
        for (int k = top; k > 0 && thresholds.sizes[k] > max_bits[i]; --k) cost[k] = barred;
        const double mask = max_power[i] * slack;
        if (mask < barred)
            for (int k = 1; k <= top; ++k) cost[k] = cost[k] > mask ? barred : cost[k];
    }
    return valid;
}

Totals tally(const Table& table, const Level* levels, std::uint8_t* __restrict bits,
             double* __restrict cost) {
    Totals totals;
    for (std::size_t i = 0; i < table.carriers; ++i) {
        bits[i] = table.sizes[levels[i]];
        cost[i] = table.row(i)[levels[i]];
        totals.bits += bits[i];
        totals.cost += cost[i];
    }
    return totals;
}

}  // namespace bitload::loading
