// The loop that every greedy method shares: take the best upgrade, again and again. It takes time
// linear in the table but for the last few steps, which is what makes `optimal` quick.
#pragma once

#include "loading/table.h"

namespace bitload::loading {

// What makes one upgrade come before another; ties go to the first carrier.
enum class Order { extra_cost, cost_per_bit, next_cost };

struct Rules {
    Order order;
    double budget;      // for the whole table, starting levels included
    std::int64_t rate;  // stop on reaching this many bits
    bool retire;        // pass over an upgrade that does not fit, rather than stop
    bool once;          // at most one upgrade per carrier
    bool hull;          // from level 0, use only the levels on each carrier's lower convex hull
};

struct Climb {
    std::int64_t steps = 0;
    std::int64_t bits = 0;
    double spent = 0;
    // The upgrade that did not fit, or else the last one taken in reaching the rate.
    double last_key = 0;
    std::size_t last_carrier = 0;
    Level last_from = 0;
    bool blocked = false;
};

// Bit k is set for each level from `start` up that is worth standing on: it costs less than every
// higher level and, with `hull`, lies on the lower convex hull of cost against bits.
unsigned rungs(const Table& table, std::size_t carrier, Level start, bool hull);

// Upgrades `levels` in place, as if by searching all carriers for the best upgrade at every step.
Climb climb(const Table& table, const Rules& rules, Level* levels);

}  // namespace bitload::loading
