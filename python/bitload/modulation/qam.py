"""The QAM that the mapper sends, unless it is given other constellations."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

MAX_BITS = 15


def constellation(bits: int) -> NDArray[np.complex128]:
    """The 2**bits points at unit mean power, indexed by label.

    BPSK lies on the real axis. Even sizes are squares and 8-QAM is a 4×2 rectangle, Gray-coded on
    each axis with the in-phase bits highest. Odd sizes from 32-QAM up are quasi-Gray crosses.

    >>> constellation(1).real.tolist()
    [-1.0, 1.0]
    """
    if np.size(bits) != 1 or bits not in range(1, MAX_BITS + 1):
        raise ValueError(f"a constellation has 1 to {MAX_BITS} bits, not {bits!r}")
    i, q = grid_points(int(bits))
    return (i + 1j * q) / np.sqrt(np.mean(i**2 + q**2))


@cache
def grid_points(bits: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each label's in-phase and quadrature coordinate, unscaled: odd integers (0 for BPSK's Q)."""
    q_bits = bits // 2
    labels = np.arange(1 << bits)
    i = _gray_axis(bits - q_bits)[labels >> q_bits]
    q = _gray_axis(q_bits)[labels & ((1 << q_bits) - 1)]
    if bits % 2 and bits >= 5:
        i, q = _fold_into_cross(i, q, block=1 << (q_bits - 1))
    i.flags.writeable = q.flags.writeable = False
    return i, q


def _gray_axis(bits: int) -> NDArray[np.int64]:
    position = np.arange(1 << bits)
    return 2 * np.argsort(position ^ (position >> 1)) - position[-1]


def _fold_into_cross(
    i: NDArray[np.int64], q: NDArray[np.int64], block: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Move a 2:1 rectangle's outer columns above and below it, keeping most neighbours' labels."""
    x, y = np.abs(i), np.abs(q)
    moved, corner = x > 3 * block, y > block
    new_x = np.where(corner, x - 2 * block, 4 * block - x)
    new_y = np.where(corner, 4 * block - y, y + 2 * block)
    return np.where(moved, np.sign(i) * new_x, i), np.where(moved, np.sign(q) * new_y, q)
