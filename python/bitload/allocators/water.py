"""Methods that pick sizes by a water level, and pay the model's thresholds for them.

A carrier's floor is Γ/snr. Water at level w gives it the power w - floor and log2(w / floor) bits.
"""

from collections.abc import Callable
from functools import partial
from math import sqrt

import numpy as np

from .._kernels import loading
from .arguments import number
from .greedy import NEXT_THRESHOLD, PER_BIT, climb, shed
from .problem import SLACK, Choice, Floats, Levels, Problem

Flood = Callable[[float], tuple[Levels, float, int]]


def lambda_iteration(
    problem: Problem, step: float = 0.7, max_iterations: int = 30, top_up: bool = True
) -> Choice:
    """Lower a water level by the overspend until the rounded bits fit.

    Jang, Lee and Lee. After `max_iterations` the level is found by bisection. The paper stops at
    the first level that fits; with `top_up`, a large remainder is then spent greedily.
    """
    step = number("step", step, 1e-6, 1)
    limit = number("max_iterations", max_iterations, 1, 1e9)
    quality = problem.quality()
    alive = quality[quality > 0]
    if not alive.size:
        return Choice(np.zeros(len(quality), np.uint8))
    flood: Flood = partial(loading.flood, problem.cost, nearest_marks(problem), quality)
    water = (problem.power + float(np.sum(1 / alive))) / len(alive)
    levels, spent, loaded = flood(water)
    tried = 1
    while spent > problem.budget and tried < limit:
        water += step * (problem.power - spent) / loaded
        levels, spent, loaded = flood(water)
        tried += 1
    if spent > problem.budget:
        water, halvings = _bisect(flood, problem.budget, 1 / float(alive.max()), water)
        levels, spent, _ = flood(water)
        tried += halvings
    # Carriers of like SNR change size together, so no level lands near the budget. A bit costs
    # about `water`, and a fading channel leaves only one or two unbought.
    left = problem.power - spent
    if top_up and left > min(problem.power / 10, water * len(alive) / 50):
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
    return Choice(loading.largest_within(problem.cost, power * SLACK), passes, power)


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
    water, passes = min(low + power / len(floor), high), 0
    while True:
        passes += 1
        held, filling = loading.volume(floor, depth, water)
        missing = power - held
        if abs(missing) <= 1e-13 * power:
            return water, passes
        low, high = (water, high) if missing > 0 else (low, water)
        water += missing / max(filling, 1)
        if passes > 16 or not (filling and low < water < high):
            water = sqrt(low) * sqrt(high)
        if not low < water < high:
            return low, passes


def _fill_and_round(problem: Problem, marks: Floats) -> Choice:
    quality = problem.quality()
    floor = floors(quality)
    water, passes = fill(floor, depths(problem, floor), problem.power)
    levels, spent, _ = loading.flood(problem.cost, marks, quality, water)
    if spent > problem.budget:
        levels = shed(problem, problem.cost, levels).levels
    return Choice(levels, passes)


def _bisect(flood: Flood, budget: float, fits: float, fails: float) -> tuple[float, int]:
    """The highest water level that fits, to a part in 100,000, and the halvings that it took."""
    halvings = 0
    while fails > fits * (1 + 1e-5):
        middle = sqrt(fits) * sqrt(fails)
        fits, fails = (middle, fails) if flood(middle)[1] <= budget else (fits, middle)
        halvings += 1
    return fits, halvings
