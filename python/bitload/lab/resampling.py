"""Band-limited interpolation of a capture at any instants that are evenly spaced."""

import math
from functools import lru_cache

import numpy as np
from scipy.fft import fft, next_fast_len
from scipy.signal import ZoomFFT

from bitload.lab.capture import Capture, Levels
from bitload.phy.arrays import Points

_MARGIN = 64  # of the waveform's samples on either side, for the filter's tails
_SAME_RATE = 1.01  # up to this ratio, a capture has no room for noise outside the waveform's band
_NARROWEST = 1e-6  # of the roll-off, in cycles a sample, where carriers reach half the rate


class Resampler:
    """A raised-cosine filter, then the chirp z-transform. The output has an RMS near 1.

    `ratio` is the capture's rate over the waveform's, and `band_edge` is in cycles for each of the
    waveform's samples. A faster capture is brought to twice the waveform's rate, so that the
    roll-off is wide and its tails keep within the prefix. At the same rate it is a Nyquist filter,
    which leaves whole samples as they are.
    """

    def __init__(self, capture: Capture, levels: Levels, ratio: float, band_edge: float) -> None:
        self.oversampling = 1 if ratio <= _SAME_RATE else 2
        self._capture = capture
        self._levels = levels
        self._is_complex = capture.is_complex
        self._margin = math.ceil(_MARGIN * max(ratio, 1))
        self._cutoff = min(self.oversampling / ratio, 1) / 2  # in cycles a sample of the capture
        self._roll_off = max(2 * (self._cutoff - band_edge / ratio), _NARROWEST)
        self._plan = lru_cache(maxsize=1)(self._make_plan)

    def __call__(self, start: float, step: float, count: int) -> Points:
        """What was captured during `count` of the waveform's samples, which are `step` apart."""
        length, bins, response, zoom, shift = self._plan(step, count)
        first = math.floor(start) - self._margin
        spectrum = fft(self._piece(first, length))[bins % length] * response
        samples = zoom(spectrum * phasors(2 * np.pi * (start - first) / length * bins))
        return (samples * shift if self._is_complex else samples.real).astype(np.complex64)

    def _piece(self, first: int, length: int) -> np.ndarray:
        """Without its offset, and with zeros beyond the capture."""
        before = max(-first, 0)
        samples = self._capture.read(first + before, length - before)
        samples = (samples - self._levels.offset) / self._levels.rms
        return np.pad(samples, (before, length - before - len(samples)))

    def _make_plan(
        self, step: float, count: int
    ) -> tuple[int, np.ndarray, np.ndarray, ZoomFFT, Points]:
        length = next_fast_len(math.ceil(step * count) + 2 * self._margin)
        top = math.ceil((self._cutoff + self._roll_off / 2) * length)
        bins = np.arange(-top if self._is_complex else 0, top + 1)
        across = np.clip((np.abs(bins) / length - self._cutoff) / self._roll_off, -0.5, 0.5)
        response = (1 - np.sin(np.pi * across)) / (2 * length)
        if not self._is_complex:  # each bin above 0 stands for its mirror image too
            response[1:] *= 2
        outputs = count * self.oversampling
        cycles = step * count / length  # of bin 1, over all the outputs
        zoom = ZoomFFT(len(bins), [0, -cycles], outputs, fs=1)
        shift = phasors(2 * np.pi * bins[0] * cycles / outputs * np.arange(outputs))
        return length, bins, response.astype(np.float32), zoom, shift


def phasors(radians: np.ndarray) -> Points:
    """exp(j·radians). Sines in single precision take a fifth of the time."""
    turns = radians / (2 * np.pi)
    reduced = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.stack([np.cos(reduced), np.sin(reduced)], axis=-1).view(np.complex64)[..., 0]
