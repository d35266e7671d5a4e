"""OFDM demodulation: samples to a frame's grid, given its timing and frequency."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bitload._kernels import phy as kernels
from bitload._profile import DEFAULT_LEVEL
from bitload.phy.arrays import Points, Powers, phasors
from bitload.phy.front_end.analytic import analytic
from bitload.phy.front_end.input_stage import InputStage
from bitload.phy.tracking.drift import Drift, Series
from bitload.phy.waveform import fourier
from bitload.phy.waveform.layout import Layout

# A Kaiser-windowed sinc, whose error is 55 dB down as far as 20 kHz in 48.
_INTERPOLATOR_TAPS = 24
_INTERPOLATOR_BETA = 6.0
_INTERPOLATOR_PHASES = 2048
_MARGIN = _INTERPOLATOR_TAPS // 2  # samples that it reads to either side
_HARMLESS_SHIFT_CARRIERS = 0.005  # leaks into the other carriers 41 dB down
_MAX_UNRESAMPLED_SFO = 120e-6  # more slides a long frame's last symbols out of a short prefix


@dataclass(slots=True)
class Sync:
    """What synchronisation has found out about a frame."""

    start: int  # the first sample of its first FFT window
    cfo: float  # the carrier frequency offset, in cycles a symbol
    dc: list[complex]  # by antenna
    sfo: float = 0.0  # the sampling frequency offset that the windows are resampled for


class Demodulator:
    """Removes DC, the frequency offset and the cyclic prefixes, and takes the FFT.

    A sampling offset moves each carrier by as much as its frequency. So real samples are always
    resampled, and complex ones if `Sync` has an offset.
    """

    def __init__(self, layout: Layout, inputs: InputStage) -> None:
        self._inputs = inputs
        self.antennas = inputs.antennas
        self._profile = profile = layout.profile
        self._fft = fourier.forward(profile.fft_len, layout.bins)
        self._fft_of_windows = fourier.of_windows(profile.fft_len, layout.bins)
        self._fft_len = profile.fft_len
        self._symbol_len = profile.symbol_len
        self._radians_per_sample = 2 * np.pi * layout.carriers / profile.fft_len
        self._harmless_sfo = _HARMLESS_SHIFT_CARRIERS / max(*map(abs, layout.carriers.tolist()), 1)
        # A plain wire at the default level then has a gain of 1.
        self._scale = math.sqrt(len(layout.bins)) / (self._fft_len * DEFAULT_LEVEL)
        if profile.real:  # half of the power lies in the mirror image
            self._scale *= math.sqrt(2)

    def needs_resampling(self, sfo: float) -> bool:
        """Whether the equaliser alone would lose by this offset."""
        return abs(sfo) > min(self._harmless_sfo, _MAX_UNRESAMPLED_SFO)

    def end(self, start: int, symbols: int, sfo: float = 0.0) -> int:
        """Where the last of so many FFT windows ends."""
        length = (symbols - 1) * self._symbol_len + self._fft_len
        if not (sfo or self._profile.real):
            return start + length
        return start + math.ceil(length / (1 + sfo)) + _MARGIN

    def dc(self, start: int, symbols: int, *, learn: bool) -> list[complex]:
        return self._inputs.dc(start, min(self.end(start, symbols), self._inputs.end), learn=learn)

    def window_shares(self, places: list[int], symbols: int, sfo: float) -> Powers:
        """Of each FFT window, the share that lies at these samples from the first one's start."""
        as_sent = np.rint(np.multiply(places, 1 + sfo)).astype(int)
        symbol, place = np.divmod(as_sent, self._symbol_len)
        counts = np.bincount(symbol[place < self._fft_len], minlength=symbols)[:symbols]
        return (counts / self._fft_len).astype(np.float32)

    def windows(self, sync: Sync, symbols: int, antenna: int) -> Points:
        """[symbol, sample], ready for the FFT."""
        stream, dc = self._inputs.streams[antenna], sync.dc[antenna]
        length, stride = self._fft_len, self._symbol_len
        end = self.end(sync.start, symbols, sync.sfo)
        if not (sync.sfo or self._profile.real):
            samples = stream.between(sync.start, end)
            frequency = sync.cfo / stride
            return kernels.cut_windows(samples, symbols, length, stride, dc, frequency, self._scale)
        step = 1 / (1 + sync.sfo)
        if self._profile.real and not sync.cfo:  # as usual, and it needs no copy
            samples = stream.between(sync.start - _MARGIN, min(end, self._inputs.end))
            return self._resampled([samples], symbols, _MARGIN, step, dc.real)
        parts = self._parts(self._baseband(sync, antenna, sync.start - _MARGIN, end), sync)
        return self._resampled(parts, symbols, _MARGIN, step)

    def grid(self, sync: Sync, symbols: int, drift: Drift | None = None) -> Points:
        """[symbol, column·antenna]: the layout's columns, each with its antennas side by side.

        The phase and the delay of a `drift` are taken out, but not its gain.
        """
        if self.antennas == 1 and not drift:
            return self._spectra(sync, symbols, 0)
        grids = [
            self._followed(sync, drift, antenna) if drift else self._spectra(sync, symbols, antenna)
            for antenna in range(self.antennas)
        ]
        return np.stack(grids, axis=-1).reshape(symbols, -1)

    def _spectra(self, sync: Sync, symbols: int, antenna: int) -> Points:
        """The FFT of `windows`. Complex samples take both steps in one pass."""
        if sync.sfo or self._profile.real:
            return self._fft(self.windows(sync, symbols, antenna))
        stride = self._symbol_len
        samples = self._inputs.streams[antenna].between(sync.start, self.end(sync.start, symbols))
        return self._fft_of_windows(
            samples, symbols, stride, sync.dc[antenna], sync.cfo / stride, self._scale
        )

    def _followed(self, sync: Sync, drift: Drift, antenna: int) -> Points:
        """Each window has its own place, rate and frequency, so the carriers stay orthogonal."""
        length, stride = self._fft_len, self._symbol_len
        middle = (length - 1) / 2
        places = np.arange(len(drift.delay)) * stride / (1 + sync.sfo) + drift.delay
        steps = 1 / (1 + sync.sfo) + drift.rate / stride
        first = math.floor(places.min()) - stride
        end = math.ceil(places.max()) + 2 * stride
        samples = self._baseband(sync, antenna, sync.start + first, sync.start + end)
        places -= first
        if self.needs_resampling(np.abs(steps - 1).max()):
            places -= middle * drift.rate / stride
            windows = self._each_resampled(self._parts(samples, sync), places, steps)
            late_samples = np.zeros(1)
        else:
            starts = np.rint(places).astype(int)
            windows = sliding_window_view(samples, length)[starts] * np.float32(self._scale)
            late_samples = places - starts
        windows *= phasors(np.outer(drift.frequency / stride, middle - np.arange(length)))
        phase = drift.phase[:, None] % (2 * np.pi)
        return self._fft(windows) * phasors(
            np.outer(late_samples, self._radians_per_sample) - phase
        )

    def _baseband(self, sync: Sync, antenna: int, start: int, end: int) -> Points:
        """These samples without DC and the frequency offset. Zeros stand for any not held."""
        samples = self._inputs.streams[antenna].padded(start, end, less=sync.dc[antenna])
        if self._profile.real:
            samples.imag[:] = 0
        if not sync.cfo:
            return samples
        if self._profile.real:  # the mirror image moves the other way, and would leak in
            samples = analytic(samples, self._profile) / 2
        frequency = sync.cfo / self._symbol_len
        turn = np.exp(2j * np.pi * frequency * (sync.start - start)).astype(np.complex64)
        return kernels.cut_windows(samples, 1, len(samples), 1, 0j, frequency, 1.0)[0] * turn

    def _parts(self, samples: Points, sync: Sync) -> list[Points]:
        """The resampler reads only real parts, so an imaginary one is turned to be real."""
        return [samples] if self._profile.real and not sync.cfo else [samples, samples * -1j]

    def _resampled(
        self, parts: list[Points], count: int, first: float, step: float, dc: float = 0.0
    ) -> Points:
        shape = count, self._fft_len, self._symbol_len
        bank = _interpolators(self._scale)
        real, *imaginary = (
            kernels.resample_windows(part, *shape, first, step, dc, bank) for part in parts
        )
        if imaginary:
            real.imag = imaginary[0].real
        return real

    def _each_resampled(self, parts: list[Points], places: Series, steps: Series) -> Points:
        windows = np.empty((len(places), self._fft_len), np.complex64)
        span = math.ceil(self._fft_len * steps.max()) + 2 * _MARGIN + 1
        for window, place, step in zip(windows, places.tolist(), steps.tolist(), strict=True):
            start = max(int(place) - _MARGIN, 0)
            near = [part[start : start + span] for part in parts]
            window[:] = self._resampled(near, 1, place - start, step)
        return windows


@cache
def _interpolators(scale: float) -> Powers:
    """[phase, tap], for places in the middle of each phase."""
    fractions = (np.arange(_INTERPOLATOR_PHASES) + 0.5) / _INTERPOLATOR_PHASES
    half = _INTERPOLATOR_TAPS // 2
    distances = np.arange(1 - half, half + 1) - fractions[:, None]
    window = np.i0(_INTERPOLATOR_BETA * np.sqrt(1 - (distances / half) ** 2)) / np.i0(
        _INTERPOLATOR_BETA
    )
    return (np.sinc(distances) * window * scale).astype(np.float32)
