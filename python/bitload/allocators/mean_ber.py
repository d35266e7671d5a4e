"""Methods that send equal power and hold the mean bit error rate (BER) to the target.

The mean is weighted by bits, so it is on target when the excess errors, bits·(ber - target), sum
to zero or less.
"""

from math import sqrt

import numpy as np

from .._kernels import loading
from .arguments import flag
from .levels import highest_usable, highest_within, pick
from .problem import MAX_SNR, SLACK, Choice, Floats, Levels, Problem

_SAME_CEILING = 1 + 1e-9  # closer ceilings differ only on carriers that are tied
_NEAR_TARGET = 10  # the first guess counts carriers whose BER is within this factor of the worst


def error_rates(problem: Problem) -> Floats:
    """The error rate of every [carrier, level] at equal power; infinite where barred."""
    assert problem.ladder.curves is not None
    received = np.minimum(problem.snr, MAX_SNR) * problem.equal_power() / problem.margin
    max_bits = np.inf if problem.max_bits is None else problem.max_bits
    most = np.where(received > 0, max_bits, 0)
    return np.where(problem.sizes <= most[:, None], problem.ladder.curves.ber(received), np.inf)


def excess_errors(problem: Problem, rates: Floats) -> Floats:
    """Errors per symbol beyond those that the target allows, for every [carrier, level]."""
    return problem.sizes.astype(np.float64) * (rates - problem.ber * SLACK)


def peak_ber(problem: Problem, first_guess: bool = True) -> Choice:
    """Search for the highest ceiling on each carrier's error rate that keeps the mean on target.

    Wyglinski, Labeau and Kabal. The ceiling starts at their guess (section 3.2), or else at the
    target. It doubles or halves until the mean crosses the target, and the step then shrinks.
    """
    target = float(problem.ber) * SLACK
    rates = error_rates(problem)
    excess = excess_errors(problem, rates)
    # `low` is on target, under the ceiling `fits`. `high`, under `fails`, may not be.
    fits = target
    fails = 1.0
    low = highest_within(rates, fits)
    high = highest_usable(rates)
    ceiling = target
    if flag("first_guess", first_guess):
        ceiling = _first_ceiling(problem, rates, low, high)

    tried = 0
    while np.sum(high - low) > 1 and fails > fits * _SAME_CEILING:
        tried += 1
        levels = np.clip(highest_within(rates, ceiling), low, high)
        if pick(excess, levels).sum() <= 0:
            low, fits = levels, ceiling
            ceiling = min(2 * fits, sqrt(fits * fails))
        else:
            high, fails = levels, ceiling
            ceiling = max(fails / 2, sqrt(fits * fails))
    if np.sum(high - low) > 1 or fails == 1:
        low = _share_tie(excess, low, high)
    return Choice(low, tried, problem.equal_power())


def fox(problem: Problem) -> Choice:
    """Add bits where they bring the fewest errors each, while the mean stays on target.

    Fox's marginal analysis (1966).
    """
    excess = excess_errors(problem, error_rates(problem))
    levels = loading.greedy(excess, problem.sizes, None, 0.0, loading.Order.COST_PER_BIT).levels
    return Choice(levels, int(levels.sum()), problem.equal_power())


def removal(problem: Problem) -> Choice:
    """From full load, step down the carrier with the worst error rate until the mean is on target.

    Wyglinski, Kabal and Labeau (2002).
    """
    rates = error_rates(problem)
    # A level cannot go before those above it. Sorted, the removals are in reverse order.
    removed_at = np.minimum.accumulate(rates[:, :0:-1], axis=1)[:, ::-1]
    carrier, below = np.nonzero(removed_at < np.inf)
    order = np.argsort(removed_at[carrier, below], kind="stable")
    carrier, below = carrier[order], below[order]
    excess = excess_errors(problem, rates)
    on_target = np.cumsum(excess[carrier, below + 1] - excess[carrier, below]) <= 0
    kept = int(np.max(np.flatnonzero(on_target), initial=-1)) + 1
    levels = np.bincount(carrier[:kept], minlength=len(rates)).astype(np.uint8)
    return Choice(levels, len(carrier) - kept, problem.equal_power())


def _first_ceiling(problem: Problem, rates: Floats, on_target: Levels, top: Levels) -> float:
    """Spend the leeway of the carriers nearest the target on the least of the rates above it."""
    beta = pick(rates, on_target)
    bits = problem.sizes.take(on_target) * (beta >= beta.max() / _NEAR_TARGET)
    leeway = (bits * (problem.ber - beta)).sum()
    can_rise = on_target < top
    alpha = pick(rates, on_target + can_rise)[can_rise]
    return first_over(alpha, leeway) if alpha.size else 0.0


def first_over(values: Floats, limit: float) -> float:
    """Adding values from the least up, the one that takes the sum past the limit, or the last."""
    rising = np.sort(values)
    within = int(np.searchsorted(rising.cumsum(), limit, side="right"))
    return float(rising[min(within, len(rising) - 1)])


def _share_tie(excess: Floats, low: Levels, high: Levels) -> Levels:
    """No ceiling parts carriers that have one BER: raise them in turn while the mean allows."""
    before = pick(excess, low)
    added = np.cumsum(pick(excess, high) - before)
    return np.where(added <= -before.sum(), high, low)
