// The two inner loops of the knapsack's repair, whose steps are in allocators/optimal.py.
#pragma once

#include <vector>

#include "loading/table.h"

namespace bitload::loading {

// Taking one carrier to another level. The penalty is what that costs beyond price * gain.
struct Move {
    std::size_t carrier;
    int level;
    int gain;  // in bits, and negative for a move down
    double penalty;
};

// For each gain, the `keep` moves of least penalty, of those under `allowance`. Sorted by carrier.
std::vector<Move> cheapest_moves(const Table& table, const Level* levels, double price,
                                 double allowance, int keep);

struct Combination {
    double penalty;
    std::vector<Move> moves;
};

// For each net gain from 0 to `largest`, the set of least penalty with at most one move for each
// carrier. Its penalty is `barred` if there is none under `allowance`.
std::vector<Combination> combine_moves(const std::vector<Move>& moves, int largest,
                                       double allowance);

}  // namespace bitload::loading
