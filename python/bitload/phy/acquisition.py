"""From a likely preamble to a header: the whole frequency offset, timing, a first estimate."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bitload._kernels import phy as kernels
from bitload.phy import fourier
from bitload.phy.demodulator import Demodulator, Lock
from bitload.phy.header import Header
from bitload.phy.layout import PREAMBLE_SIGNS, PREAMBLE_SYMBOLS, Layout
from bitload.phy.mapper import Points
from bitload.phy.noise import shrink
from bitload.phy.smoothing import Smoother

_MOST_CARRIERS_OFF = 96
_GUESSES = 2


class Head(NamedTuple):
    """A frame whose header has been read."""

    header: Header
    lock: Lock
    sent: Points  # its preamble and header rows, all known now


class Acquisition:
    def __init__(self, layout: Layout, demodulator: Demodulator, smoother: Smoother) -> None:
        self._layout, self._demodulator, self._smoother = layout, demodulator, smoother
        profile, carriers = layout.profile, layout.carriers
        self._fft_len, self._symbol_len = profile.fft_len, profile.symbol_len
        self._fft, self._ifft = fourier.forward(profile.fft_len), fourier.inverse(profile.fft_len)
        self._still = np.zeros(1, np.float32), np.zeros(len(carriers))  # one knot, and no slip
        self._bins_in_order = layout.bins[np.argsort(carriers)]
        self._unspread = np.zeros(profile.fft_len, np.complex64)
        self._unspread[layout.bins] = layout.preamble[0].conj()
        position = (carriers - carriers.min() + 1) / (np.ptp(carriers) + 2)
        self._tapered = self._unspread.copy()  # for an impulse response with low side lobes
        self._tapered[layout.bins] *= np.sin(np.pi * position) ** 2

        reach = min(profile.fft_len / 12 + 1, _MOST_CARRIERS_OFF)  # carriers
        most = math.ceil(reach * profile.symbol_len / profile.fft_len)
        self._turns = np.arange(-most, most + 1)

        # What an echo costs at each delay: a little off the prefix's middle, a lot outside it.
        middle, delays = profile.cp_len // 2, np.arange(profile.fft_len)
        away = np.abs((delays - middle + profile.fft_len // 2) % profile.fft_len - len(delays) // 2)
        cost = 0.05 * (away / profile.cp_len) ** 2 + np.maximum(away - profile.cp_len / 2, 0)
        self._cost = cost.astype(np.float32)

    def read(self, start: int, turns: float, dc: complex, usual_frequency: float) -> Head | None:
        """Read the frame near `start`, whose phase moves `turns` a symbol, whole turns aside."""
        lock = Lock(start + self._symbol_len - self._fft_len, turns / self._symbol_len, dc)
        usual = round(usual_frequency * self._symbol_len - turns)
        for whole in self._guesses(lock, usual):
            guess = Lock(lock.start, (turns + whole) / self._symbol_len, dc)
            if head := self._read_header(self._timed(guess)):
                return head
        return None

    def _guesses(self, lock: Lock, usual: int) -> Iterator[int]:
        """Whole turns a symbol, likeliest first. With the right one, the channel looks smooth."""
        yield usual
        spectra = self._fft(self._folded(lock) * self._ramps)
        responses = kernels.clipped_response(spectra, self._unspread)[:, self._bins_in_order]
        smoothness = np.abs(np.sum(responses[:, 1:] * responses[:, :-1].conj(), axis=1))
        smoothness /= np.sum(np.abs(responses) ** 2, axis=1) + 1e-30
        best = self._turns[np.argsort(-smoothness)[:_GUESSES]]
        yield from (whole for whole in best.tolist() if whole != usual)

    @cached_property
    def _ramps(self) -> Points:
        cycles = np.outer(self._turns, np.arange(self._fft_len)) / self._symbol_len
        return np.exp(-2j * np.pi * cycles).astype(np.complex64)

    def _folded(self, lock: Lock) -> Points:
        return kernels.fold(self._demodulator.windows(lock, PREAMBLE_SYMBOLS), PREAMBLE_SIGNS)

    def _timed(self, lock: Lock) -> Lock:
        """Move the FFT windows so that the echoes lie in the middle of the prefix."""
        response = kernels.clipped_response(self._fft(self._folded(lock)), self._tapered)
        shift = kernels.cheapest_shift(self._ifft(response), self._cost)
        return Lock(lock.start + shift, lock.frequency, lock.dc)

    def _read_header(self, lock: Lock) -> Head | None:
        layout = self._layout
        grid = self._demodulator.grid(lock, layout.head_symbols)
        h, residue = kernels.mean_and_noise(grid, layout.preamble, False)
        noise = shrink(residue, PREAMBLE_SYMBOLS - 1)
        if self._smoother.suits(noise):  # else smoothing would smear an interferer
            h, _, _ = self._smoother.smooth(h, noise, PREAMBLE_SYMBOLS)
        rows, pilots = layout.header_rows, layout.header_pilots
        header = layout.read_header(*kernels.equalise(grid, rows, pilots, h, *self._still, noise))
        if not header:
            return None
        sent = layout.head(header)
        drift = kernels.phase_slope(grid, sent, h, noise) / (2 * math.pi * self._symbol_len)
        return Head(header, Lock(lock.start, lock.frequency + drift, lock.dc), sent)
