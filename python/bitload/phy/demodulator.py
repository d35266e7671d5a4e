"""OFDM demodulation: samples to a frame's grid, given its timing and frequency."""

import math
from typing import NamedTuple

import numpy as np

from bitload._kernels import phy as kernels
from bitload._profile import DEFAULT_LEVEL
from bitload.phy import fourier
from bitload.phy.arrays import Points, Powers
from bitload.phy.layout import Layout
from bitload.phy.stream import Stream


class Sync(NamedTuple):
    """What synchronisation has found out about a frame."""

    start: int  # the first sample of its first FFT window
    cfo: float  # the carrier frequency offset, in cycles a symbol
    dc: complex


class Demodulator:
    """Removes DC, the frequency offset and the cyclic prefixes, and takes the FFT."""

    def __init__(self, layout: Layout, stream: Stream) -> None:
        self._stream = stream
        self._fft = fourier.forward(layout.profile.fft_len, layout.bins)
        self._fft_len = layout.profile.fft_len
        self._symbol_len = layout.profile.symbol_len
        # A plain wire at the default level then has a gain of 1.
        self._scale = math.sqrt(len(layout.bins)) / (self._fft_len * DEFAULT_LEVEL)

    def end(self, start: int, symbols: int) -> int:
        """Where the last of so many FFT windows ends."""
        return start + (symbols - 1) * self._symbol_len + self._fft_len

    def samples(self, start: int, symbols: int) -> Points:
        return self._stream.between(start, self.end(start, symbols))

    def window_shares(self, places: list[int], symbols: int) -> Powers:
        """Of each FFT window, the share that lies at these samples from the first one's start."""
        symbol, place = np.divmod(places, self._symbol_len)
        counts = np.bincount(symbol[place < self._fft_len], minlength=symbols)[:symbols]
        return (counts / self._fft_len).astype(np.float32)

    def windows(self, sync: Sync, symbols: int) -> Points:
        """[symbol, sample], ready for the FFT."""
        samples = self.samples(sync.start, symbols)
        shape = symbols, self._fft_len, self._symbol_len
        return kernels.cut_windows(
            samples, *shape, sync.dc, sync.cfo / self._symbol_len, self._scale
        )

    def grid(self, sync: Sync, symbols: int) -> Points:
        """[symbol, column], as the layout has them."""
        return self._fft(self.windows(sync, symbols))
