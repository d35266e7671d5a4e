// The multiple-choice knapsack, solved exactly. docs/methods.md has the argument.
#pragma once

#include "loading/table.h"

namespace bitload::loading {

// The most bits within the budget, at the least cost. Returns the number of greedy steps.
std::int64_t most_bits(const Table& table, double budget, Level* levels);

// The least cost of at least `rate` bits, or all that the carriers can hold if that is fewer.
std::int64_t least_cost(const Table& table, std::int64_t rate, Level* levels);

}  // namespace bitload::loading
