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
        const double wanted = rules.chosen ? (*rules.chosen)[i] * (level > 0) : table.row(i)[level];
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
    // Loading gives all carriers of a level one received SNR, so the last reading mostly serves.
    double read_at[max_levels] = {}, errors[max_levels] = {}, total = 0;
    std::fill(read_at + 1, read_at + max_levels, -1);
    for (std::size_t i = 0; i < table.carriers; ++i) {
        const int level = levels[i];
        const double received = power[i] * snr[i];
        if (!(std::abs(received - read_at[level]) <= 1e-14 * read_at[level])) {
            read_at[level] = received;
            errors[level] = table.sizes[level] * error_rate(curves, level, received);
        }
        total += errors[level];
    }
    return total;
}

}  // namespace bitload::loading
