"""Smoothing across carriers: a channel with few echoes has few degrees of freedom."""

import math

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points, Powers, mean_over_paths

_DELAYS_PAST_PREFIX = 12  # an echo between two samples leaks into its neighbours
_MAX_DELAYS = 160  # bounds the cost of the basis on a long prefix
_REWEIGH_RATIO = 4.0  # a change in the noise's shape that is worth a new basis
_MAX_NOISE_RATIO = 1e9  # keeps the weights within float32


class Smoother:
    """A reduced-rank weighted least-squares fit in the delay domain (DFT-based estimation).

    Delays are counted outwards from the middle of the cyclic prefix and orthonormalised in that
    order, so one projection gives the error of every rank, and Mallows's Cp picks among them.
    Keeping the readings as they are is one more choice: smoothing never costs accuracy, whatever
    the channel. Noisy carriers weigh less in the fit.
    """

    def __init__(
        self,
        carriers: NDArray[np.int_],
        fft_len: int,
        cp_len: int,
        shape: NDArray[np.float32] | None = None,
    ) -> None:
        """`shape` is a gain on each carrier that the sender is known to apply."""
        order = np.arange(min(len(carriers), cp_len + _DELAYS_PAST_PREFIX, _MAX_DELAYS))
        delays = cp_len // 2 + (order + 1) // 2 * (-1) ** order
        self._echoes = np.exp(-2j * np.pi / fft_len * np.outer(carriers, delays))
        if shape is not None:
            self._echoes *= shape[:, None]
        self.carriers = len(carriers)
        self.delays = len(delays)
        self._weigh(np.ones(len(carriers), np.float32))

    def suits(self, noise: Powers) -> bool:
        """Whether the carriers are weighted about right for this noise."""
        _, least, most = kernels.mean_and_range(self._by_carrier(noise), self._expected_noise)
        return most < _REWEIGH_RATIO * least

    def expect(self, noise: Powers) -> None:
        """Weight the carriers for this noise from now on."""
        if not self.suits(noise):
            noise = self._by_carrier(noise)
            self._weigh(np.minimum(noise / noise.min(), _MAX_NOISE_RATIO))

    def smooth(self, readings: Points, noise: Powers, averaged: int = 1) -> tuple[Points, int]:
        """Fit rows [row, carrier] that are each the mean of so many readings.

        Gives the fit, and its rank: how many complex numbers describe one row. Where each carrier
        has several paths side by side, all get the same rank.
        """
        rows, width = readings.shape
        if width > self.carriers:
            by_path = readings.reshape(rows, self.carriers, -1).swapaxes(1, 2)
            fit, rank = self.smooth(
                by_path.reshape(-1, self.carriers), self._by_carrier(noise), averaged
            )
            return fit.reshape(by_path.shape).swapaxes(1, 2).reshape(rows, width), rank
        weighted_noise, _, _ = kernels.mean_and_range(noise, self._expected_noise)
        penalty = 2 * rows * weighted_noise / averaged  # Mallows's, for each rank
        taps, gain_by_rank = kernels.project(readings, self._projection, penalty)
        rank = int(gain_by_rank.argmax()) + 1
        fit, misfit = kernels.reconstruct(taps, self._basis, rank, readings, self._weights)
        return (fit, rank) if misfit <= penalty * (width - rank) else (readings, width)

    def delay_basis(self, noise: Powers) -> tuple[Points, Points]:
        """Matrices from carriers to delays in noise of power 1, and back."""
        ratio, _, _ = kernels.mean_and_range(self._by_carrier(noise), self._expected_noise)
        scale = np.float32(math.sqrt(ratio))
        return self._projection / scale, self._basis * scale

    def _by_carrier(self, noise: Powers) -> Powers:
        return mean_over_paths(noise, len(noise) // self.carriers)

    def _weigh(self, noise: Powers) -> None:
        deviation = np.sqrt(noise)
        self._expected_noise = noise
        self._weights = 1 / noise
        orthonormal = np.linalg.qr(self._echoes / deviation[:, None])[0]
        self._basis = np.ascontiguousarray(orthonormal.T * deviation, np.complex64)
        self._projection = np.ascontiguousarray(
            orthonormal.conj() / deviation[:, None], np.complex64
        )
