#include "loading/knapsack.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "loading/greedy.h"

namespace bitload::loading {
namespace {

// Moving one carrier off the relaxed solution. Its penalty is what it costs beyond the relaxation's
// price for the bits that it gains; no penalty is negative.
struct Move {
    double penalty;
    std::size_t carrier;
    int gain;
    Level level;
};

// The least total penalty of each net gain in bits, by dynamic programming over the few moves that
// an optimum can use.
class Repair {
  public:
    Repair(const Table& table, const Level* levels, double price, double allowance)
        : largest_(table.sizes[table.levels - 1]), reach_(largest_ * largest_) {
        shortlist(table, levels, price, allowance);
        solve(allowance);
    }

    int largest_gain() const { return largest_; }
    double penalty(int gain) const { return least_[reach_ + gain]; }

    void apply(int gain, Level* levels) const {
        int state = reach_ + gain;
        for (std::size_t end = moves_.size(); end > 0;) {
            const std::size_t carrier = moves_[end - 1].carrier;
            bool moved = false;
            for (; end > 0 && moves_[end - 1].carrier == carrier; --end) {
                if (moved || !improved_[(end - 1) * least_.size() + state]) continue;
                levels[carrier] = moves_[end - 1].level;
                state -= moves_[end - 1].gain;
                moved = true;
            }
        }
    }

  private:
    // Fewer than 2 * largest_ carriers move, so that many of the best moves of each gain suffice.
    void shortlist(const Table& table, const Level* levels, double price, double allowance) {
        const int keep = 2 * largest_ - 1;
        Move best[2 * max_levels][2 * max_levels];  // by gain, in rising order of penalty
        int count[2 * max_levels] = {};
        double bar[2 * max_levels];
        std::fill(std::begin(bar), std::end(bar), allowance);
        for (std::size_t i = 0; i < table.carriers; ++i) {
            const double* cost = table.row(i);
            const int from = levels[i];
            for (int k = 0; k < table.levels; ++k) {
                const int gain = table.sizes[k] - table.sizes[from], slot = largest_ + gain;
                const double penalty = cost[k] - cost[from] - price * gain;
                if (!(penalty < bar[slot]) | (gain == 0)) continue;
                int at = count[slot] < keep ? count[slot]++ : keep - 1;
                for (; at > 0 && best[slot][at - 1].penalty > penalty; --at)
                    best[slot][at] = best[slot][at - 1];
                best[slot][at] = {penalty, i, gain, Level(k)};
                if (count[slot] == keep) bar[slot] = best[slot][keep - 1].penalty;
            }
        }
        moves_.reserve(std::reduce(std::begin(count), std::end(count)));
        for (int slot = 0; slot <= 2 * largest_; ++slot)
            moves_.insert(moves_.end(), best[slot], best[slot] + count[slot]);
        std::sort(moves_.begin(), moves_.end(), [](const Move& a, const Move& b) {
            return a.carrier != b.carrier ? a.carrier < b.carrier : a.level < b.level;
        });
    }

    void solve(double allowance) {
        const int states = 2 * reach_ + 1;
        least_.assign(states, barred);
        least_[reach_] = 0;
        improved_.assign(moves_.size() * states, 0);
        std::vector<double> before(states);
        int low = reach_, high = reach_, first = low, last = high;  // the states within allowance
        for (std::size_t m = 0; m < moves_.size(); ++m) {
            const Move& move = moves_[m];
            if (m == 0 || move.carrier != moves_[m - 1].carrier) {
                first = low, last = high;
                std::copy(&least_[first], &least_[last] + 1, &before[first]);
            }
            const int end = std::min(last + move.gain, states - 1);
            for (int to = std::max(first + move.gain, 0); to <= end; ++to) {
                const double total = before[to - move.gain] + std::max(move.penalty, 0.0);
                if (!(total < least_[to] && total < allowance)) continue;
                least_[to] = total;
                improved_[m * states + to] = 1;
                low = std::min(low, to), high = std::max(high, to);
            }
        }
    }

    const int largest_, reach_;
    std::vector<Move> moves_;
    std::vector<double> least_;
    std::vector<std::uint8_t> improved_;
};

Climb relax(const Table& table, double budget, std::int64_t rate, Level* levels) {
    std::fill_n(levels, table.carriers, 0);
    return climb(table, {Order::cost_per_bit, budget, rate, false, false, true}, levels);
}

}  // namespace

std::int64_t most_bits(const Table& table, double budget, Level* levels) {
    const Climb relaxed = relax(table, budget, std::numeric_limits<std::int64_t>::max(), levels);
    const double price = relaxed.last_key, left = budget - relaxed.spent;
    if (!relaxed.blocked || left <= price) return relaxed.steps;
    const Repair repair(table, levels, price, left - price);
    for (int gain = repair.largest_gain(); gain > 0; --gain) {
        if (price * gain + repair.penalty(gain) > left) continue;
        repair.apply(gain, levels);
        break;
    }
    return relaxed.steps;
}

std::int64_t least_cost(const Table& table, std::int64_t rate, Level* levels) {
    const Climb relaxed = relax(table, barred, rate, levels);
    const std::int64_t surplus = relaxed.bits - rate;
    if (surplus <= 0 || relaxed.steps == 0) return relaxed.steps;
    // The last step overshot: take it back, and look for a cheaper way to the rate.
    Level& last = levels[relaxed.last_carrier];
    const Level overshoot = last;
    const int step = table.sizes[overshoot] - table.sizes[relaxed.last_from];
    const double price = relaxed.last_key;
    last = relaxed.last_from;
    const Repair repair(table, levels, price, price * surplus);
    int best = step;
    double least = price * step;
    for (int gain = step - int(surplus); gain < step; ++gain) {
        const double cost = price * gain + repair.penalty(gain);
        if (cost < least) least = cost, best = gain;
    }
    if (best == step)
        last = overshoot;
    else
        repair.apply(best, levels);
    return relaxed.steps;
}

}  // namespace bitload::loading
