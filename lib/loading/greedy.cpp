#include "loading/greedy.h"

#include <algorithm>
#include <cstring>
#include <vector>

namespace bitload::loading {
namespace {

int lowest(unsigned set) { return __builtin_ctz(set); }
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

template <Order order>
class Climber {
  public:
    Climber(const Table& table, const Rules& rules, Level* levels)
        : table_(table), rules_(rules), levels_(levels), above_(table.carriers) {
        for (std::size_t i = 0; i < table.carriers; ++i) {
            const unsigned set = rungs(table, i, levels[i], rules.hull);
            levels[i] = lowest(set);
            const unsigned rest = without_lowest(set);
            above_[i] = rules.once ? rest & -rest : rest;
            done_.spent += table.row(i)[levels[i]];
            done_.bits += table.sizes[levels[i]];
        }
    }

    Climb run() {
        take_all_below(safe_rank());
        finish_one_by_one();
        return done_;
    }

  private:
    double key(const double* cost, int from, int to) const {
        if constexpr (order == Order::next_cost) return cost[to];
        if constexpr (order == Order::extra_cost) return cost[to] - cost[from];
        return (cost[to] - cost[from]) / (table_.sizes[to] - table_.sizes[from]);
    }

    // Calls visit(rank, extra cost, extra bits) for each upgrade left to a carrier. An upgrade
    // waits for those below it, so it takes its turn at the highest rank so far.
    template <class Visit>
    void each_upgrade(std::size_t carrier, Visit visit) const {
        const double* cost = table_.row(carrier);
        std::int64_t turn = 0;
        int from = levels_[carrier];
        for (unsigned set = above_[carrier]; set; set = without_lowest(set)) {
            const int to = lowest(set);
            turn = std::max(turn, rank(key(cost, from, to)));
            visit(turn, cost[to] - cost[from], table_.sizes[to] - table_.sizes[from]);
            from = to;
        }
    }

    // A rank below which all upgrades together neither break the budget nor reach the rate, from
    // a histogram. A sample of carriers sets its range, which affects only the speed.
    std::int64_t safe_rank() const {
        std::int64_t low = rank(barred), high = 0;
        for (std::size_t i = 0; i < table_.carriers; i += 1 + table_.carriers / 16)
            each_upgrade(i, [&](std::int64_t turn, double, int) {
                low = std::min(low, turn);
                high = std::max(high, turn);
            });
        if (low > high) return 0;
        const std::int64_t count = std::clamp<std::int64_t>(2 * table_.carriers, 16, 2048);
        int shift = 0;
        while ((high - low) >> shift >= count - 1) ++shift;

        struct Bin {
            double cost;
            std::int64_t bits;
        };
        std::vector<Bin> bins(count);
        for (std::size_t i = 0; i < table_.carriers; ++i)
            each_upgrade(i, [&](std::int64_t turn, double extra, int bits) {
                Bin& bin = bins[std::min(std::max<std::int64_t>(turn - low, 0) >> shift, count - 1)];
                bin.cost += extra;
                bin.bits += bits;
            });
        Bin total{done_.spent, done_.bits};
        std::int64_t whole = 0;
        for (; whole < count - 1; ++whole) {
            total = {total.cost + bins[whole].cost, total.bits + bins[whole].bits};
            if (total.cost > rules_.budget || total.bits >= rules_.rate) break;
        }
        const std::uint64_t limit = std::uint64_t(low) + (std::uint64_t(whole) << shift);
        return whole ? std::min<std::uint64_t>(limit, rank(barred)) : 0;
    }

    void take_all_below(std::int64_t limit) {
        Climb done = done_;
        for (std::size_t i = 0; i < table_.carriers; ++i) {
            const double* cost = table_.row(i);
            const int start = levels_[i];
            int level = start;
            unsigned set = above_[i];
            for (; set && rank(key(cost, level, lowest(set))) < limit; ++done.steps) {
                level = lowest(set);
                set = without_lowest(set);
            }
            done.spent += cost[level] - cost[start];
            done.bits += table_.sizes[level] - table_.sizes[start];
            levels_[i] = level;
            above_[i] = set;
        }
        done_ = done;
    }

    Upgrade next_upgrade(std::size_t carrier) const {
        const double* cost = table_.row(carrier);
        const int from = levels_[carrier], to = lowest(above_[carrier]);
        return {key(cost, from, to), cost[to] - cost[from], carrier};
    }

    bool fits(const Upgrade& upgrade) const { return done_.spent + upgrade.extra <= rules_.budget; }

    void finish_one_by_one() {
        std::vector<Upgrade> heap;
        heap.reserve(table_.carriers);
        for (std::size_t i = 0; i < table_.carriers; ++i)
            if (above_[i]) heap.push_back(next_upgrade(i));
        std::make_heap(heap.begin(), heap.end());
        std::int64_t misses = 0;
        while (!heap.empty() && done_.bits < rules_.rate) {
            std::pop_heap(heap.begin(), heap.end());
            const Upgrade best = heap.back();
            heap.pop_back();
            const std::size_t i = best.carrier;
            done_.last_key = best.key;
            done_.last_carrier = i;
            done_.last_from = levels_[i];
            if (fits(best)) {
                take(best);
                if (!above_[i]) continue;
                heap.push_back(next_upgrade(i));
                std::push_heap(heap.begin(), heap.end());
            } else if (!rules_.retire) {
                done_.blocked = true;
                return;
            } else if (++misses, (misses & (misses - 1)) == 0) {
                // What does not fit now never will, and a sweep at the 1st, 2nd, 4th... miss is
                // cheaper than popping each.
                const auto too_dear = [&](const Upgrade& upgrade) { return !fits(upgrade); };
                const auto end = std::remove_if(heap.begin(), heap.end(), too_dear);
                if (end != heap.end()) std::make_heap(heap.begin(), end);
                heap.erase(end, heap.end());
            }
        }
    }

    void take(const Upgrade& upgrade) {
        const std::size_t i = upgrade.carrier;
        const int to = lowest(above_[i]);
        done_.spent += upgrade.extra;
        done_.bits += table_.sizes[to] - table_.sizes[levels_[i]];
        ++done_.steps;
        levels_[i] = to;
        above_[i] = without_lowest(above_[i]);
    }

    const Table table_;
    const Rules rules_;
    Level* levels_;
    std::vector<std::uint16_t> above_;  // the rungs that each carrier has yet to climb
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
