"""The shape of a paper's simulations, and the tolerances that its claims are held to."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bitload.studies.exhibits import Claim, Plot, Table
from bitload.studies.trials import Results, Trial

Findings = Iterator[Plot | Table | Claim]


@dataclass(frozen=True)
class Experiment:
    """A trial on one random channel, and what is made of many."""

    trial: Trial
    report: Callable[[Results], Findings]


def linear(decibels: ArrayLike) -> np.ndarray:
    return 10 ** (np.asarray(decibels) / 10)


def decibels(power: ArrayLike) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def ratio(above: ArrayLike, below: ArrayLike) -> np.ndarray:
    """A quotient that is NaN, without a warning, where too few trials leave nothing below."""
    return np.asarray(above) / np.where(np.asarray(below) == 0, np.nan, below)


def near(ours: ArrayLike, claimed: ArrayLike) -> bool:
    """Whether figures that a paper prints come out within 5%."""
    return bool(np.allclose(ours, claimed, rtol=0.05, atol=0))


def near_db(ours: ArrayLike, claimed: ArrayLike) -> bool:
    """Whether levels in dB come out within 0.5 dB."""
    return bool(np.allclose(ours, claimed, rtol=0, atol=0.5))


def roughly(ours: ArrayLike, claimed: ArrayLike) -> bool:
    """Whether figures that a paper calls approximate come out within 25%."""
    return bool(np.allclose(ours, claimed, rtol=0.25, atol=0))
