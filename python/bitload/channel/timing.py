"""Impairments of timing: delay, sampling frequency offset (SFO), lost and extra samples."""

from functools import cache

import numpy as np

from bitload import _kernels
from bitload.channel.band import Samples

_SINC_TAPS = _kernels.channel.SINC_TAPS
_SINC_PHASES = 2048  # a timing error under 1/2048 of a sample is 56 dB below any tone
_KAISER_BETA = 6.0  # ripple about 60 dB down, to match


class Delay:
    """Holds the stream back by a whole number of samples, in a ring."""

    def __init__(self, samples: int) -> None:
        self._ring = np.zeros(samples, np.complex64)
        self._oldest = 0

    def __call__(self, x: Samples) -> Samples:
        if len(x) >= len(self._ring):
            joined = np.concatenate([self._ring[self._oldest :], self._ring[: self._oldest], x])
            self._ring = joined[len(x) :].copy()
            self._oldest = 0
            return joined[: len(x)]
        y = np.empty_like(x)
        done = 0
        while done < len(x):
            span = self._ring[self._oldest : self._oldest + len(x) - done]
            y[done : done + len(span)] = span
            span[:] = x[done : done + len(span)]
            done += len(span)
            self._oldest = (self._oldest + len(span)) % len(self._ring)
        return y


class SamplingFrequencyOffset:
    """SFO: resamples as if the sender's clock were `ppm` fast. Delays by 12 samples."""

    def __init__(self, ppm: float) -> None:
        self._sfo = ppm * 1e-6
        self._history = np.zeros(_SINC_TAPS - 1, np.complex64)
        self._read = self._written = 0

    def __call__(self, x: Samples) -> Samples:
        padded = np.concatenate([self._history, x])
        y = _kernels.channel.resample(padded, _sinc_table(), self._sfo, self._read, self._written)
        self._history = padded[len(x) :]
        self._read += len(x)
        self._written += len(y)
        return y


@cache
def _sinc_table() -> np.ndarray:
    """Kaiser-windowed interpolators [fraction of a sample, tap]."""
    half = _SINC_TAPS // 2
    offsets = np.arange(_SINC_TAPS) - (half - 1) - np.arange(_SINC_PHASES)[:, None] / _SINC_PHASES
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (offsets / half) ** 2)) / np.i0(_KAISER_BETA)
    return (np.sinc(offsets) * window).astype(np.float32)


class Breaks:
    """At random, `mean_gap` samples apart, inserts `length` zeros or drops `length` samples."""

    def __init__(
        self, rng: np.random.Generator, mean_gap: float, length: int, *, insert: bool
    ) -> None:
        self._rng = rng
        self._probability = 1 / mean_gap
        self._zeros = np.zeros(length if insert else 0, np.complex64)
        self._cut = 0 if insert else length
        self._to_pass = int(rng.geometric(self._probability))
        self._to_drop = 0

    def __call__(self, x: Samples) -> Samples:
        pieces = [x[:0]]
        while len(x):
            dropped = min(self._to_drop, len(x))
            passed = x[dropped : dropped + self._to_pass]
            pieces.append(passed)
            x = x[dropped + len(passed) :]
            self._to_drop -= dropped
            self._to_pass -= len(passed)
            if not self._to_pass:
                pieces.append(self._zeros)
                self._to_pass = int(self._rng.geometric(self._probability))
                self._to_drop = self._cut
        return np.concatenate(pieces)
