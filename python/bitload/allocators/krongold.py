"""Lagrange bisection: Krongold, Ramchandran and Jones (2000)."""

import numpy as np

from .levels import highest_within, pick
from .problem import Choice, Levels, Problem


def krongold(problem: Problem) -> Choice:
    """Bisect on the price of a bit, at which every carrier picks its best size alone.

    Each new price is the slope between a table that falls short and one that goes too far.
    """
    cost = np.where(problem.cost <= problem.budget, problem.cost, np.inf)
    low = np.zeros(len(cost), np.uint8)
    high = highest_within(cost, problem.budget)
    rate = np.inf if problem.rate is None else problem.rate

    def too_far(levels: Levels) -> bool:
        return problem.spent(levels) > problem.budget or problem.bits(levels) >= rate

    if not too_far(high) or rate == 0:
        return Choice(high if rate else low)
    prices = 0
    while True:
        prices += 1
        least = problem.bits(low)
        most = problem.bits(high)
        price = np.sum(pick(cost, high) - pick(cost, low)) / (most - least)
        levels = np.argmin(cost - price * problem.sizes, axis=1).astype(np.uint8)
        if not least < problem.bits(levels) < most:
            return Choice(_share_tie(problem, low, high, rate), prices)
        if too_far(levels):
            high = levels
        else:
            low = levels


def _share_tie(problem: Problem, low: Levels, high: Levels, rate: float) -> Levels:
    """The carriers that still differ have one price: upgrade as many as fit, or are needed."""
    extra = pick(problem.cost, high) - pick(problem.cost, low)
    gained = problem.sizes[high].astype(int) - problem.sizes[low]
    fits = problem.spent(low) + np.cumsum(extra) <= problem.budget
    needed = problem.bits(low) + np.cumsum(gained) - gained < rate
    return np.where(np.logical_and.accumulate(fits & needed), high, low)
