"""95% confidence intervals. Trials are the independent samples: errors within one are not."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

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
    """The pooled rate of several trials, with Korn and Graubard's interval.

    That is Clopper and Pearson's, for as many independent draws as would spread as the trials do.
    """
    total = sum(totals)
    if not total:
        return Rate(math.nan, math.nan, math.nan)
    rate = sum(errors) / total
    residuals = (np.array(errors) - rate * np.array(totals)) / np.mean(totals)
    _, half_width = mean_and_half_width(residuals)
    draws = float(total)
    if half_width > 0:
        draws = min(draws, rate * (1 - rate) * (ndtri(1 - _TAIL) / half_width) ** 2)
    wrong, right = rate * draws, (1 - rate) * draws
    return Rate(
        value=rate,
        low=float(betaincinv(wrong, right + 1, _TAIL)) if wrong else 0.0,
        high=float(betaincinv(wrong + 1, right, 1 - _TAIL)) if right else 1.0,
    )
