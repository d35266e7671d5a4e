"""Methods that send equal power and hold the mean error rate, weighted by bits, to the target.

The mean is on target when the excess errors, bits·(ber - target), sum to zero or less.
"""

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
    target = float(problem.ber)
    rates = error_rates(problem)
    excess = excess_errors(problem, rates)
    low, high = _under(rates, target), _under(rates, 1.0)
    if loading.pick(excess, high).sum() <= 0:
        return Choice(high, 0, problem.equal_power())
    ceiling = _first_ceiling(problem, rates, low) if first_guess else target
    # `low` is on target under the ceiling `fits`, and `high` is not under `fails`. Only the
    # carriers on which they differ are looked at again.
    fits, fails, tried = target, 1.0, 0
    room = -float(loading.pick(excess, low).sum())
    undecided = np.flatnonzero(low != high)
    while np.sum(high[undecided] - low[undecided]) > 1 and fails > fits * (1 + 1e-9):
        tried += 1
        levels, errors = _under(rates.take(undecided, 0), ceiling), excess.take(undecided, 0)
        added = (loading.pick(errors, levels) - loading.pick(errors, low[undecided])).sum()
        if added <= room:
            low[undecided], fits, room = levels, ceiling, room - added
            ceiling = min(2 * fits, sqrt(fits * fails))
        else:
            high[undecided], fails = levels, ceiling
            ceiling = max(fails / 2, sqrt(fits * fails))
        undecided = undecided[low[undecided] != high[undecided]]
    # Carriers with one error rate cannot be parted by a ceiling, so they are taken in turn.
    added = excess[undecided, high[undecided]] - excess[undecided, low[undecided]]
    raised = undecided[np.cumsum(added) <= room]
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


def _under(rates: Floats, ceiling: float) -> Levels:
    return loading.largest_within(rates, np.array([ceiling]))


def _first_ceiling(problem: Problem, rates: Floats, on_target: Levels) -> float:
    """Spend the leeway of the carriers nearest the target on the least of the rates above it."""
    target = float(problem.ber)
    beta = loading.pick(rates, on_target)
    near = beta >= beta.max() / 10
    leeway = np.sum(problem.sizes.take(on_target[near]) * (target - beta[near]))
    alpha = loading.pick(rates, np.minimum(on_target + 1, len(problem.sizes) - 1).astype(np.uint8))
    alpha = np.sort(alpha[(alpha > target) & (alpha < np.inf)])
    if not alpha.size:
        return target
    return float(
        alpha[min(int(np.searchsorted(np.cumsum(alpha), leeway, "right")), len(alpha) - 1)]
    )
