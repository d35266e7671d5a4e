"""Methods that pick sizes by a water level, and pay the model's thresholds for them.

A carrier's floor is Γ/snr. Water at level w gives it the power w - floor and log2(w / floor) bits.
"""

from math import sqrt

import numpy as np

from .arguments import flag, number
from .greedy import NEXT_THRESHOLD, PER_BIT, climb, shed
from .levels import highest_within
from .problem import SLACK, Choice, Floats, Levels, Problem

# `lambda` tops up a remainder that is over this share of the budget, or that would buy a bit on
# this share of the carriers. A fading channel leaves less, and so gets the paper's answer.
_TOP_UP_BUDGET_SHARE = 1 / 10
_TOP_UP_CARRIER_SHARE = 1 / 50
_SAME_LEVEL = 1 + 1e-5  # water levels this close differ by 1e-5 of a bit
_FILL_TOLERANCE = 1e-13  # of the power: within SLACK, so that a size that just fits is kept
_NEWTON_PASSES = 16  # it needs a handful, unless the floors span many decades


class Rounding:
    """Turns 2**bits into levels: the highest whose mark is reached, of those a carrier may use."""

    def __init__(self, problem: Problem, marks: Floats) -> None:
        self._marks = marks[1:]
        usable = (problem.cost < np.inf) * np.arange(len(marks), dtype=np.uint8)
        self._usable_at_or_below = np.maximum.accumulate(usable, axis=1)

    def levels(self, points: Floats) -> Levels:
        """The levels for constellations of so many points, which need not be a whole number."""
        reached = np.searchsorted(self._marks, points, side="right")
        return self._usable_at_or_below[np.arange(len(points)), reached]

    def under_water(self, water: float, quality: Floats) -> Levels:
        """The levels that a water level gives."""
        with np.errstate(over="ignore"):
            return self.levels(water * quality)


def lambda_iteration(
    problem: Problem, step: float = 0.7, max_iterations: int = 30, top_up: bool = True
) -> Choice:
    """Lower a water level by the overspend until the rounded bits fit.

    Jang, Lee and Lee. After `max_iterations` the level is found by bisection. The paper stops at
    the first level that fits; with `top_up`, a large remainder is then spent greedily.
    """
    step = number("step", step, 1e-6, 1)
    limit = number("max_iterations", max_iterations, 1, 1e9)
    top_up = flag("top_up", top_up)
    quality = problem.quality()
    alive = quality[quality > 0]
    if not alive.size:
        return Choice(np.zeros(len(quality), np.uint8))
    nearest = Rounding(problem, nearest_marks(problem))

    water = (problem.power + float(np.sum(1 / alive))) / len(alive)
    levels = nearest.under_water(water, quality)
    tried = 1
    while (spent := problem.spent(levels)) > problem.budget and tried < limit:
        water += step * (problem.power - spent) / int(np.count_nonzero(levels))
        levels = nearest.under_water(water, quality)
        tried += 1
    if spent > problem.budget:
        water, halvings = _bisect(problem, nearest, quality, fails=water)
        levels = nearest.under_water(water, quality)
        tried += halvings

    # Carriers of like SNR change size together, so no level lands near the budget. A bit costs
    # about `water`.
    left = problem.power - problem.spent(levels)
    large = min(_TOP_UP_BUDGET_SHARE * problem.power, _TOP_UP_CARRIER_SHARE * len(alive) * water)
    if top_up and left > large:
        levels = climb(problem, PER_BIT, levels).levels
    return Choice(levels, tried)


def lagrangian_relaxation(problem: Problem) -> Choice:
    """LR: water-filling within the caps, rounded down, then topped up in LC-DCA's order.

    Nofal, Assimi and Jaamour (2021), Algorithm 1.
    """
    marks = 2.0 ** problem.sizes.astype(float) / SLACK
    return climb(problem, NEXT_THRESHOLD, _fill_and_round(problem, marks).levels)


def leke_cioffi(problem: Problem) -> Choice:
    """Water-filling, rounded to the nearest size, less the dearest bits if that overspends.

    Leke and Cioffi (1997).
    """
    return _fill_and_round(problem, nearest_marks(problem))


def water_filling(problem: Problem) -> Choice:
    """Water-filled power, then the largest size that each carrier's power carries."""
    floor = floors(problem.quality())
    depth = np.full(len(floor), problem.power)
    if problem.max_power is not None:
        depth = np.minimum(depth, problem.max_power)
    water, passes = fill(floor, depth, problem.power)
    power = np.clip(water - floor, 0, depth)
    return Choice(highest_within(problem.cost, power * SLACK), passes, power)


def nearest_marks(problem: Problem) -> Floats:
    """For each level, the 2**bits from which it is the nearest size."""
    sizes = problem.sizes.astype(float)
    return np.concatenate(([1.0], 2 ** ((sizes[:-1] + sizes[1:]) / 2)))


def floors(quality: Floats) -> Floats:
    """Γ/snr; infinite for an unusable carrier."""
    with np.errstate(divide="ignore"):
        return 1 / quality


def depths(problem: Problem, floor: Floats) -> Floats:
    """The water that each carrier holds when it has the most bits that its caps allow."""
    top = problem.top_levels()
    return (2.0 ** problem.sizes.astype(float) - 1).take(top) * np.where(top > 0, floor, 0)


def volume(floor: Floats, depth: Floats, water: float) -> tuple[float, int]:
    """The water held at this level, and how many carriers it has reached but not filled."""
    above = water - floor
    held = np.minimum(np.maximum(above, 0), depth)
    filling = (above >= 0) & (above < depth)
    return float(held.sum()), int(np.count_nonzero(filling))


def fill(floor: Floats, depth: Floats, power: float) -> tuple[float, int]:
    """The level at which carriers of these floors and depths hold the power, and the passes made.

    Newton's method on the piecewise-straight volume, and bisection where that strays or stalls.
    """
    usable = floor < np.inf
    if not usable.all():
        floor, depth = floor[usable], depth[usable]
    if not floor.size:
        return 0.0, 0
    low, high = float(floor.min()), float((floor + depth).max())
    if depth.sum() <= power:
        return high, 0
    water = min(low + power / len(floor), high)
    passes = 0
    while True:
        passes += 1
        held, filling = volume(floor, depth, water)
        missing = power - held
        if abs(missing) <= _FILL_TOLERANCE * power:
            return water, passes
        low, high = (water, high) if missing > 0 else (low, water)
        water += missing / max(filling, 1)
        if passes > _NEWTON_PASSES or not (filling and low < water < high):
            water = sqrt(low) * sqrt(high)
        if not low < water < high:
            return low, passes


def _fill_and_round(problem: Problem, marks: Floats) -> Choice:
    quality = problem.quality()
    floor = floors(quality)
    water, passes = fill(floor, depths(problem, floor), problem.power)
    levels = Rounding(problem, marks).under_water(water, quality)
    if problem.spent(levels) > problem.budget:
        levels = shed(problem, problem.cost, levels).levels
    return Choice(levels, passes)


def _bisect(
    problem: Problem, nearest: Rounding, quality: Floats, fails: float
) -> tuple[float, int]:
    """The highest water level under `fails` that fits, and the halvings that it took."""
    fits = 1 / float(quality.max())  # the lowest floor
    halvings = 0
    while fails > fits * _SAME_LEVEL:
        middle = sqrt(fits) * sqrt(fails)
        if problem.spent(nearest.under_water(middle, quality)) <= problem.budget:
            fits = middle
        else:
            fails = middle
        halvings += 1
    return fits, halvings
