#include "loading/passes.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace bitload::loading {
namespace {

// A carrier weaker than this is dead, so that no sum of costs overflows.
constexpr double faintest = 1e-150;

int highest_within(const double* row, int levels, double limit) {
    int level = 0;
    for (int k = 1; k < levels; ++k) level = row[k] <= limit ? k : level;
    return level;
}

int usable_from(const double* row, int level) {
    while (row[level] == barred && level > 0) --level;
    return level;
}

}  // namespace

bool costs(const Table& thresholds, const double* snr, std::size_t carriers, double margin,
           PerCarrier max_bits, PerCarrier max_power, double* __restrict cost) {
    const Table needed = thresholds;
    const int top = needed.levels - 1;
    bool valid = true;
    for (std::size_t i = 0; i < carriers; ++i, cost += needed.levels) {
        valid &= snr[i] >= 0 && snr[i] < barred;
        const double* threshold = needed.row(needed.carriers == 1 ? 0 : i);
        const double scale = snr[i] > faintest ? margin / snr[i] : barred;
        cost[0] = 0;
        for (int k = 1; k <= top; ++k) cost[k] = threshold[k] * scale;
        const double most_bits = max_bits[i], most_power = max_power[i] * (1 + 1e-12);
        for (int k = top; k > 0 && needed.sizes[k] > most_bits; --k) cost[k] = barred;
        if (most_power < barred)
            for (int k = 1; k <= top; ++k) cost[k] = cost[k] > most_power ? barred : cost[k];
    }
    return valid;
}

void largest_within(const Table& table, PerCarrier limit, Level* __restrict levels) {
    for (std::size_t i = 0; i < table.carriers; ++i)
        levels[i] = highest_within(table.row(i), table.levels, limit[i]);
}

void top_levels(const Table& table, Level* __restrict levels) {
    for (std::size_t i = 0; i < table.carriers; ++i)
        levels[i] = usable_from(table.row(i), table.levels - 1);
}

Tally flood(const Table& table, const double* marks, PerCarrier quality, double water,
            Level* __restrict levels) {
    double mark[max_levels];
    for (int k = 0; k < max_levels; ++k) mark[k] = k < table.levels ? marks[k] : barred;
    Tally tally;
    for (std::size_t i = 0; i < table.carriers; ++i) {
        const double reach = water * quality[i];
        int level = 0;
        for (int step = max_levels / 2; step; step /= 2)
            level += (mark[level + step] <= reach) * step;
        level = usable_from(table.row(i), std::min(level, table.levels - 1));
        levels[i] = level;
        tally.sum += table.row(i)[level];
        tally.count += level > 0;
    }
    return tally;
}

Tally volume(const double* floor, PerCarrier depth, std::size_t carriers, double water) {
    constexpr std::size_t block = 512;  // one long sum would round too coarsely to find the level
    Tally tally;
    for (std::size_t first = 0; first < carriers; first += block) {
        double held = 0;
        for (std::size_t i = first; i < std::min(first + block, carriers); ++i) {
            const double above = water - floor[i];
            held += std::min(std::max(above, 0.0), depth[i]);
            tally.count += (above >= 0) & (above < depth[i]);
        }
        tally.sum += held;
    }
    return tally;
}

Tally under_ceiling(const Table& rates, const Level* low, const Level* high, double ceiling,
                    double target, Level* __restrict levels) {
    constexpr std::size_t block = 256;
    std::copy_n(low, rates.carriers, levels);
    Tally tally;
    for (std::size_t first = 0; first < rates.carriers; first += block) {
        // Listing the undecided carriers first spares an unpredictable branch on each.
        std::size_t undecided[block], count = 0;
        for (std::size_t i = first; i < std::min(first + block, rates.carriers); ++i) {
            undecided[count] = i;
            count += low[i] < high[i];
        }
        for (std::size_t n = 0; n < count; ++n) {
            const std::size_t i = undecided[n];
            const double* rate = rates.row(i);
            const int from = low[i];
            const int within = highest_within(rate, rates.levels, ceiling);
            const int to = std::max(from, std::min<int>(within, high[i]));
            levels[i] = to;
            tally.sum += rates.sizes[to] * (rate[to] - target) -
                         rates.sizes[from] * (rate[from] - target);
            tally.count += to - from;
        }
    }
    return tally;
}

// Quickselect, weighted by the values themselves.
double first_over(const double* values, std::size_t count, double limit) {
    std::vector<double> less(count), more(count);
    double pivot = 0;
    for (std::size_t scatter = 1; count > 0; scatter = scatter * 1664525 + 1013904223) {
        pivot = values[(scatter >> 8) % count];
        std::size_t lesser = 0, greater = 0;
        for (std::size_t i = 0; i < count; ++i) {
            const double value = less[lesser] = more[greater] = values[i];
            lesser += value < pivot;
            greater += value > pivot;
        }
        const double below = std::reduce(less.begin(), less.begin() + lesser);
        if (below > limit) {
            values = less.data(), count = lesser;
            continue;
        }
        limit -= below + pivot * (count - lesser - greater);
        if (limit < 0) break;
        values = more.data(), count = greater;
    }
    return pivot;
}

}  // namespace bitload::loading
