"""Adjacent-channel rejection: a Wiener filter that runs only while there is a neighbour to reject.

The FFT's rectangular window lets a neighbour leak into every carrier. A fixed filter would stop
that, but its ringing outlasts the cyclic prefix, which a clean link would pay for.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft, ifft, next_fast_len
from scipy.linalg import solve_toeplitz
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points, Powers, mean_of
from bitload.phy.front_end.blanker import blank_impulses
from bitload.phy.front_end.stream import Stream
from bitload.phy.waveform import fourier

_BINS = 512  # of the spectrum that is watched
_SEGMENTS = 8  # averaged in one look (Welch), which leaves noise under 3 times its mean
_LOOK_SAMPLES = _BINS * _SEGMENTS
_LOOK_EVERY_SAMPLES = 2**17  # while no frames arrive
_LOOK_SELDOM_SAMPLES = 2**19  # while they do: this costs a clean link 1% of its speed
_LOOK_AGAIN_SAMPLES = 2**14  # while filtering, or while frames are failing
_DECAY = 0.93  # per look, so that a bursty neighbour is remembered for a million samples

_DELAY = 80  # samples. Enough for 60 dB within 0.025 of the sample rate
_MIN_GUARD = 0.012  # of the sample rate: the window's own main lobe is two thirds of this
_GUARD_CARRIERS = 1.2  # past the last carrier's main lobe
_OWN_SKIRT = 0.003  # our own density between the bands, over that within ours: -25 dB
_SMOOTHED_BINS = 13  # so that a burst of white noise looks flat
_TONE_OVER_QUARTILE = 10  # fading seldom lifts a carrier further over the upper quartile
_OVER_FLOOR = 12  # a neighbour must stand this far above the quietest bins
_OVER_SIGNAL = 0.35  # and reach this share of our density, which our own skirts never do
_OVER_SIGNAL_UNLOCKED = 5  # before the CFO is known, what lies outside may be our own signal
_SPREAD_BINS = 3  # a look is noisy, so each bin takes the most of its neighbours


class NeighbourFilter:
    """Watches the spectrum beside the carriers in use, and filters out what it finds there."""

    def __init__(self, carriers: NDArray[np.int_], fft_len: int) -> None:
        in_use = np.zeros(_BINS, bool)
        guard = max(_GUARD_CARRIERS / fft_len, _MIN_GUARD)
        in_use[np.rint(carriers * _BINS / fft_len).astype(int) % _BINS] = True
        self._in_band = _dilated(in_use, round(0.5 * _BINS / fft_len))
        self._beside = ~_dilated(in_use, round(guard * _BINS))
        self._window = np.kaiser(_BINS, 10).astype(np.complex64)  # side lobes 74 dB down
        self._fft = fourier.forward(_BINS)

        self._gathered = np.zeros(_LOOK_SAMPLES, np.complex64)
        self._gathered_count = 0
        self._wait = 0  # samples before gathering for the next look
        self._unwatched = 0  # samples since the last
        self._neighbour = np.zeros(_BINS)  # its density, over that of the band
        self._taps: Points | None = None
        self._history: Points | None = None  # the last samples in, while the filter runs
        self._held = 0  # samples at the history's end that have not come out yet
        self.cfo: float | None = None  # of the last frame, in cycles a sample

    @property
    def neighbour_db(self) -> float | None:
        """The power being rejected, over that in the band."""
        if self._taps is None:
            return None
        return 10 * math.log10(self._neighbour.sum() / self._in_band.sum())

    def look_soon(self) -> None:
        """Something has gone wrong that a neighbour could explain."""
        self._wait = min(self._wait, _LOOK_AGAIN_SAMPLES)

    def look_later(self) -> None:
        """A frame has arrived, so there is no neighbour that cannot wait."""
        if self._taps is None and not self._gathered_count:
            self._wait = min(_LOOK_EVERY_SAMPLES, max(_LOOK_SELDOM_SAMPLES - self._unwatched, 0))

    def __call__(self, samples: Points, earlier: Stream) -> Points:
        """The same samples. While the filter runs, the last few wait for the next call.

        `earlier` holds what has come out so far, from which the filter starts.
        """
        self._watch(samples)
        if self._taps is None and not self._held:
            self._history = None
            return samples
        if self._history is None:
            self._history = earlier.between(earlier.end - 2 * _DELAY, earlier.end)
        joined = np.concatenate([self._history, samples])
        kernels.copy_sane(joined, joined, 0)
        self._history = joined[-2 * _DELAY :]
        due = self._held + len(samples)
        if self._taps is None:
            self._held = 0
            return joined[len(joined) - due :]
        self._held = min(due, _DELAY)
        filtered = _convolved(joined, self._taps)
        return filtered[len(filtered) - (due - self._held) :]

    def _watch(self, samples: Points) -> None:
        if self._wait >= len(samples):
            self._wait -= len(samples)
            self._unwatched += len(samples)
            return
        fresh = samples[self._wait :][: _LOOK_SAMPLES - self._gathered_count]
        kernels.copy_sane(fresh, self._gathered, self._gathered_count)
        self._gathered_count += len(fresh)
        self._wait = 0
        if self._gathered_count == _LOOK_SAMPLES:
            self._gathered_count = self._unwatched = 0
            blank_impulses(self._gathered)  # a click's spectrum is uneven enough to mislead
            self._look(self._gathered.reshape(_SEGMENTS, _BINS))
            self._wait = _LOOK_EVERY_SAMPLES if self._taps is None else _LOOK_AGAIN_SAMPLES

    def _look(self, segments: Points) -> None:
        density = kernels.column_energies(self._fft(segments * self._window))
        shift = round((self.cfo or 0) * _BINS)
        in_band, beside = _rolled(self._in_band, shift), _rolled(self._beside, shift)
        band_density = _mean_without_tones(density[in_band]) + 1e-60
        over_signal = _OVER_SIGNAL_UNLOCKED if self.cfo is None else _OVER_SIGNAL
        is_strong = beside & (density > over_signal * band_density)
        if self._taps is None and not np.count_nonzero(is_strong):
            return
        density = density.astype(float)
        smoothed = uniform_filter1d(density, _SMOOTHED_BINS, mode="wrap")
        stands_out = is_strong & (smoothed > _OVER_FLOOR * smoothed.min())
        self._neighbour *= _DECAY * beside
        if stands_out.any():
            strongest = _dilated(density * stands_out, _SPREAD_BINS)
            self._neighbour = np.maximum(self._neighbour, strongest * beside / band_density)
        elif self._neighbour.max() < _OVER_SIGNAL:
            self._neighbour[:] = 0
            self._taps = None
            return
        self._taps = _wiener_taps(np.where(in_band, 1, _OWN_SKIRT), self._neighbour)


def _mean_without_tones(density: Powers) -> float:
    rank = 3 * len(density) // 4
    upper_quartile = np.partition(density, rank).item(rank)
    return mean_of(np.minimum(density, _TONE_OVER_QUARTILE * upper_quartile))


def _rolled(bins: NDArray[np.bool_], shift: int) -> NDArray[np.bool_]:
    split = -shift % len(bins)
    return np.concatenate([bins[split:], bins[:split]]) if split else bins


def _wiener_taps(wanted: NDArray[np.float64], unwanted: NDArray[np.float64]) -> Points:
    """The FIR filter with the least squared error, from two spectra (the Wiener-Hopf equations)."""
    autocorrelation = ifft(wanted + unwanted)[: 2 * _DELAY + 1]
    cross_correlation = ifft(wanted)[np.arange(-_DELAY, _DELAY + 1)]
    return solve_toeplitz(autocorrelation, cross_correlation).astype(np.complex64)


def _convolved(samples: Points, taps: Points) -> Points:
    """Where the taps lie wholly within the samples."""
    length = next_fast_len(len(samples))
    return ifft(fft(samples, length) * fft(taps, length))[len(taps) - 1 : len(samples)]


def _dilated(values: np.ndarray, reach: int) -> np.ndarray:
    return maximum_filter1d(values, 2 * reach + 1, mode="wrap")
