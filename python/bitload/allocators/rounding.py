"""Margin-adaptive methods that work out fractional bits, then round them to the rate."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._kernels import loading
from ..modulation import MAX_BITS
from .greedy import NEXT_THRESHOLD
from .problem import Choice, Floats, Levels, Problem
from .water import Rounding, nearest_marks

_CHOW_PASSES = 10  # the margin settles in a few, or cycles; the last rounding meets the rate anyway


def chow(problem: Problem) -> Choice:
    """Capacity at equal power, with a margin adjusted until the rounded bits meet the rate.

    Chow, Cioffi and Bingham (1995).
    """
    quality = problem.quality()
    received = quality * problem.power / len(quality)
    nearest = Rounding(problem, nearest_marks(problem))
    return _best_rate(problem, partial(_chow_at, problem, nearest, received))


def fischer_huber(problem: Problem) -> Choice:
    """Bits that follow log2(SNR), so that all carriers have one error rate, rounded to the rate.

    Fischer and Huber (1996). Their rates are log2(SNR) plus one constant, which does not change
    the order of rounding and so is never worked out.
    """
    quality = problem.quality()
    return _best_rate(problem, lambda rate: Choice(_round_to_rate(problem, quality, rate), 1))


def _chow_at(problem: Problem, nearest: Rounding, received: Floats, rate: int) -> Choice:
    margin = 1.0
    passes = 0
    while passes < _CHOW_PASSES:
        passes += 1
        points = 1 + received / margin
        levels = nearest.levels(points)
        surplus = problem.bits(levels) - rate
        if surplus == 0:
            break
        used = int(np.count_nonzero(levels)) or len(levels)
        margin *= 2 ** max(surplus / used, -MAX_BITS)
    return Choice(_round_to_rate(problem, points, rate), passes)


def _round_to_rate(problem: Problem, points: Floats, rate: int) -> Levels:
    """Round log2(points) bits, those nearest to the next size up first, until the rate is met."""
    with np.errstate(divide="ignore"):
        distance = np.where(problem.cost < np.inf, nearest_marks(problem) / points[:, None], np.inf)
    distance[:, 0] = 0
    return loading.greedy(distance, problem.sizes, None, np.inf, NEXT_THRESHOLD, rate).levels


def _best_rate(problem: Problem, load: Callable[[int], Choice]) -> Choice:
    """The table for the rate asked; with none, or one out of reach, the highest that fits."""
    most = problem.bits(problem.top_levels())
    if problem.rate is not None and problem.rate <= most:
        asked = load(problem.rate)
        if problem.spent(asked.levels) <= problem.budget:
            return asked
    best = Choice(np.zeros(len(problem.snr), np.uint8))
    iterations = 0
    fits, fails = 0, most + 1
    while fails - fits > 1:
        rate = (fits + fails) // 2
        choice = load(rate)
        iterations += choice.iterations
        if problem.spent(choice.levels) <= problem.budget:
            best, fits = choice, rate
        else:
            fails = rate
    return Choice(best.levels, iterations)
