"""95% confidence intervals. Trials are the independent samples: errors within one are not."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

_TAIL = 0.025  # on each side


class Rate(NamedTuple):
    value: float
    low: float
    high: float


def mean_and_half_width(values: Sequence[float] | np.ndarray) -> tuple[float, float]:
    """By Student's t. One value has no interval, and gives NaN."""
    count = len(values)
    if count < 2:
        return float(values[0]), math.nan
    standard_error = np.std(values, ddof=1) / math.sqrt(count)
    return float(np.mean(values)), float(stdtrit(count - 1, 1 - _TAIL) * standard_error)


def error_rate(errors: Sequence[int], totals: Sequence[int]) -> Rate:
    """The pooled rate of several trials, with the wider ends of two intervals.

    Student's, of a ratio estimator, covers the spread between channels. Clopper and Pearson's
    covers rare errors, where all trials may agree on none.
    """
    wrong, total = sum(errors), sum(totals)
    if not total:
        return Rate(math.nan, math.nan, math.nan)
    rate = wrong / total
    residuals = (np.array(errors) - rate * np.array(totals)) / np.mean(totals)
    _, half_width = mean_and_half_width(residuals)
    low = betaincinv(wrong, total - wrong + 1, _TAIL) if wrong else 0.0
    high = betaincinv(wrong + 1, total - wrong, 1 - _TAIL) if wrong < total else 1.0
    return Rate(
        value=rate,
        low=max(float(np.fmin(low, rate - half_width)), 0.0),
        high=min(float(np.fmax(high, rate + half_width)), 1.0),
    )
