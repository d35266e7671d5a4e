#include "loading/greedy.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <vector>

#include "compiler.hpp"

namespace bitload::loading {
namespace {

int lowest(unsigned set) { return lowest_bit(set); }
unsigned without_lowest(unsigned set) { return set & (set - 1); }

// Positive doubles sort as their bit patterns do, and those are nearly their logarithms.
std::int64_t rank(double key) {
    std::int64_t pattern;
    std::memcpy(&pattern, &key, sizeof pattern);
    return pattern & std::numeric_limits<std::int64_t>::max();
}

struct Upgrade {
    double key;
    double extra;
    std::size_t carrier;

    bool operator<(const Upgrade& other) const {
        return key > other.key || (key == other.key && carrier > other.carrier);
    }
};

// Whether one row is a positive multiple of the other, but for rounding.
bool proportional(const double* row, const double* other, int levels) {
    const double ratio = row[levels - 1] / other[levels - 1];
    for (int k = 0; k < levels - 1; ++k)
        if (!(std::abs(row[k] - ratio * other[k]) <= 1e-15 * row[k])) return false;
    return ratio > 0 && ratio < barred;
}

constexpr std::array<double, max_levels> reciprocal = [] {
    std::array<double, max_levels> result{};
    for (int bits = 1; bits < max_levels; ++bits) result[bits] = 1.0 / bits;
    return result;
}();

// Deals the upgrades into bins by key, and takes whole bins for as long as they fit. Only the bin
// in which the budget runs out needs a heap.
template <Order order>
class Climber {
  public:
    Climber(const Table& table, const Rules& rules, Level* levels)
        : table_(table), rules_(rules), levels_(levels), ladders_(table.carriers) {}

    Climb run() {
        find_rungs();
        const int critical = deal_into_bins();
        take_bins_below(critical);
        take_one_by_one(critical);
        if (!done_.blocked && done_.bits < rules_.rate) {
            for (std::size_t i = 0; i < table_.carriers; ++i)
                if (ladders_[i].above && (!rules_.retire || fits(next_upgrade(i))))
                    heap_.push_back(next_upgrade(i));
            take_one_by_one(no_bin);
        }
        return done_;
    }

  private:
    static constexpr int no_bin = 127;

    struct Ladder {
        std::int8_t bin[max_levels];  // of the upgrade to each level
        std::uint16_t above;          // the rungs yet to climb
    };

    double key(const double* cost, int from, int to) const {
        if constexpr (order == Order::next_cost) return cost[to];
        if constexpr (order == Order::extra_cost) return cost[to] - cost[from];
        return (cost[to] - cost[from]) * reciprocal[table_.sizes[to] - table_.sizes[from]];
    }

    Upgrade next_upgrade(std::size_t carrier) const {
        const double* cost = table_.row(carrier);
        const int from = levels_[carrier], to = lowest(ladders_[carrier].above);
        return {key(cost, from, to), cost[to] - cost[from], carrier};
    }

    bool fits(const Upgrade& upgrade) const { return done_.spent + upgrade.extra <= rules_.budget; }

    void find_rungs() {
        const Table table = table_;
        Climb done;
        const double* last_row = nullptr;
        unsigned set = 0;
        for (std::size_t i = 0; i < table.carriers; ++i) {
            // Carriers with one set of thresholds have one hull.
            const double* cost = table.row(i);
            if (!rules_.hull || !last_row || !proportional(cost, last_row, table.levels)) {
                set = rungs(table, i, rules_.hull ? 0 : levels_[i], rules_.hull);
                last_row = cost;
            }
            const int level = lowest(set);
            const unsigned rest = without_lowest(set);
            levels_[i] = level;
            ladders_[i].above = rules_.once ? rest & -rest : rest;
            done.spent += cost[level];
            done.bits += table.sizes[level];
        }
        done_ = done;
    }

    // Calls visit(rank, from, to) for each upgrade left to a carrier. An upgrade waits for those
    // below it, so it takes its turn at the highest rank so far, and at `turn` at the earliest.
    template <class Visit>
    void each_upgrade(std::size_t carrier, std::int64_t turn, Visit visit) const {
        const double* cost = table_.row(carrier);
        int from = levels_[carrier];
        for (unsigned set = ladders_[carrier].above; set; set = without_lowest(set)) {
            const int to = lowest(set);
            turn = std::max(turn, rank(key(cost, from, to)));
            visit(turn, from, to);
            from = to;
        }
    }

    // Returns the first bin that breaks the budget or reaches the rate. A sample of carriers sets
    // the range of the bins, which affects only the speed.
    int deal_into_bins() {
        std::int64_t low = rank(barred), high = 0;
        for (std::size_t i = 0; i < table_.carriers; i += 4 + table_.carriers / 16)
            each_upgrade(i, 0, [&](std::int64_t turn, int, int) {
                low = std::min(low, turn);
                high = std::max(high, turn);
            });
        int shift = 0;
        while ((high - low) >> shift >= no_bin - 1) ++shift;

        double cost_in[no_bin] = {};
        std::int64_t bits_in[no_bin] = {};
        const bool has_rate = rules_.rate < std::numeric_limits<std::int64_t>::max();
        const Table table = table_;
        for (std::size_t i = 0; i < table.carriers; ++i) {
            const double* cost = table.row(i);
            std::int8_t* bin_of = ladders_[i].bin;
            std::fill_n(bin_of, max_levels, no_bin);
            each_upgrade(i, low, [&](std::int64_t turn, int from, int to) {
                const auto bin = std::min<std::int64_t>((turn - low) >> shift, no_bin - 1);
                cost_in[bin] += cost[to] - cost[from];
                if (has_rate) bits_in[bin] += table.sizes[to] - table.sizes[from];
                bin_of[to] = bin;
            });
        }
        double spent = done_.spent;
        std::int64_t bits = done_.bits;
        for (int bin = 0; bin < no_bin; ++bin) {
            spent += cost_in[bin];
            bits += bits_in[bin];
            if (spent > rules_.budget || bits >= rules_.rate) return bin;
        }
        return no_bin;
    }

    // Also puts on the heap those carriers whose next upgrade is in the critical bin.
    void take_bins_below(int critical) {
        const Table table = table_;
        Climb done = done_;
        heap_.reserve(16 + table.carriers / 8);
        for (std::size_t i = 0; i < table.carriers; ++i) {
            Ladder& ladder = ladders_[i];
            const int start = levels_[i];
            std::uint8_t level = start, steps = 0;
#pragma GCC unroll 1  // or it is unrolled rather than vectorised
            for (std::uint8_t k = 0; k < max_levels; ++k) {
                const std::uint8_t taken = ladder.bin[k] < std::int8_t(critical);
                level = std::max<std::uint8_t>(level, k & -taken);
                steps += taken;
            }
            done.steps += steps;
            done.spent += table.row(i)[level] - table.row(i)[start];
            done.bits += table.sizes[level] - table.sizes[start];
            levels_[i] = level;
            ladder.above &= ~1u << level;
            if (next_bin(i) == critical && ladder.above) heap_.push_back(next_upgrade(i));
        }
        done_ = done;
    }

    // Level 0 is in no bin, and stands in for the upgrade that a full carrier lacks.
    int next_bin(std::size_t carrier) const {
        const Ladder& ladder = ladders_[carrier];
        return ladder.bin[lowest(ladder.above | 1u << max_levels) % max_levels];
    }

    void take_one_by_one(int last_bin) {
        std::make_heap(heap_.begin(), heap_.end());
        std::int64_t misses = 0;
        while (!heap_.empty() && done_.bits < rules_.rate) {
            std::pop_heap(heap_.begin(), heap_.end());
            const Upgrade best = heap_.back();
            heap_.pop_back();
            const std::size_t i = best.carrier;
            done_.last_key = best.key;
            done_.last_carrier = i;
            done_.last_from = levels_[i];
            if (fits(best)) {
                take(best);
                if (!ladders_[i].above || next_bin(i) > last_bin) continue;
                heap_.push_back(next_upgrade(i));
                std::push_heap(heap_.begin(), heap_.end());
            } else if (!rules_.retire) {
                done_.blocked = true;
                return;
            } else if (++misses, (misses & (misses - 1)) == 0) {
                // What does not fit now never will, and a sweep at the 1st, 2nd, 4th... miss is
                // cheaper than popping each.
                const auto too_dear = [&](const Upgrade& upgrade) { return !fits(upgrade); };
                heap_.erase(std::remove_if(heap_.begin(), heap_.end(), too_dear), heap_.end());
                std::make_heap(heap_.begin(), heap_.end());
            }
        }
    }

    void take(const Upgrade& upgrade) {
        const std::size_t i = upgrade.carrier;
        const int to = lowest(ladders_[i].above);
        done_.spent += upgrade.extra;
        done_.bits += table_.sizes[to] - table_.sizes[levels_[i]];
        ++done_.steps;
        levels_[i] = to;
        ladders_[i].above = without_lowest(ladders_[i].above);
    }

    const Table table_;
    const Rules rules_;
    Level* levels_;
    std::vector<Ladder> ladders_;
    std::vector<Upgrade> heap_;
    Climb done_;
};

}  // namespace

unsigned rungs(const Table& table, std::size_t carrier, Level start, bool hull) {
    const double* cost = table.row(carrier);
    const std::uint8_t* size = table.sizes;
    unsigned set = 0;
    double cheapest = barred;
    for (int k = table.levels - 1; k >= start; --k) {
        if (!(cost[k] < cheapest)) continue;
        cheapest = cost[k];
        while (hull && without_lowest(set)) {
            const int middle = lowest(set), top = lowest(without_lowest(set));
            if ((cost[middle] - cost[k]) * (size[top] - size[middle]) <=
                (cost[top] - cost[middle]) * (size[middle] - size[k]))
                break;
            set = without_lowest(set);
        }
        set |= 1u << k;
    }
    return set ? set : 1u << start;
}

Climb climb(const Table& table, const Rules& rules, Level* levels) {
    switch (rules.order) {
        case Order::extra_cost:
            return Climber<Order::extra_cost>(table, rules, levels).run();
        case Order::cost_per_bit:
            return Climber<Order::cost_per_bit>(table, rules, levels).run();
        default:
            return Climber<Order::next_cost>(table, rules, levels).run();
    }
}

}  // namespace bitload::loading
