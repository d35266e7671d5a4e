"""Each carrier's noise power, from what the known symbols of many frames leave unexplained."""

import math

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels

Powers = NDArray[np.float32]

_MEMORY = 128  # degrees of freedom a carrier, for an error of 0.4 dB before any shrinking


class NoiseTracker:
    """Averages readings until the noise changes, and then starts afresh."""

    def __init__(self) -> None:
        self._average = self._estimate = np.zeros(0, np.float32)
        self._freedom = 0

    def update(self, reading: Powers, freedom: int) -> Powers:
        """Take powers that each average `freedom` complex values. Give the best estimate now."""
        if self._freedom and self._explains(reading, freedom):
            self._freedom = min(self._freedom + freedom, max(_MEMORY, 2 * freedom))
            self._average = kernels.blend(self._average, reading, freedom / self._freedom)
        else:
            self._average, self._freedom = reading, freedom
        self._estimate = shrink(self._average, self._freedom)
        return self._estimate

    def _explains(self, reading: Powers, freedom: int) -> bool:
        _, mean, most = kernels.ratio_range(reading, self._estimate)
        tolerance = math.exp(0.15 + 5 / math.sqrt(len(reading) * freedom))
        return 1 / tolerance < mean < tolerance and most < 1.5 * _outlier(freedom)


def shrink(powers: Powers, freedom: int) -> Powers:
    """Pull powers towards a flat floor by as much as chance explains their spread (James-Stein).

    A carrier far above the floor keeps its own reading, however few such carriers there are.
    """
    # A reading's logarithm has this variance, and this much less than the true mean.
    variance, bias = 1 / (freedom - 0.45), 1 / (2 * freedom) + 1 / (12 * freedom**2)
    return kernels.shrink(powers, 1.3 * variance, bias, _outlier(freedom))


def _outlier(freedom: int) -> float:
    """A reading is this many times its mean about once in a million."""
    return 1 + 5 / math.sqrt(freedom) + 8 / freedom
