"""From a method's choice to the power that is sent, and the bit error rate (BER) that follows."""

import sys

import numpy as np

from .levels import pick
from .problem import Floats, Levels, Problem

# An overspend this small is rounding: SLACK, or the tolerance on a user's own table.
_ROUNDING = 1 + 2e-9
# Scaled powers stop a hair under the budget, so that their sum holds in any order of adding.
_JUST_UNDER = 1 - 1e-13
# A power this close under its threshold counts as on it.
_ON_THRESHOLD = 1 - 1e-6


def sent_power(problem: Problem, power: Floats, total: float, spread: bool) -> tuple[Floats, float]:
    """The powers that a method chose and their total, brought within the mask and the budget."""
    if problem.max_power is not None:
        power = _masked(problem, power)
        total = float(power.sum())

    if problem.power < total <= problem.power * _ROUNDING:
        scale = problem.power / total * _JUST_UNDER
    elif spread and 0 < total < problem.power:
        scale = _headroom(problem, power, total)
    else:
        return power, total
    power = _masked(problem, power * scale)
    return power, min(float(power.sum()), problem.power)


def predicted_ber(problem: Problem, levels: Levels, power: Floats) -> float:
    """The mean BER of loaded carriers at these powers, weighted by bits.

    With thresholds but no curves it is the target, and unknown below a threshold.
    """
    bits = problem.sizes.take(levels)
    curves = problem.ladder.curves
    if curves is not None:
        with np.errstate(over="ignore"):
            received = power * problem.snr
        ber = np.where(received > 0, curves.ber_at(received, levels), 0.5)  # dead: a coin toss
    elif np.all(power >= pick(problem.cost, levels) * _ON_THRESHOLD):
        ber = np.atleast_1d(problem.ber)
    else:
        return np.nan
    return float((bits * ber).sum() / bits.sum())


def _masked(problem: Problem, power: Floats) -> Floats:
    return power if problem.max_power is None else np.minimum(power, problem.max_power)


def _headroom(problem: Problem, power: Floats, total: float) -> float:
    """The one factor that takes the powers up to the budget, or the first of them to its mask."""
    scale = min(problem.power / total * _JUST_UNDER, sys.float_info.max)
    if problem.max_power is not None:
        with np.errstate(all="ignore"):
            to_mask = problem.max_power / power
        scale = float(to_mask.min(initial=scale, where=power > 0))
    return max(scale, 1.0)
