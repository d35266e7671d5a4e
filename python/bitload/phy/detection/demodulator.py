"""OFDM demodulation: samples to a frame's grid, given its timing and frequency."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from bitload._kernels import phy as kernels
from bitload._profile import DEFAULT_LEVEL
from bitload.phy.arrays import Points, Powers
from bitload.phy.front_end.input_stage import InputStage
from bitload.phy.waveform import fourier
from bitload.phy.waveform.layout import Layout

# A Kaiser-windowed sinc, whose error is 55 dB down as far as 20 kHz in 48.
_INTERPOLATOR_TAPS = 24
_INTERPOLATOR_BETA = 6.0
_INTERPOLATOR_PHASES = 2048


@dataclass(slots=True)
class Sync:
    """What synchronisation has found out about a frame."""

    start: int  # the first sample of its first FFT window
    cfo: float  # the carrier frequency offset, in cycles a symbol
    dc: list[complex]  # by antenna
    sfo: float = 0.0  # the sampling frequency offset that the windows are resampled for


class Demodulator:
    """Removes DC, the frequency offset and the cyclic prefixes, and takes the FFT.

    Real samples have no carrier frequency offset, but a sampling offset moves each carrier by as
    much as its frequency, and so they are resampled.
    """

    def __init__(self, layout: Layout, inputs: InputStage) -> None:
        self._inputs = inputs
        self.antennas = inputs.antennas
        self._fft = fourier.forward(layout.profile.fft_len, layout.bins)
        self._fft_of_windows = fourier.of_windows(layout.profile.fft_len, layout.bins)
        self._fft_len = layout.profile.fft_len
        self._symbol_len = layout.profile.symbol_len
        # A plain wire at the default level then has a gain of 1.
        self._scale = math.sqrt(len(layout.bins)) / (self._fft_len * DEFAULT_LEVEL)
        self._bank = None
        if layout.profile.real:  # half of the power lies in the mirror image
            self._bank = _interpolators() * np.float32(self._scale * math.sqrt(2))

    def end(self, start: int, symbols: int, sfo: float = 0.0) -> int:
        """Where the last of so many FFT windows ends."""
        length = (symbols - 1) * self._symbol_len + self._fft_len
        if self._bank is None:
            return start + length
        return start + math.ceil(length / (1 + sfo)) + _INTERPOLATOR_TAPS // 2

    def dc(self, start: int, symbols: int, *, learn: bool) -> list[complex]:
        return self._inputs.dc(start, min(self.end(start, symbols), self._inputs.end), learn=learn)

    def window_shares(self, places: list[int], symbols: int) -> Powers:
        """Of each FFT window, the share that lies at these samples from the first one's start."""
        symbol, place = np.divmod(places, self._symbol_len)
        counts = np.bincount(symbol[place < self._fft_len], minlength=symbols)[:symbols]
        return (counts / self._fft_len).astype(np.float32)

    def windows(self, sync: Sync, symbols: int, antenna: int) -> Points:
        """[symbol, sample], ready for the FFT."""
        stream, dc = self._inputs.streams[antenna], sync.dc[antenna]
        length, stride = self._fft_len, self._symbol_len
        end = self.end(sync.start, symbols, sync.sfo)
        if self._bank is None:
            samples = stream.between(sync.start, end)
            frequency = sync.cfo / stride
            return kernels.cut_windows(samples, symbols, length, stride, dc, frequency, self._scale)
        margin = _INTERPOLATOR_TAPS // 2
        samples = stream.between(sync.start - margin, min(end, self._inputs.end))
        step = 1 / (1 + sync.sfo)
        return kernels.resample_windows(
            samples, symbols, length, stride, margin, step, dc.real, self._bank
        )

    def grid(self, sync: Sync, symbols: int) -> Points:
        """[symbol, column·antenna]: the layout's columns, each with its antennas side by side."""
        if self.antennas == 1:
            return self._spectra(sync, symbols, 0)
        grids = [self._spectra(sync, symbols, antenna) for antenna in range(self.antennas)]
        return np.stack(grids, axis=-1).reshape(symbols, -1)

    def _spectra(self, sync: Sync, symbols: int, antenna: int) -> Points:
        """The FFT of `windows`. Complex samples take both steps in one pass."""
        if self._bank is not None:
            return self._fft(self.windows(sync, symbols, antenna))
        stride = self._symbol_len
        samples = self._inputs.streams[antenna].between(sync.start, self.end(sync.start, symbols))
        return self._fft_of_windows(
            samples, symbols, stride, sync.dc[antenna], sync.cfo / stride, self._scale
        )


@cache
def _interpolators() -> Powers:
    """[phase, tap], for places in the middle of each phase."""
    fractions = (np.arange(_INTERPOLATOR_PHASES) + 0.5) / _INTERPOLATOR_PHASES
    half = _INTERPOLATOR_TAPS // 2
    distances = np.arange(1 - half, half + 1) - fractions[:, None]
    window = np.i0(_INTERPOLATOR_BETA * np.sqrt(1 - (distances / half) ** 2)) / np.i0(
        _INTERPOLATOR_BETA
    )
    return (np.sinc(distances) * window).astype(np.float32)
