"""Samples to a frame's grid, and the timing and frequency that this needs."""

import math
from typing import NamedTuple

from bitload._kernels import phy as kernels
from bitload._profile import DEFAULT_LEVEL
from bitload.phy import fourier
from bitload.phy.layout import Layout
from bitload.phy.mapper import Points
from bitload.phy.stream import Stream


class Lock(NamedTuple):
    """Where a frame is."""

    start: int  # the first sample of its first FFT window
    frequency: float  # its offset, in cycles per sample
    dc: complex


class Demodulator:
    def __init__(self, layout: Layout, stream: Stream) -> None:
        self._stream, self._fft = stream, fourier.forward(layout.profile.fft_len, layout.bins)
        self._length, self._stride = layout.profile.fft_len, layout.profile.symbol_len
        self._scale = math.sqrt(len(layout.bins)) / (self._length * DEFAULT_LEVEL)

    def end(self, start: int, symbols: int) -> int:
        """Where the last of so many FFT windows ends."""
        return start + (symbols - 1) * self._stride + self._length

    def samples(self, start: int, symbols: int) -> Points:
        return self._stream.between(start, self.end(start, symbols))

    def windows(self, lock: Lock, symbols: int) -> Points:
        """[symbol, sample], without prefixes, DC or frequency offset."""
        samples, shape = self.samples(lock.start, symbols), (symbols, self._length, self._stride)
        return kernels.cut_windows(samples, *shape, lock.dc, lock.frequency, self._scale)

    def grid(self, lock: Lock, symbols: int) -> Points:
        """[symbol, column], as the layout has them."""
        return self._fft(self.windows(lock, symbols))
