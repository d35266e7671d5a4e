"""Inner loops of the allocators.

A table is [carrier, level]; level k carries sizes[k] bits, rising from 0, and a level that a
carrier may not use holds infinity. A per-carrier vector may also be a single number.
"""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Bytes = NDArray[np.uint8]
_Curves = tuple[_Floats, float, float]  # log BER [point, level], first point in dB, step in dB

class Order(Enum):
    EXTRA_COST = 0
    COST_PER_BIT = 1
    NEXT_COST = 2

def costs(
    snr: _Floats,
    thresholds: _Floats,
    sizes: _Bytes,
    margin: float,
    max_bits: _Floats | None,
    max_power: _Floats | None,
    /,
) -> _Floats | None:
    """The table of powers that reach the thresholds; None if an SNR is negative or not finite."""

def error_rates(curves: _Curves, snr: _Floats, sizes: _Bytes, max_bits: _Floats | None) -> _Floats:
    """The table of bit error rates at these received SNRs."""

def largest_within(table: _Floats, limit: _Floats, /) -> _Bytes:
    """Each carrier's highest level whose entry is at most its limit, or else 0."""

def flood(
    cost: _Floats, marks: _Floats, quality: _Floats, water: float, /
) -> tuple[_Bytes, float, int]:
    """The top usable levels with marks[k] <= water * quality, their cost, and the count above 0."""

def volume(floor: _Floats, depth: _Floats, water: float, /) -> tuple[float, int]:
    """The water held at this level, and how many carriers it has reached but not filled."""

def top_levels(table: _Floats, /) -> _Bytes:
    """Each carrier's highest level that is not barred."""

def under_ceiling(
    rates: _Floats, sizes: _Bytes, low: _Bytes, high: _Bytes, ceiling: float, target: float, /
) -> tuple[_Bytes, float, int]:
    """The highest levels from `low` to `high` whose error rate is at most the ceiling.

    With them, the rise from `low` in the sum of bits·(rate - target), and in the sum of levels.
    """

def first_over(values: _Floats, limit: float, /) -> float:
    """Adding values from the least up, the one that takes the sum past the limit, or the last."""

def pick(table: _Floats, levels: _Bytes, /) -> _Floats:
    """Each carrier's entry at its level."""

def hull(cost: _Floats, sizes: _Bytes, /) -> _Floats:
    """The table with every level barred that is off its carrier's lower convex hull."""

def greedy(
    cost: _Floats,
    sizes: _Bytes,
    start: _Bytes | None,
    budget: float,
    order: Order,
    rate: int | None = None,
    retire: bool = False,
    once: bool = False,
) -> tuple[_Bytes, int, float]:
    """Upgrade in `order` until the rate is met or an upgrade does not fit: levels, steps, cost.

    The budget and the cost include the start's. With `retire`, a carrier whose upgrade does not fit
    drops out and the rest go on; with `once`, no carrier is upgraded twice.
    """

def knapsack(
    cost: _Floats, sizes: _Bytes, budget: float, rate: int | None, /
) -> tuple[_Bytes, int]:
    """The most bits within the budget or, given a rate, its least cost: levels, greedy steps."""

def finish(
    power: _Floats,
    sizes: _Bytes,
    levels: _Bytes,
    budget: float,
    max_power: _Floats | None,
    spread: bool,
    snr: _Floats,
    curves: _Curves | None,
    /,
) -> tuple[_Bytes, _Floats, _Floats, int, float, float]:
    """Bits, power and gain (read-only), total bits, total power, and the predicted error rate.

    `power` is a table, or one for each carrier whatever its level.
    """
