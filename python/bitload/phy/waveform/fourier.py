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
WindowTransform = Callable[[Points, int, int, complex, float, float], Points]


def forward(length: int, bins: Indices | None = None) -> Transform:
    """[row, sample] to [row, bin], for these bins or for all."""
    if length.bit_count() > 1:
        whole = partial(fft, overwrite_x=True)
        return whole if bins is None else lambda rows: whole(rows).take(bins, axis=1)
    picked = np.arange(length, dtype=np.int32) if bins is None else bins
    return kernels.Fourier(length, picked).apply


def of_windows(length: int, bins: Indices) -> WindowTransform:
    """`forward` of what `cut_windows` gives. The kernel spares storing the windows."""
    if length.bit_count() == 1:
        return kernels.Fourier(length, bins).apply_to_windows
    transform = forward(length, bins)

    def in_two_steps(
        samples: Points, count: int, stride: int, dc: complex, frequency: float, scale: float
    ) -> Points:
        return transform(kernels.cut_windows(samples, count, length, stride, dc, frequency, scale))

    return in_two_steps


def inverse(length: int) -> Transform:
    """[row, bin] to [row, sample]."""
    if length.bit_count() > 1:
        return partial(ifft, norm="forward", overwrite_x=True)
    return forward(length, -np.arange(length, dtype=np.int32) % length)
