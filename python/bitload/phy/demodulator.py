"""OFDM demodulation: samples to a frame's grid, given its timing and frequency."""

import math
from typing import NamedTuple

import numpy as np

from bitload._kernels import phy as kernels
from bitload._profile import DEFAULT_LEVEL
from bitload.phy import fourier
from bitload.phy.arrays import Points, Powers
from bitload.phy.input_stage import InputStage
from bitload.phy.layout import Layout


class Sync(NamedTuple):
    """What synchronisation has found out about a frame."""

    start: int  # the first sample of its first FFT window
    cfo: float  # the carrier frequency offset, in cycles a symbol
    dc: list[complex]  # by antenna


class Demodulator:
    """Removes DC, the frequency offset and the cyclic prefixes, and takes the FFT."""

    def __init__(self, layout: Layout, inputs: InputStage) -> None:
        self._inputs = inputs
        self.antennas = inputs.antennas
        self._fft = fourier.forward(layout.profile.fft_len, layout.bins)
        self._fft_len = layout.profile.fft_len
        self._symbol_len = layout.profile.symbol_len
        # A plain wire at the default level then has a gain of 1.
        self._scale = math.sqrt(len(layout.bins)) / (self._fft_len * DEFAULT_LEVEL)

    def end(self, start: int, symbols: int) -> int:
        """Where the last of so many FFT windows ends."""
        return start + (symbols - 1) * self._symbol_len + self._fft_len

    def dc(self, start: int, symbols: int, *, learn: bool) -> list[complex]:
        return self._inputs.dc(start, self.end(start, symbols), learn=learn)

    def window_shares(self, places: list[int], symbols: int) -> Powers:
        """Of each FFT window, the share that lies at these samples from the first one's start."""
        symbol, place = np.divmod(places, self._symbol_len)
        counts = np.bincount(symbol[place < self._fft_len], minlength=symbols)[:symbols]
        return (counts / self._fft_len).astype(np.float32)

    def windows(self, sync: Sync, symbols: int) -> list[Points]:
        """For each antenna [symbol, sample], ready for the FFT."""
        by_antenna = self._inputs.between(sync.start, self.end(sync.start, symbols))
        shape = symbols, self._fft_len, self._symbol_len
        frequency = sync.cfo / self._symbol_len
        return [
            kernels.cut_windows(samples, *shape, dc, frequency, self._scale)
            for samples, dc in zip(by_antenna, sync.dc, strict=True)
        ]

    def grid(self, sync: Sync, symbols: int) -> Points:
        """[symbol, column·antenna]: the layout's columns, each with its antennas side by side."""
        grids = [self._fft(windows) for windows in self.windows(sync, symbols)]
        return grids[0] if len(grids) == 1 else np.stack(grids, axis=-1).reshape(symbols, -1)
