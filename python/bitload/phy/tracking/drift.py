"""What all carriers of a symbol share: a phase, a delay and a gain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from bitload.phy.arrays import Powers

Series = NDArray[np.float64]  # a value for each row of a frame

_RATE_SYMBOLS = 5  # the median of so many steps ignores a slip, even one spread over two steps
_LASTING_SYMBOLS = 24  # about the gap between soundings, which could follow nothing faster
_END_SYMBOLS = 4  # whose mean slope is the one at the frame's end


@dataclass(frozen=True)
class Drift:
    """By row, against a frame's `Sync`.

    A carrier of ω radians a sample is multiplied by gain · exp(j·phase − j·ω·delay).
    """

    phase: Series  # radians, unwrapped
    delay: Series  # samples
    gain: Series  # of amplitude, about 1
    noise_follows_gain: bool = False  # as when the gain is the receiver's own

    @staticmethod
    def none(rows: int) -> "Drift":
        return Drift(np.zeros(rows), np.zeros(rows), np.ones(rows))

    @cached_property
    def frequency(self) -> Series:
        """Radians a symbol, within each symbol."""
        return np.gradient(self.phase)

    @cached_property
    def rate(self) -> Series:
        """Samples of delay a symbol, within each symbol."""
        return median_filter(np.gradient(self.delay), _RATE_SYMBOLS, mode="mirror")

    @property
    def lasting_gain(self) -> Series | None:
        """The gain, if it is slow, as fading is. A flutter tells nothing of the next frame."""
        slow = uniform_filter1d(self.gain, _LASTING_SYMBOLS)
        return self.gain if slow.var() > self.gain.var() / 2 else None

    def weighted(self, weights: Powers | None) -> Powers | None:
        """These weights of each row's SNR, once the gain has been divided out of its noise too."""
        if self.noise_follows_gain:
            return weights
        power = self.gain**2
        relative = (power * np.mean(1 / power)).astype(np.float32)
        return relative if weights is None else relative * weights

    def sfo_with(self, sfo: float, symbol_len: int) -> float:
        """The frame's mean sampling frequency offset, if the drift is against this one."""
        return float(1 / (1 / (1 + sfo) + self.rate.mean() / symbol_len) - 1)

    @property
    def final_frequency(self) -> float:
        return float(self.frequency[-_END_SYMBOLS:].mean())

    @property
    def final_rate(self) -> float:
        return float(self.rate[-_END_SYMBOLS:].mean())
