"""The Fourier transform of each row of an array, with no scaling.

A frame takes four small transforms, and on those SciPy's dispatch costs more than its arithmetic.
So a kernel does the powers of two, and SciPy the other lengths.
"""

from collections.abc import Callable

import numpy as np
from scipy.fft import fft, ifft

from bitload._kernels import phy as kernels
from bitload.phy.mapper import Indices, Points

Transform = Callable[[Points], Points]


def forward(length: int, bins: Indices | None = None) -> Transform:
    """[row, sample] to [row, bin], for these bins or for all."""
    picked = np.arange(length, dtype=np.int32) if bins is None else bins
    if length.bit_count() > 1:
        return lambda rows: fft(rows).take(picked, axis=1)
    return kernels.Fourier(length, picked).apply


def inverse(length: int) -> Transform:
    """[row, bin] to [row, sample]."""
    if length.bit_count() > 1:
        return lambda rows: ifft(rows, norm="forward")
    return forward(length, -np.arange(length, dtype=np.int32) % length)
