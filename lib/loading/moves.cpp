#include "loading/moves.h"

#include <algorithm>

namespace bitload::loading {

std::vector<Move> cheapest_moves(const Table& table, const Level* levels, double price,
                                 double allowance, int keep) {
    constexpr int slots = 2 * max_levels;  // gain g is in slot max_levels + g
    Move best[slots][2 * max_levels];      // in rising order of penalty
    int count[slots] = {};
    double to_beat[slots];
    std::fill_n(to_beat, slots, allowance);
    to_beat[max_levels] = -barred;  // staying is no move
    for (std::size_t i = 0; i < table.carriers; ++i) {
        const double* cost = table.row(i);
        const int from = levels[i];
        for (int to = 0; to < table.levels; ++to) {
            const int gain = table.sizes[to] - table.sizes[from];
            const int slot = max_levels + gain;
            const double penalty = cost[to] - cost[from] - price * gain;
            if (!(penalty < to_beat[slot])) continue;
            int at = count[slot] < keep ? count[slot]++ : keep - 1;
            for (; at > 0 && best[slot][at - 1].penalty > penalty; --at)
                best[slot][at] = best[slot][at - 1];
            best[slot][at] = {i, to, gain, penalty};
            if (count[slot] == keep) to_beat[slot] = best[slot][keep - 1].penalty;
        }
    }
    std::vector<Move> moves;
    for (int slot = 0; slot < slots; ++slot)
        moves.insert(moves.end(), best[slot], best[slot] + count[slot]);
    std::sort(moves.begin(), moves.end(), [](const Move& a, const Move& b) {
        return a.carrier != b.carrier ? a.carrier < b.carrier : a.level < b.level;
    });
    return moves;
}

// A dynamic programme whose state is the running gain, counted from `zero`.
std::vector<Combination> combine_moves(const std::vector<Move>& moves, int largest,
                                       double allowance) {
    const std::size_t count = moves.size();
    const int zero = largest * largest;  // a best set never strays further from a gain of 0
    const int states = 2 * zero + 1;
    std::vector<double> least(states, barred);
    std::vector<double> before(states);  // `least` without the present carrier's moves
    std::vector<std::uint8_t> improved(count * states);
    least[zero] = 0;
    int low = zero, high = zero;    // the states of `least` that are within the allowance
    int first = zero, last = zero;  // and those of `before`
    for (std::size_t m = 0; m < count; ++m) {
        const Move& move = moves[m];
        if (m == 0 || move.carrier != moves[m - 1].carrier) {
            first = low;
            last = high;
            std::copy(&least[first], &least[last] + 1, &before[first]);
        }
        const int end = std::min(last + move.gain, states - 1);
        for (int to = std::max(first + move.gain, 0); to <= end; ++to) {
            const double total = before[to - move.gain] + std::max(move.penalty, 0.0);
            if (!(total < least[to] && total < allowance)) continue;
            least[to] = total;
            improved[m * states + to] = 1;
            low = std::min(low, to);
            high = std::max(high, to);
        }
    }

    std::vector<Combination> best(largest + 1);
    for (int gain = 0; gain <= largest; ++gain) {
        int state = zero + gain;
        auto& [penalty, taken] = best[gain];
        penalty = least[state];
        for (std::size_t m = count; penalty < barred && m-- > 0;) {
            const bool has_moved = !taken.empty() && taken.back().carrier == moves[m].carrier;
            if (has_moved || !improved[m * states + state]) continue;
            taken.push_back(moves[m]);
            state -= moves[m].gain;
        }
    }
    return best;
}

}  // namespace bitload::loading
