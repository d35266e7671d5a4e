"""Spectrum shaping (filtered OFDM): takes the carriers' side lobes out of notches and guard bands.

A taper short enough for the cyclic prefix gains only a few decibels so near the carriers. So frames
pass through a long filter that is flat on every carrier in use, and removes nothing but side lobes.
The filter's tails are folded back into the frame, which keeps its length and its timing.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft, ifft
from scipy.linalg import solve, solve_toeplitz, toeplitz
from scipy.ndimage import maximum_filter1d

from bitload._profile import Profile
from bitload.phy.arrays import Points
from bitload.phy.waveform.mask import Mask

Spectrum = NDArray[np.float64]

_TRANSITION = 0.035  # of the sample rate, from a carrier to the stop band: 0.04 is promised
_FLOOR = 10 ** (-44 / 10)  # 30 dB is promised. The rest is for uneven tables and frames' edges
_RIPPLE = 2.0  # a spectrum may pass its carriers' mean density by this much and be left alone
_TAIL = 64  # samples each side of the filter's centre, which leaves the pass band flat to 0.1%
_MIN_BINS = 2048  # of the grid on which the filter is designed
_MIN_OVERSAMPLING = 4  # bins of that grid to a carrier, to show the side lobes
_IDLE_WEIGHT = 1e-3  # what an error counts for where no carrier is, against one on a carrier
_BLOCK = 1024  # samples in each FFT of the overlap-save convolution

_FOLD_SAMPLES = 64  # at each end of a frame, that stand in for the tail beyond it
_FOLD_COST = 0.01  # of their energy, against that left in the stop band


def shaper_for(mask: Mask, profile: Profile) -> "Shaper | None":
    """None if the carriers' own amplitudes are all that this mask needs."""
    if mask.shape is None and not mask.covers_guard_bands:
        return None
    oversampling = max(_MIN_OVERSAMPLING, -(-_MIN_BINS // profile.fft_len))
    carriers = np.array(profile.data_carriers + profile.pilot_carriers)
    powers = np.zeros(oversampling * profile.fft_len)
    powers[oversampling * carriers] = 1 if mask.shape is None else mask.shape**2
    powers /= powers.max()
    band = np.arange(oversampling * (carriers.min() - 0.5), oversampling * (carriers.max() + 0.5))
    spills = _density(powers, profile) > _limit(powers)
    needed = mask.covers_guard_bands or spills[band.astype(int)].any()
    return Shaper(powers, profile) if needed else None


class Shaper:
    """Filters frames whose carriers have these `powers`, on a fine grid of frequency."""

    def __init__(self, powers: Spectrum, profile: Profile) -> None:
        limit = _limit(powers)
        gain = np.sqrt(np.minimum(limit / _density(powers, profile), 1))
        weight = np.maximum(_dilated(powers, 0.5 / profile.fft_len), _IDLE_WEIGHT)
        self._response = fft(_wiener_taps(gain, weight), _BLOCK).astype(np.complex64)

        self._fold_len = min(_FOLD_SAMPLES, 2 * profile.symbol_len)
        self._fold = _folding_matrix(_FLOOR / limit, self._fold_len)

    def __call__(self, frame: Points) -> Points:
        """A whole frame [..., sample], filtered along its last axis."""
        filtered = self._convolved(frame)
        before, shaped, after = np.split(filtered, [_TAIL, -_TAIL], axis=-1)
        shaped[..., -self._fold_len :] += after @ self._fold
        # The start is the end's mirror image in time, which conjugates a spectrum.
        shaped[..., : self._fold_len] += before @ self._fold[::-1, ::-1].conj()
        return np.ascontiguousarray(shaped)

    def _convolved(self, frame: Points) -> Points:
        """With both tails, by overlap-save."""
        *antennas, length = frame.shape
        overlap = 2 * _TAIL
        hop = _BLOCK - overlap
        count = -(-(length + overlap) // hop)
        padded = np.zeros((*antennas, count * hop + overlap), np.complex64)
        padded[..., overlap : overlap + length] = frame
        blocks = np.lib.stride_tricks.sliding_window_view(padded, _BLOCK, axis=-1)[..., ::hop, :]
        spectra = fft(blocks)
        spectra *= self._response
        filtered = ifft(spectra, overwrite_x=True)[..., overlap:]
        return filtered.reshape(*antennas, -1)[..., : length + overlap]


def _limit(powers: Spectrum) -> Spectrum:
    """The density that the shaped frames are to keep under."""
    return np.maximum(_RIPPLE * _dilated(powers, _TRANSITION), _FLOOR)


def _density(powers: Spectrum, profile: Profile) -> Spectrum:
    """Of unfiltered symbols: a sinc² for each carrier. It is 1 amid carriers of power 1."""
    lobes = np.abs(fft(np.ones(profile.symbol_len), len(powers))) ** 2
    density = ifft(fft(powers) * fft(lobes)).real / (profile.symbol_len * profile.fft_len)
    return np.maximum(density, _FLOOR)


def _wiener_taps(gain: Spectrum, weight: Spectrum) -> NDArray[np.complex128]:
    """The FIR filter nearest to `gain`, in weighted least squares (the Wiener-Hopf equations)."""
    weight = weight / gain
    autocorrelation = ifft(weight)[: 2 * _TAIL + 1]
    cross_correlation = ifft(weight * gain)[np.arange(-_TAIL, _TAIL + 1)]
    return solve_toeplitz(autocorrelation, cross_correlation)


def _folding_matrix(stop_band: Spectrum, length: int) -> Points:
    """[tail, last samples]: the least change to a frame's end that has a tail's stop band."""
    correlation = toeplitz(ifft(stop_band)[: length + _TAIL])
    within = correlation[:length, :length] + _FOLD_COST * np.eye(length)
    return solve(within, correlation[:length, length:]).T.astype(np.complex64)


def _dilated(powers: Spectrum, reach: float) -> Spectrum:
    """The most within `reach`, a share of the sample rate."""
    return maximum_filter1d(powers, 2 * round(reach * len(powers)) + 1, mode="wrap")
