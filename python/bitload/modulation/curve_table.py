"""Curves of bit error rate (BER) against SNR, tabulated so that they are quick to read."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# From where every curve is flat at about 1/2 to where 15 bits make no errors.
START_DB = -60.0
STOP_DB = 100.0
STEP_DB = 0.05  # fine enough for a cubic to follow the steepest curve
GRID_DB = START_DB + STEP_DB * np.arange(round((STOP_DB - START_DB) / STEP_DB) + 1)

_LOWEST_SNR = 10 ** (START_DB / 10)
_NEGLIGIBLE_LOG_BER = -600.0  # read as 0: it is near the floor that keeps the logarithms finite
_NEIGHBOURS = np.arange(4)
# From values at -1, 0, 1 and 2 to the coefficients of the cubic through them, highest first.
_LAGRANGE = np.array([[-1, 3, -3, 1], [3, -6, 3, 0], [-2, -3, 6, -1], [0, 6, 0, 0]]) / 6


class CurveTable:
    """ln(BER) of each level on `GRID_DB`, read by cubic interpolation.

    Level 0 carries no bits and makes no errors; `log_bers` are those of levels 1 and up.
    """

    def __init__(self, log_bers: Sequence[Floats]) -> None:
        no_errors = np.full(len(GRID_DB), 2 * _NEGLIGIBLE_LOG_BER)
        self._points = np.column_stack([no_errors, *log_bers])

    def ber(self, snr: Floats) -> Floats:
        """The BER of every level at each linear SNR: [snr, level]."""
        around, fraction = _locate(snr)
        return _interpolate(self._points.take(around, axis=0), fraction[:, None])

    def ber_at(self, snr: Floats, levels: NDArray[np.uint8]) -> Floats:
        """The BER at each linear SNR of the level beside it."""
        around, fraction = _locate(snr)
        return _interpolate(self._points[around, levels], fraction)


def _locate(snr: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The four grid points around each SNR [4, snr], and its place between the middle two."""
    snr_db = 10 * np.log10(np.maximum(snr, _LOWEST_SNR))
    position = (snr_db - (START_DB + STEP_DB)) / STEP_DB
    position = np.minimum(np.maximum(position, 0), len(GRID_DB) - 4)
    cell = position.astype(np.intp)
    return np.add.outer(_NEIGHBOURS, cell), position - cell


def _interpolate(points: Floats, x: Floats) -> Floats:
    cubic = _LAGRANGE.dot(points.reshape(4, -1)).reshape(points.shape)
    log_ber = ((cubic[0] * x + cubic[1]) * x + cubic[2]) * x + cubic[3]
    ber = np.exp(np.maximum(log_ber, _NEGLIGIBLE_LOG_BER))
    return np.minimum(ber, 0.5) * (log_ber > _NEGLIGIBLE_LOG_BER)
