"""Smoothing across carriers: a channel with few echoes has few degrees of freedom."""

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.phy.layout import Layout
from bitload.phy.mapper import Points
from bitload.phy.noise import Powers

_MAX_DELAYS = 160
_UNEVEN = 4.0  # a change in the noise's shape that is worth a new basis


class Smoother:
    """Fits readings with as many delays as pay, counted outwards from the middle of the prefix.

    The delays are orthonormalised in that order, so one transform gives the error of every
    choice, and Mallows's Cp picks among them. Keeping the readings as they are is one more choice:
    smoothing never costs accuracy, whatever the channel. Noisy carriers weigh less in the fit.
    """

    def __init__(self, layout: Layout, shape: NDArray[np.float32] | None) -> None:
        profile, carriers = layout.profile, layout.carriers
        order = np.arange(min(len(carriers), profile.cp_len + 12, _MAX_DELAYS))
        delays = profile.cp_len // 2 + (order + 1) // 2 * (-1) ** order
        self._delays = np.exp(-2j * np.pi / profile.fft_len * np.outer(carriers, delays))
        if shape is not None:
            self._delays *= shape[:, None]
        self._weigh(np.ones(len(carriers), np.float32))

    def suits(self, noise: Powers) -> bool:
        """Whether the carriers are weighted about right for this noise."""
        least, _, most = kernels.ratio_range(noise, self._noise)
        return most < _UNEVEN * least

    def expect(self, noise: Powers) -> None:
        if not self.suits(noise):
            self._weigh(np.minimum(noise / noise.min(), 1e9))

    def smooth(self, readings: Points, noise: Powers, averaged: int) -> tuple[Points, int, float]:
        """Fit rows that are each the mean of so many readings.

        Gives the fit, how many numbers describe a row, and its energy over one reading's noise.
        """
        return kernels.smooth(readings, noise, averaged, self._basis, self._inverse, self._weights)

    def _weigh(self, noise: Powers) -> None:
        self._noise, self._weights, spread = noise, 1 / noise, np.sqrt(noise)[:, None]
        basis = np.linalg.qr(self._delays / spread)[0]
        self._basis = np.ascontiguousarray((basis * spread).T, np.complex64)
        self._inverse = np.ascontiguousarray(basis.conj() / spread, np.complex64)
