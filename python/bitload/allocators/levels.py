"""Reading a table [carrier, level], in which infinity marks a level that is barred."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Levels = NDArray[np.uint8]


def pick(table: Floats, levels: Levels) -> Floats:
    """Each carrier's entry at its level."""
    row_starts = np.arange(0, table.size, table.shape[1])
    return table.take(row_starts + levels)


def highest(allowed: NDArray[np.bool_]) -> Levels:
    """Each carrier's highest level that is allowed, or else 0."""
    level = np.arange(allowed.shape[1], dtype=np.uint8)
    return (allowed * level).max(axis=1)


def highest_within(table: Floats, limit: float | Floats) -> Levels:
    """Each carrier's highest level whose entry is at most its limit, or else 0."""
    return highest(table <= np.reshape(limit, (-1, 1)))


def highest_usable(table: Floats) -> Levels:
    """Each carrier's highest level that is not barred."""
    return highest(table < np.inf)
