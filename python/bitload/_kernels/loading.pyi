"""Inner loops of the allocators.

A table is [carrier, level]; level k carries sizes[k] bits, rising from 0, and a level that a
carrier may not use holds infinity. A per-carrier vector may also be a single number.
"""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Bytes = NDArray[np.uint8]

class Order(Enum):
    EXTRA_COST = 0
    COST_PER_BIT = 1
    NEXT_COST = 2

class Climb:
    """Where `greedy` ended."""

    levels: _Bytes
    steps: int
    bits: int
    spent: float
    blocked: bool  # by an upgrade that did not fit
    # Of that upgrade, or else of the one that reached the rate:
    last_key: float  # its value in the order
    last_carrier: int
    last_from: int  # the level that it starts from

class Moves:
    def __len__(self) -> int: ...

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

def tally(cost: _Floats, sizes: _Bytes, levels: _Bytes, /) -> tuple[_Bytes, _Floats, int, float]:
    """Each carrier's bits and cost at its level, and then the sum of each."""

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
    on_hull: bool = False,
) -> Climb:
    """Upgrade in `order` until the rate is met or an upgrade does not fit.

    The budget includes the start's cost. With `retire`, a carrier whose upgrade does not fit drops
    out and the rest go on; with `once`, no carrier is upgraded twice; with `on_hull`, carriers
    start from nothing and use only the levels that `hull` keeps.
    """

def cheapest_moves(
    cost: _Floats, sizes: _Bytes, levels: _Bytes, price: float, allowance: float, keep: int, /
) -> Moves:
    """For each gain in bits, up or down, the `keep` moves of least penalty under `allowance`.

    A move takes one carrier from `levels` to another. Its penalty is its cost less price·gain.
    """

def combine_moves(
    moves: Moves, largest: int, allowance: float, /
) -> dict[int, tuple[float, dict[int, int]]]:
    """By net gain, rising from 1 to `largest`: the least total penalty, and {carrier: new level}.

    Each carrier moves at most once. A gain that cannot be had under `allowance` is left out.
    """
