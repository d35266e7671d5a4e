"""Smoothing across carriers: a channel with few echoes has few degrees of freedom."""

import numpy as np
from numpy.typing import NDArray

from bitload.phy.layout import Layout
from bitload.phy.mapper import Points

_MAX_DELAYS = 160
_UNEVEN = 2.0  # a ratio of noise powers that is worth a new basis


class Smoother:
    """Fits readings with as many delays as pay, counted outwards from the middle of the prefix.

    The delays are orthonormalised in that order, so one transform gives the error of every
    choice, and Mallows's Cp picks among them. Keeping the readings as they are is one more choice:
    smoothing never costs accuracy, whatever the channel. Noisy carriers weigh less in the fit.
    """

    def __init__(self, layout: Layout, shape: NDArray[np.float32] | None) -> None:
        profile, carriers = layout.profile, layout.carriers
        order = np.arange(min(len(carriers), profile.cp_len + 16, _MAX_DELAYS))
        delays = profile.cp_len // 2 + (order + 1) // 2 * (-1) ** order
        self._delays = np.exp(-2j * np.pi / profile.fft_len * np.outer(carriers, delays))
        if shape is not None:
            self._delays *= shape[:, None]
        self._penalties = 2.0 * (order + 1)
        self._weigh(np.ones(len(carriers), np.float32))

    def expect(self, noise: NDArray[np.float32]) -> None:
        """Follow the noise's shape across carriers, if that has moved much."""
        change = noise * self._weights
        if change.max() > _UNEVEN**2 * change.min():
            self._weigh(noise.min() / noise)

    def smooth(self, readings: Points, noise: NDArray[np.float32]) -> tuple[Points, float]:
        """Fit rows of readings, each with this noise power. Also give the share of it that stays."""
        rows, width = readings.shape
        variance = rows * float(noise @ self._weights) / width
        terms = readings @ self._analysis
        explained = (terms.real**2 + terms.imag**2).sum(axis=0).cumsum()
        rank = int((explained - variance * self._penalties).argmax()) + 1
        fit = terms[:, :rank] @ self._synthesis[:rank]
        missed = readings - fit
        if np.vdot(missed, missed * self._weights).real > 2 * variance * (width - rank):
            return readings, 1.0
        return fit, rank / width

    def _weigh(self, weights: NDArray[np.float32]) -> None:
        self._weights, root = weights, np.sqrt(weights)[:, None]
        basis = np.linalg.qr(self._delays * root)[0]
        self._analysis = (basis.conj() * root).astype(np.complex64)
        self._synthesis = np.ascontiguousarray((basis / root).T, np.complex64)
