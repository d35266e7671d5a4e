"""How each carrier's noise correlates between antennas, so that an interferer can be nulled."""

import math
from functools import cache

import numpy as np

from bitload.phy.arrays import Points, Powers

_MEMORY = 128  # degrees of freedom; the estimate then costs four antennas 0.1 dB
_MIN_FREEDOM_PER_ANTENNA = 2  # with less, whitening would lose over 3 dB (Reed, Mallett, Brennan)
_CARRIER_OVER_CHANCE = 12  # one carrier's squared coherence passes this once in 160,000
_BAND_SIGMAS = 5
_DIAGONAL_LOADING = 1e-5  # keeps the matrix invertible in float32
_STALE_RATIO = 2  # a reading with this much more noise, once whitened, shows a new interferer


def diagonal_whitener(noise: Powers, antennas: int) -> Points:
    """[carrier, rx, rx] for noise that is independent between antennas."""
    whitener = np.zeros((len(noise) // antennas, antennas * antennas), np.complex64)
    whitener[:, :: antennas + 1] = np.reciprocal(np.sqrt(noise)).reshape(-1, antennas)
    return whitener.reshape(-1, antennas, antennas)


@cache
def _off_the_line(symbols: int) -> Points:
    """Orthonormal rows that are blind to a straight line through so many symbols."""
    basis = np.linalg.qr(np.vander(np.arange(symbols), 2), mode="complete")[0]
    return basis.T[2:].astype(np.complex64)


@cache
def _pairs(antennas: int) -> tuple[np.ndarray, np.ndarray]:
    return np.triu_indices(antennas, 1)


class CovarianceTracker:
    """The sample covariance of what known symbols leave unexplained, averaged over frames."""

    def __init__(self) -> None:
        self._average = np.zeros(0, complex)
        self._freedom = 0
        self._whitener = np.zeros(0, np.complex64)

    def update(self, readings: Points, noise: Powers, *, afresh: bool) -> Points:
        """Take readings of the channel [symbol, carrier, rx], and each antenna's `noise` apart.

        Gives the lower triangular matrices [carrier, rx, rx] that make the noise white, of power 1.
        """
        symbols, _, antennas = readings.shape
        freedom = symbols - 2
        residuals = _off_the_line(symbols).dot(readings.reshape(symbols, -1))
        residuals = residuals.T.reshape(-1, antennas, freedom).astype(complex)
        covariance = residuals @ residuals.conj().swapaxes(1, 2) / freedom
        if afresh or not self._freedom or self._is_stale(residuals):
            self._average, self._freedom = covariance, freedom
        else:
            self._freedom = min(self._freedom + freedom, max(_MEMORY, 2 * freedom))
            self._average += (covariance - self._average) * (freedom / self._freedom)

        self._whitener = diagonal_whitener(noise, antennas)
        if (
            self._freedom >= _MIN_FREEDOM_PER_ANTENNA * antennas
            and (coloured := self._coloured()).any()
        ):
            self._whitener[coloured] = self._whiten(self._average[coloured])
        return self._whitener

    def _is_stale(self, residuals: np.ndarray) -> bool:
        whitened = (self._whitener @ residuals).ravel()
        return not np.vdot(whitened, whitened).real < _STALE_RATIO * len(whitened)

    def _coloured(self) -> np.ndarray:
        """The carriers on which the antennas' noise correlates more than by chance."""
        powers = self._average.diagonal(axis1=1, axis2=2).real
        row, column = _pairs(powers.shape[1])
        coherence = np.abs(self._average[:, row, column]) ** 2 / (
            powers[:, row] * powers[:, column] + 1e-60
        )
        over_chance = coherence * self._freedom
        medians = np.sort(over_chance, axis=0)[len(powers) // 2]
        in_whole_band = medians.max() > 1 + _BAND_SIGMAS / math.sqrt(len(powers))
        finite = np.isfinite(self._average).all(axis=(1, 2))
        return finite & (in_whole_band | (over_chance.max(axis=1) > _CARRIER_OVER_CHANCE))

    def _whiten(self, covariance: np.ndarray) -> np.ndarray:
        antennas = covariance.shape[1]
        loading = _DIAGONAL_LOADING * covariance.trace(axis1=1, axis2=2).real / antennas + 1e-30
        loaded = covariance + loading[:, None, None] * np.eye(antennas)
        # A sample covariance fits its own noise too well, by this much.
        optimism = (self._freedom + 1) / (self._freedom - antennas + 1)
        return np.linalg.inv(np.linalg.cholesky(loaded)) / optimism
