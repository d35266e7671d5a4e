"""Each carrier's noise power, from what the known symbols of many frames leave unexplained."""

import math

import numpy as np
from numpy.typing import NDArray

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
            self._average = self._average + (reading - self._average) * (freedom / self._freedom)
        else:
            self._average, self._freedom = reading, freedom
        self._estimate = shrink(self._average, self._freedom)
        return self._estimate

    def _explains(self, reading: Powers, freedom: int) -> bool:
        ratio, count = reading / self._estimate, len(reading)
        level = math.log(float(ratio.sum()) / count)
        steady = abs(level) < 0.15 + 5 / math.sqrt(count * freedom)
        return steady and float(ratio.max()) < 1.5 * _outlier(freedom)


def shrink(powers: Powers, freedom: int) -> Powers:
    """Pull powers towards a flat floor by as much as chance explains their spread (James-Stein).

    A carrier far above the floor keeps its own reading, however few such carriers there are.
    """
    logs = np.log(powers)
    centre = float(logs.sum()) / len(logs)
    logs -= centre
    spread, chance = float(logs @ logs) / len(logs), 1 / (freedom - 0.45)
    keep = max(1 - 1.3 * chance / (spread + 1e-9), 0)
    # The mean of a logarithm lies below the logarithm of the mean.
    bias = (1 - keep) * (1 / (2 * freedom) + 1 / (12 * freedom**2))
    shrunk = np.exp(logs * keep + (centre + bias))
    return np.where(powers > _outlier(freedom) * shrunk, powers, shrunk)


def _outlier(freedom: int) -> float:
    """A reading is this many times its mean less than once in a million."""
    return 1 + 5 / math.sqrt(freedom) + 8 / freedom
