"""Each carrier's noise power, from what the known symbols of many frames leave unexplained."""

import math

import numpy as np

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Powers

_MEMORY = 128  # degrees of freedom a carrier, for an error of 0.4 dB before any shrinking
_LEVEL_DRIFT = 0.15  # nepers (0.65 dB) by which the level may drift and still be the same noise
_SIGMAS = 5  # chance exceeds this about once in a million
_ESTIMATE_ERROR = 1.5  # room for the error of the estimate that a reading is compared with
_OVERSHRINK = 1.3  # most noise is flat, so err towards that


class NoiseTracker:
    """An exponential average of noise readings, which starts afresh when the noise changes."""

    def __init__(self) -> None:
        self.restarted = False  # the last reading was of other noise than those before
        self._average = self._estimate = np.zeros(0, np.float32)
        self._freedom = 0

    @property
    def estimate(self) -> Powers | None:
        return self._estimate if self._freedom else None

    def rescale(self, gain: float) -> None:
        """Follow a step in the receiver's gain of power."""
        self._average = self._average * gain
        self._estimate = self._estimate * gain

    def update(self, reading: Powers, freedom: int) -> Powers:
        """Take powers that each average `freedom` complex values. Give the best estimate now."""
        self.restarted = not (self._freedom and self._explains(reading, freedom))
        if not self.restarted:
            self._freedom = min(self._freedom + freedom, max(_MEMORY, 2 * freedom))
            self._average = kernels.blend(self._average, reading, freedom / self._freedom)
        else:
            self._average = reading.copy()
            self._freedom = freedom
        self._estimate = shrink(self._average, self._freedom)
        return self._estimate

    def _explains(self, reading: Powers, freedom: int) -> bool:
        mean_ratio, _, largest_ratio = kernels.mean_and_range(reading, self._estimate)
        tolerance = math.exp(_LEVEL_DRIFT + _SIGMAS / math.sqrt(len(reading) * freedom))
        same_level = 1 / tolerance < mean_ratio < tolerance
        return same_level and largest_ratio < _ESTIMATE_ERROR * _outlier_ratio(freedom)


def shrink(powers: Powers, freedom: int) -> Powers:
    """James-Stein shrinkage of log powers towards a flat floor, as far as chance explains them.

    A carrier far above the floor keeps its own reading, however few such carriers there are.
    """
    # The log of a chi-squared reading has this variance, and lies this far below the true log.
    chance_variance = 1 / (freedom - 0.45)
    bias = 1 / (2 * freedom) + 1 / (12 * freedom**2)

    deviations, mean, variance = kernels.log_moments(powers)
    shrinkage = min(_OVERSHRINK * chance_variance / (variance + 1e-9), 1)
    floor = mean + shrinkage * bias
    return kernels.rescale_logs(deviations, 1 - shrinkage, floor, powers, _outlier_ratio(freedom))


def _outlier_ratio(freedom: int) -> float:
    """A reading is this many times its mean about once in a million."""
    return 1 + _SIGMAS / math.sqrt(freedom) + 8 / freedom
