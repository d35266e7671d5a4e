"""The exact optima, as multiple-choice knapsacks: relax, then repair.

1. Relax: climb each carrier's convex hull in order of cost per bit. The step at which that ends
   sets the price of a bit, the Lagrange multiplier.
2. Repair: moving a carrier by d bits now costs price·d, plus a penalty that is never negative.
   An optimum moves few carriers, so a small dynamic programme finds it.

docs/theory.md has the proof.
"""

from math import inf

from .._kernels import loading
from .greedy import PER_BIT
from .mean_ber import error_rates, excess_errors
from .problem import Choice, Floats, Levels, Problem

# By net gain in bits: the least penalty, and the {carrier: level} that has it.
Repairs = dict[int, tuple[float, dict[int, int]]]


def optimal(problem: Problem) -> Choice:
    """The most bits possible, and among such tables the least power."""
    if problem.rate is not None:
        choice = least_cost(problem.cost, problem.sizes, problem.rate)
        if problem.spent(choice.levels) <= problem.budget:
            return choice
    return most_bits(problem.cost, problem.sizes, problem.budget)


def optimal_mean_ber(problem: Problem) -> Choice:
    """The most bits possible at equal power, with the mean error rate on target."""
    excess = excess_errors(problem, error_rates(problem))
    choice = most_bits(excess, problem.sizes, budget=0.0)
    return Choice(choice.levels, choice.iterations, problem.equal_power())


def most_bits(cost: Floats, sizes: Levels, budget: float) -> Choice:
    """Rate-adaptive loading: the most bits within the budget, at the least cost."""
    relaxed = loading.greedy(cost, sizes, None, budget, PER_BIT, on_hull=True)
    choice = Choice(relaxed.levels, relaxed.steps)
    price = relaxed.last_key
    left = budget - relaxed.spent
    if not relaxed.blocked or left <= price:  # no further bit costs less than the price
        return choice

    repairs = _repairs(cost, sizes, choice.levels, price, allowance=left - price)
    for gain, (penalty, new_levels) in reversed(repairs.items()):
        if price * gain + penalty <= left:
            return _moved(choice, new_levels)
    return choice


def least_cost(cost: Floats, sizes: Levels, rate: int) -> Choice:
    """Margin-adaptive loading: the least cost of `rate` bits or more, or of all that there are."""
    relaxed = loading.greedy(cost, sizes, None, inf, PER_BIT, rate, on_hull=True)
    choice = Choice(relaxed.levels, relaxed.steps)
    surplus = relaxed.bits - rate
    if surplus <= 0 or not relaxed.steps:
        return choice

    # The last step overshot the rate. Take it back, and look for a cheaper way to reach it.
    price = relaxed.last_key
    carrier = relaxed.last_carrier
    last_step = {carrier: int(choice.levels[carrier])}
    step_bits = int(sizes[choice.levels[carrier]] - sizes[relaxed.last_from])
    choice.levels[carrier] = relaxed.last_from

    repairs = _repairs(cost, sizes, choice.levels, price, allowance=price * surplus)
    ways = [(price * step_bits, last_step)]
    for gain, (penalty, new_levels) in repairs.items():
        if step_bits - surplus <= gain < step_bits:
            ways.append((price * gain + penalty, new_levels))
    _, cheapest = min(ways, key=lambda way: way[0])
    return _moved(choice, cheapest)


def _repairs(
    cost: Floats, sizes: Levels, levels: Levels, price: float, allowance: float
) -> Repairs:
    """The best way to each net gain in bits, if its penalty is under the allowance."""
    largest = int(sizes[-1])
    # No more carriers than this move, so that many of the cheapest moves of each gain suffice.
    most_moves = 2 * largest - 1
    shortlist = loading.cheapest_moves(cost, sizes, levels, price, allowance, most_moves)
    return loading.combine_moves(shortlist, largest, allowance)


def _moved(choice: Choice, new_levels: dict[int, int]) -> Choice:
    for carrier, level in new_levels.items():
        choice.levels[carrier] = level
    return choice
