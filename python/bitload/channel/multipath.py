"""Filters whose taps stand still, fade, or follow a recording."""

from statistics import NormalDist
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
TAP_INSTANTS = np.arange(0, BLOCK + 1, _STEP)

_SINUSOIDS = 32  # for each path: enough that their sum is close to Gaussian
# Straight lines between instants follow a Doppler shift up to this: one radian in a step.
_SAMPLES_PER_DOPPLER_CYCLE = 200


class Taps(Protocol):
    """A source of taps."""

    def next_block(self) -> np.ndarray:
        """The taps [rx, tx, instant, tap] at `TAP_INSTANTS`, or at one if they stand still."""


class FixedTaps:
    """Taps [rx, tx, tap] that never change. A plain row is for one antenna at each end."""

    def __init__(self, taps: np.ndarray) -> None:
        self._taps = np.array(taps, ndmin=3)[:, :, None]
        self.length = taps.shape[-1]

    def next_block(self) -> np.ndarray:
        return self._taps


def notch_taps(band: Band, carrier: float, depth_db: float) -> np.ndarray:
    """Flat but for one notch, as narrow as three quarters of the cyclic prefix allow."""
    half = max(1, 3 * band.cp_len // 8)
    window = np.hanning(2 * half + 3)[1:-1]
    shift = np.exp(2j * np.pi * carrier / band.fft_len * np.arange(-half, half + 1))
    taps = -(1 - 10 ** (-depth_db / 20)) * window / window.sum() * shift
    if band.real:
        taps = 2 * taps.real  # a notch on the mirror image too
    taps[half] += 1
    return taps


class FadingTaps:
    """Rayleigh paths with the Clarke-Jakes Doppler spectrum, each a sum of sinusoids.

    At rest the mean gain over the data carriers is exactly 1; in motion it is 1 over time.
    `mixing` [rx, tx, pair] makes the antennas' paths out of independent ones.

    `ionospheric` paths are Watterson's. Their spectrum is Gaussian, with `doppler_hz` for twice its
    standard deviation, and real samples reach them through single-sideband radios.
    """

    def __init__(
        self,
        paths: Paths,
        band: Band,
        rng: np.random.Generator,
        doppler_hz: float,
        mixing: np.ndarray,
        *,
        ionospheric: bool = False,
    ) -> None:
        self._band = band
        filters = paths.filters(band)
        if ionospheric and band.real:
            sideband = band.sideband_taps() / np.sqrt(2)
            filters = np.array([np.convolve(each, sideband) for each in filters])
        self._filters = filters.astype(np.complex64)
        self._mixing = mixing.astype(np.complex64)
        shape = (mixing.shape[-1], len(paths.delays), _SINUSOIDS)
        self._phases = rng.uniform(0, 2 * np.pi, shape)
        # One Doppler shift from each equal share of the spectrum, so that no two are alike.
        slices = np.arange(_SINUSOIDS) + rng.random(shape)
        if ionospheric:
            self._shifts = np.vectorize(NormalDist(0, 0.5).inv_cdf)(slices / _SINUSOIDS)
        else:
            self._shifts = np.cos(np.pi * slices / _SINUSOIDS)
        self._rotations = np.empty(0)  # [pair, path, instant, sinusoid], from the start of a block
        self._rotations_doppler_hz = 0.0
        self._scale: float | None = None
        self._at_rest: tuple[np.ndarray, float] | None = None
        self.doppler_hz = doppler_hz

    @property
    def doppler_hz(self) -> float:
        return self._doppler_hz

    @doppler_hz.setter
    def doppler_hz(self, value: float) -> None:
        self._doppler_hz = number(
            "doppler_hz", value, 0, self._band.sample_rate / _SAMPLES_PER_DOPPLER_CYCLE
        )

    def next_block(self) -> np.ndarray:
        if doppler_hz := self._doppler_hz:
            self._at_rest = None
            taps, scale = self._advance(doppler_hz), 1.0
        else:
            self._at_rest = self._at_rest or self._come_to_rest()
            taps, scale = self._at_rest
        before = self._scale or scale
        self._scale = scale
        if before == scale:
            return taps * scale
        # Glide to the new scale, since a step would cost a frame.
        return taps * np.linspace(before, scale, len(TAP_INSTANTS))[:, None]

    def _advance(self, doppler_hz: float) -> np.ndarray:
        """One block's taps in motion."""
        radians_per_sample = 2 * np.pi * doppler_hz / self._band.sample_rate * self._shifts
        if self._rotations_doppler_hz != doppler_hz:
            angles = radians_per_sample[..., None, :] * TAP_INSTANTS[:, None]
            self._rotations = np.exp(1j * angles).astype(np.complex64)
            self._rotations_doppler_hz = doppler_hz
        path_gains = (self._rotations @ self._phasors()[..., None])[..., 0]
        self._phases = (self._phases + radians_per_sample * BLOCK) % (2 * np.pi)
        return self._mixed(path_gains.swapaxes(1, 2) @ self._filters)

    def _come_to_rest(self) -> tuple[np.ndarray, float]:
        """The taps as they stand, and the scale that gives them a mean gain of 1."""
        taps = self._mixed(self._phasors().sum(axis=-1)[:, None] @ self._filters)
        return taps, float(np.mean(np.abs(self._band.response(taps)) ** 2) ** -0.5)

    def _phasors(self) -> np.ndarray:
        return (np.exp(1j * self._phases) / np.sqrt(_SINUSOIDS)).astype(np.complex64)

    def _mixed(self, taps: np.ndarray) -> np.ndarray:
        mixed = np.tensordot(self._mixing, taps, 1)
        return np.sqrt(2) * mixed.real if self._band.real else mixed


class Multipath:
    """Convolves streams [tx, sample] with a source of taps, and sums them to [rx, sample]."""

    def __init__(self, source: Taps) -> None:
        self._source = source
        self._start_block()
        _, tx, _, length = self._taps.shape
        self._history = np.zeros((tx, length - 1), np.complex64)

    @property
    def taps(self) -> np.ndarray:
        """The taps [rx, tx, tap] in force now."""
        return self._taps[:, :, min(self._position // _STEP, self._taps.shape[2] - 1)]

    def __call__(self, x: Samples) -> Samples:
        y = np.zeros((len(self._taps), x.shape[1]), np.complex64)
        done = 0
        while done < x.shape[1]:
            if self._position == BLOCK:
                self._start_block()
            count = min(BLOCK - self._position, x.shape[1] - done)
            padded = np.concatenate([self._history, x[:, done : done + count]], axis=1)
            for heard, paths in zip(y[:, done : done + count], self._taps, strict=True):
                for sent, taps in zip(padded, paths, strict=True):
                    heard += _kernels.channel.convolve(sent, taps, self._position)
            self._history = padded[:, count:]
            self._position += count
            done += count
        return y

    def _start_block(self) -> None:
        self._taps = np.ascontiguousarray(self._source.next_block(), np.complex64)
        self._position = 0
