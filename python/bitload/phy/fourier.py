"""The Fourier transform of each row of an array, with no scaling. It may overwrite the array.

A kernel does the powers of two, and SciPy the other lengths. On a frame's short rows SciPy takes
three times as long, which alone would cost the modem a sixth of its speed in each direction.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.fft import fft, ifft

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Indices, Points

Transform = Callable[[Points], Points]


def forward(length: int, bins: Indices | None = None) -> Transform:
    """[row, sample] to [row, bin], for these bins or for all."""
    if length.bit_count() > 1:
        whole = partial(fft, overwrite_x=True)
        return whole if bins is None else lambda rows: whole(rows).take(bins, axis=1)
    picked = np.arange(length, dtype=np.int32) if bins is None else bins
    return kernels.Fourier(length, picked).apply


def inverse(length: int) -> Transform:
    """[row, bin] to [row, sample]."""
    if length.bit_count() > 1:
        return partial(ifft, norm="forward", overwrite_x=True)
    return forward(length, -np.arange(length, dtype=np.int32) % length)
