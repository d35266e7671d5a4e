"""Methods that send equal power and hold the mean error rate, weighted by bits, to the target.

The mean is on target when the excess errors, bits·(ber - target), sum to zero or less.
"""

from functools import partial
from math import sqrt

import numpy as np

from .._kernels import loading
from .problem import SLACK, Choice, Floats, Levels, Problem


def error_rates(problem: Problem) -> Floats:
    """The error rate of every [carrier, level] at equal power; infinite where barred."""
    assert problem.ladder.curves is not None
    received = np.minimum(problem.snr, 1e150) * problem.equal_power() / problem.margin
    return loading.error_rates(problem.ladder.curves, received, problem.sizes, problem.max_bits)


def excess_errors(problem: Problem, rates: Floats) -> Floats:
    """Errors per symbol beyond those that the target allows, for every [carrier, level]."""
    excess = rates - problem.ber * SLACK
    excess *= problem.sizes.astype(float)
    return excess


def peak_ber(problem: Problem, first_guess: bool = True) -> Choice:
    """Search for the highest ceiling on each carrier's error rate that keeps the mean on target.

    Wyglinski, Labeau and Kabal. The ceiling starts at their guess (section 3.2), or else at the
    target. It doubles or halves until the mean crosses the target, and the step then shrinks.
    """
    target, rates = float(problem.ber) * SLACK, error_rates(problem)
    under = partial(loading.under_ceiling, rates, problem.sizes)
    high = loading.top_levels(rates)
    low, excess, _ = under(np.zeros(len(high), np.uint8), high, target, target)
    ceiling = _first_ceiling(problem, rates, low, high) if first_guess else target
    # `low` is on target, under the ceiling `fits`; `high`, `apart` levels above it, may not be.
    fits, fails, apart, tried = target, 1.0, int((high - low).sum()), 0
    while apart > 1 and fails > fits * (1 + 1e-9):
        tried += 1
        levels, added, risen = under(low, high, ceiling, target)
        if excess + added <= 0:
            low, excess, fits, apart = levels, excess + added, ceiling, apart - risen
            ceiling = min(2 * fits, sqrt(fits * fails))
        else:
            high, fails, apart = levels, ceiling, risen
            ceiling = max(fails / 2, sqrt(fits * fails))
    if apart > 1 or fails == 1:
        # No ceiling parts carriers that have one error rate, so they are taken in turn.
        tied = (low != high).nonzero()[0]
        before, after = (
            problem.sizes[k] * (rates[tied, k] - target) for k in (low[tied], high[tied])
        )
        raised = tied[(after - before).cumsum() <= -excess]
        low[raised] = high[raised]
    return Choice(low, tried, problem.equal_power())


def fox(problem: Problem) -> Choice:
    """Add bits where they bring the fewest errors each, while the mean stays on target.

    Fox's marginal analysis (1966).
    """
    excess = excess_errors(problem, error_rates(problem))
    levels, _, _ = loading.greedy(excess, problem.sizes, None, 0.0, loading.Order.COST_PER_BIT)
    return Choice(levels, int(levels.sum()), problem.equal_power())


def removal(problem: Problem) -> Choice:
    """From full load, step down the carrier with the worst error rate until the mean is on target.

    Wyglinski, Kabal and Labeau (2002).
    """
    rates = error_rates(problem)
    # A level cannot go before those above it. Sorted, the removals are in reverse order.
    turn = np.minimum.accumulate(rates[:, :0:-1], axis=1)[:, ::-1]
    carrier, below = np.nonzero(turn < np.inf)
    order = np.argsort(turn[carrier, below], kind="stable")
    carrier, below = carrier[order], below[order]
    excess = excess_errors(problem, rates)
    on_target = np.cumsum(excess[carrier, below + 1] - excess[carrier, below]) <= 0
    kept = int(np.max(np.flatnonzero(on_target), initial=-1)) + 1
    levels = np.bincount(carrier[:kept], minlength=len(rates)).astype(np.uint8)
    return Choice(levels, len(carrier) - kept, problem.equal_power())


def _first_ceiling(problem: Problem, rates: Floats, on_target: Levels, top: Levels) -> float:
    """Spend the leeway of the carriers nearest the target on the least of the rates above it."""
    beta = loading.pick(rates, on_target)
    bits = problem.sizes.take(on_target) * (beta >= beta.max() / 10)
    leeway = (bits * (problem.ber - beta)).sum()
    can_rise = on_target < top
    alpha = loading.pick(rates, on_target + can_rise).compress(can_rise)
    return loading.first_over(alpha, leeway)
