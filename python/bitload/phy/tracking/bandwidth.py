"""Smoothing through time, with a bandwidth that is learnt from the series itself."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray
from scipy.fft import dct, idct

from bitload.phy.tracking.drift import Series

# A parabola is a frequency ramp. More terms follow a sway to the frame's very ends, where cosines
# would flatten it.
_TREND_TERMS = (3, 6, 10, 16)
_CUTOFFS = 12  # spread evenly in octaves, from one cycle in a frame to one in a symbol
_ORDERS = (2, 6)  # the Wiener filter of a random walk, and a steep one for smooth motion
_JUMP_SIGMAS = 7  # of the noise, or of the usual step if that is more
_MAX_JUMPS = 32  # bounds the cost of fitting them
_COST_OF_FREEDOM = 3  # Stein's estimate charges 2; more keeps chance from widening the filter


def smoothed(series: Series, variance: float) -> Series:
    """The series without its white noise of this variance, as far as the two can be told apart.

    Rare jumps and a polynomial trend are kept, and the rest passes a low-pass filter. Trend and
    filter are those with the least risk, by Stein's unbiased risk estimate (SURE).
    """
    polynomials, responses = _filters(len(series))
    jumps = _jumps(series, variance, polynomials[: _TREND_TERMS[0]])
    series = series - jumps
    terms = np.array([n for n in _TREND_TERMS if n == _TREND_TERMS[0] or 2 * n < len(series)])
    trends = np.array([(polynomials[:n] @ series) @ polynomials[:n] for n in terms])
    spectra = dct(series - trends, norm="ortho")
    freedom = terms[:, None] + responses.sum(axis=1) * (1 - terms[:, None] / len(series))
    risks = spectra**2 @ (1 - responses.T) ** 2 + _COST_OF_FREEDOM * variance * freedom
    trend, response = np.unravel_index(risks.argmin(), risks.shape)
    return jumps + trends[trend] + idct(spectra[trend] * responses[response], norm="ortho")


def _jumps(series: Series, variance: float, trends: NDArray[np.float64]) -> Series:
    """The staircase that fits the series' few sudden changes, which would force a filter open."""
    steps = np.diff(series)
    surprises = np.abs(steps - np.median(steps))
    places = np.flatnonzero(
        surprises > _JUMP_SIGMAS * max(np.sqrt(2 * variance), np.median(surprises))
    )
    if not 0 < len(places) <= _MAX_JUMPS:
        return np.zeros(len(series))
    stairs = np.arange(len(series)) > places[:, None]
    sizes = np.linalg.lstsq(np.vstack([stairs, trends]).T, series, rcond=None)[0]
    return sizes[: len(places)] @ stairs


@lru_cache(maxsize=4)  # the longest frame's take megabytes
def _filters(count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Orthonormal polynomials [degree, time], and frequency responses [filter, cosine]."""
    polynomials = np.linalg.qr(legvander(np.linspace(-1, 1, count), _TREND_TERMS[-1] - 1))[0].T
    over_cutoff = np.arange(count) / np.geomspace(2, 2 * count, _CUTOFFS)[:, None]
    low_passes = [1 / (1 + over_cutoff**order) for order in _ORDERS]
    return polynomials, np.vstack([np.zeros(count), *low_passes, np.ones(count)])
