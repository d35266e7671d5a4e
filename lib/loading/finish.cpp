#include "loading/finish.h"

#include <algorithm>
#include <cmath>

namespace bitload::loading {
namespace {

// The one factor that takes the powers up to the budget or a mask, or back from a rounding error.
double power_scale(const double* power, std::size_t carriers, double total,
                   const PowerRules& rules) {
    const bool over = total > rules.budget;
    if (over ? total > rules.budget * (1 + 2e-9) : !rules.spread || total == 0) return 1;
    // A hair under, so that the sum holds in whatever order it is taken.
    double scale = std::min(rules.budget / total * (1 - 1e-13), std::numeric_limits<double>::max());
    if (over) return scale;
    for (std::size_t i = 0; i < carriers; ++i)
        if (power[i] * scale > rules.mask[i]) scale = rules.mask[i] / power[i];
    return std::max(scale, 1.0);
}

}  // namespace

Totals write_table(const Table& table, const Level* levels, const PowerRules& rules,
                   std::uint8_t* __restrict bits, double* __restrict power,
                   double* __restrict gain) {
    Totals totals;
    for (std::size_t i = 0; i < table.carriers; ++i) {
        const int level = levels[i];
        const double wanted = rules.chosen ? rules.chosen[i] * (level > 0) : table.row(i)[level];
        totals.bits += bits[i] = table.sizes[level];
        totals.power += power[i] = std::min(wanted, rules.mask[i]);
    }
    if (const double scale = power_scale(power, table.carriers, totals.power, rules); scale != 1) {
        double total = 0;
        for (std::size_t i = 0; i < table.carriers; ++i)
            total += power[i] = std::min(power[i] * scale, rules.mask[i]);
        totals.power = std::min(total, rules.budget);
    }
    for (std::size_t i = 0; i < table.carriers; ++i) gain[i] = std::sqrt(power[i]);
    return totals;
}

double count_errors(const Table& table, const Level* levels, const Curves& curves, PerCarrier snr,
                    const double* power) {
    constexpr std::size_t block = 256;
    double total = 0;
    for (std::size_t first = 0; first < table.carriers; first += block) {
        // Loading mostly gives the carriers of a level one received SNR, and so one reading.
        double reading[block + 1] = {0};
        Level level_read[block + 1] = {0};
        int bits[block + 1] = {0}, latest[max_levels] = {}, count = 1;
        for (std::size_t i = first; i < std::min(first + block, table.carriers); ++i) {
            const double received = power[i] * snr[i];
            int& n = latest[levels[i]];
            if (level_read[n] != levels[i] ||
                !(std::abs(received - reading[n]) <= 1e-14 * reading[n])) {
                n = count++;
                reading[n] = received;
                level_read[n] = levels[i];
            }
            bits[n] += table.sizes[levels[i]];
        }
        read_curves(curves, level_read, count, reading);
        for (int n = 0; n < count; ++n) total += bits[n] * reading[n];
    }
    return total;
}

}  // namespace bitload::loading
