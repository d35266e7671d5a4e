"""Filters whose taps stand still, fade, or follow a recording."""

from typing import Protocol

import numpy as np

from bitload import _kernels
from bitload._checks import number
from bitload.channel.band import Band, Samples
from bitload.channel.paths import Paths

# Whatever varies is worked out a block at a time, on a grid counted from the first sample,
# so the output cannot depend on how the input is cut up.
BLOCK = 8192
# Taps are exact this many samples apart, and straight lines in between.
_STEP = _kernels.channel.STEP
KNOTS = np.arange(0, BLOCK + 1, _STEP)

_SINUSOIDS = 32


class Taps(Protocol):
    """A source of taps."""

    def next_block(self) -> np.ndarray:
        """The taps [knot, tap] at each of `KNOTS`, or a single row if they stand still."""


class FixedTaps:
    """Taps that never change."""

    def __init__(self, taps: np.ndarray) -> None:
        self._taps = taps[None]

    def next_block(self) -> np.ndarray:
        return self._taps


def notch_taps(band: Band, carrier: float, depth_db: float) -> np.ndarray:
    """A flat response but for one notch, as narrow as three quarters of the prefix allow."""
    half = max(1, 3 * band.cp_len // 8)
    window = np.hanning(2 * half + 3)[1:-1]
    turn = np.exp(2j * np.pi * carrier / band.fft_len * np.arange(-half, half + 1))
    taps = -(1 - 10 ** (-depth_db / 20)) * window / window.sum() * turn
    taps[half] += 1
    return taps


class FadingTaps:
    """Rayleigh paths with Clarke's Doppler spectrum, each a sum of sinusoids.

    At rest the mean gain over the data carriers is exactly 1; in motion it is 1 over time.
    """

    def __init__(
        self, paths: Paths, band: Band, rng: np.random.Generator, doppler_hz: float
    ) -> None:
        self._band = band
        self._filters = paths.filters(band).astype(np.complex64)
        shape = (len(paths.delays), _SINUSOIDS)
        self._phases = rng.uniform(0, 2 * np.pi, shape)
        # One arrival angle from each slice of a half circle: no two share a Doppler shift.
        self._shifts = np.cos(np.pi * (np.arange(_SINUSOIDS) + rng.random(shape)) / _SINUSOIDS)
        self._turns = (0.0, np.empty(0))
        self._scale: float | None = None
        self.doppler_hz = doppler_hz

    @property
    def doppler_hz(self) -> float:
        return self._doppler_hz

    @doppler_hz.setter
    def doppler_hz(self, value: float) -> None:
        self._doppler_hz = number("doppler_hz", value, 0, self._band.sample_rate / 200)

    def next_block(self) -> np.ndarray:
        doppler_hz = self._doppler_hz
        phasors = (np.exp(1j * self._phases) / np.sqrt(_SINUSOIDS)).astype(np.complex64)
        if doppler_hz:
            speeds = 2 * np.pi * doppler_hz / self._band.sample_rate * self._shifts
            if self._turns[0] != doppler_hz:
                turns = np.exp(1j * speeds[:, None] * KNOTS[:, None]).astype(np.complex64)
                self._turns = (doppler_hz, turns)
            taps = (self._turns[1] @ phasors[..., None])[..., 0].T @ self._filters
            self._phases = (self._phases + speeds * BLOCK) % (2 * np.pi)
            scale = 1.0
        else:
            taps = phasors.sum(axis=1)[None] @ self._filters
            scale = float(np.mean(np.abs(self._band.response(taps)) ** 2) ** -0.5)
        before, self._scale = self._scale or scale, scale
        if before == scale:
            return taps * scale
        return taps * np.linspace(before, scale, len(KNOTS))[:, None]  # glide: a step costs a frame


class Multipath:
    """Convolves a stream with a source of taps."""

    def __init__(self, source: Taps) -> None:
        self._source = source
        self._start_block()
        self._history = np.zeros(self._knots.shape[1] - 1, np.complex64)

    @property
    def taps(self) -> np.ndarray:
        """The taps in force now."""
        return self._knots[min(self._position // _STEP, len(self._knots) - 1)]

    def __call__(self, x: Samples) -> Samples:
        pieces = []
        while len(x):
            if self._position == BLOCK:
                self._start_block()
            piece, x = x[: BLOCK - self._position], x[BLOCK - self._position :]
            padded = np.concatenate([self._history, piece])
            pieces.append(_kernels.channel.convolve(padded, self._knots, self._position))
            self._history = padded[len(piece) :]
            self._position += len(piece)
        return pieces[0] if len(pieces) == 1 else np.concatenate([x, *pieces])

    def _start_block(self) -> None:
        self._knots = np.ascontiguousarray(self._source.next_block(), np.complex64)
        self._position = 0
