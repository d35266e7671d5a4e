"""Methods that move one level at a time, always where it is cheapest."""

import numpy as np

from .._kernels import loading
from .gpa import uniform_power
from .levels import highest, highest_within, pick
from .problem import SLACK, Choice, Floats, Levels, Problem

PER_BIT = loading.Order.COST_PER_BIT  # the extra power of an upgrade, over the bits that it adds
NEXT_THRESHOLD = loading.Order.NEXT_COST  # the whole power of the level that it leads to


def coordinate_ascent(problem: Problem) -> Choice:
    """DCA: take the upgrade with the least power per bit, retiring carriers that no longer fit.

    Nofal, Assimi and Jaamour (2021), Algorithm 2.
    """
    return climb(problem, PER_BIT)


def low_complexity_ascent(problem: Problem) -> Choice:
    """LC-DCA: take upgrades in the order of the power that they end at, which is known at once.

    Nofal, Assimi and Jaamour (2021), Algorithm 3.
    """
    return climb(problem, NEXT_THRESHOLD)


def hughes_hartogs(problem: Problem) -> Choice:
    """Take the upgrade with the least power per bit, until one does not fit."""
    return climb(problem, PER_BIT, retire=False)


def levin_campello(problem: Problem) -> Choice:
    """From equal shares, swap dear bits for cheap ones, then add or drop bits to fit.

    These are its "efficientise" and "tighten" steps. It moves along each carrier's convex hull,
    where the swaps are sure to end.
    """
    hull = loading.hull(problem.cost, problem.sizes)
    start = uniform_power(problem).levels
    levels = highest_within(hull, pick(problem.cost, start))
    swaps = _make_efficient(hull, problem.sizes, levels)
    too_many = problem.rate is not None and problem.bits(levels) > problem.rate
    if too_many or problem.spent(levels) > problem.budget:
        tight = shed(problem, hull, levels)
    else:
        added = loading.greedy(hull, problem.sizes, levels, problem.budget, PER_BIT, problem.rate)
        tight = Choice(added.levels, added.steps)
    return Choice(tight.levels, swaps + tight.iterations)


def climb(
    problem: Problem, order: loading.Order, start: Levels | None = None, retire: bool = True
) -> Choice:
    """Upgrade from `start`, or from nothing, until the rate is met or the power is spent."""
    done = loading.greedy(
        problem.cost, problem.sizes, start, problem.budget, order, problem.rate, retire
    )
    return Choice(done.levels, done.steps)


def shed(problem: Problem, cost: Floats, levels: Levels) -> Choice:
    """Drop the dearest bits of `levels`, down to the budget or the rate."""
    held = np.where(np.arange(len(problem.sizes)) <= levels[:, None], cost, np.inf)
    kept = loading.greedy(held, problem.sizes, None, problem.budget, PER_BIT, problem.rate).levels
    return Choice(kept, int(np.sum(levels - kept)))


def _make_efficient(hull: Floats, sizes: Levels, levels: Levels) -> int:
    """Swap in place until no upgrade is cheaper per bit than a downgrade saves; counts swaps."""
    usable = hull < np.inf
    every = np.arange(len(sizes))
    swaps = 0
    while True:
        above = (usable & (every > levels[:, None])).argmax(axis=1).astype(np.uint8)
        below = highest(usable & (every < levels[:, None]))
        price = np.where(above > 0, _slope(hull, sizes, levels, above), np.inf)
        saving = _slope(hull, sizes, below, levels)
        rising = np.argsort(price, kind="stable")
        falling = np.argsort(-saving, kind="stable")
        pairs = np.count_nonzero(price[rising] < saving[falling] / SLACK)  # a tie is no gain
        if not pairs:
            return swaps
        up = rising[:pairs]
        down = falling[:pairs]
        levels[up] = above[up]
        levels[down] = below[down]
        swaps += pairs


def _slope(cost: Floats, sizes: Levels, low: Levels, high: Levels) -> Floats:
    extra = pick(cost, high) - pick(cost, low)
    return extra / np.maximum(sizes[high] - sizes[low], 1)
