"""From a likely preamble to a header: whole-carrier frequency offset, timing, and a first estimate."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.fft import ifft, irfft, rfft

from bitload._kernels import phy as kernels
from bitload.phy.demodulator import Demodulator, Lock
from bitload.phy.header import Header
from bitload.phy.layout import PREAMBLE_SYMBOLS, Layout
from bitload.phy.mapper import Points
from bitload.phy.noise import shrink
from bitload.phy.smoothing import Smoother

_PREAMBLE_MEAN = np.complex64([1, 1, -1]) / np.float32(PREAMBLE_SYMBOLS)
_ONE_TIME = np.zeros(1, np.float32)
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
        self._unspread = layout.preamble[0].conj()
        self._by_frequency = np.argsort(carriers)
        position = (carriers - carriers.min() + 1) / (np.ptp(carriers) + 2)
        self._taper = (np.sin(np.pi * position) ** 2).astype(np.float32)

        reach = min(profile.fft_len / 12 + 1, _MOST_CARRIERS_OFF)  # carriers
        most = math.ceil(reach * profile.symbol_len / profile.fft_len)
        self._turns = np.arange(-most, most + 1)

        # What an echo costs at each delay: a little off the prefix's middle, a lot outside it.
        middle, delays = profile.cp_len // 2, np.arange(profile.fft_len)
        away = np.abs((delays - middle + profile.fft_len // 2) % profile.fft_len - len(delays) // 2)
        cost = 0.05 * (away / profile.cp_len) ** 2 + np.maximum(away - profile.cp_len / 2, 0)
        self._cost_spectrum = rfft(cost).conj()

    def read(self, start: int, turns: float, dc: complex, usual_frequency: float) -> Head | None:
        """Read the frame near `start`, whose phase moves `turns` a symbol, whole turns aside."""
        lock = Lock(start + self._symbol_len - self._fft_len, turns / self._symbol_len, dc)
        usual = round(usual_frequency * self._symbol_len - turns)
        for whole in self._guesses(lock, usual):
            guess = lock._replace(frequency=(turns + whole) / self._symbol_len)
            if head := self._read_header(self._timed(guess)):
                return head
        return None

    def _guesses(self, lock: Lock, usual: int) -> Iterator[int]:
        """Whole turns a symbol, likeliest first. With the right one, the channel looks smooth."""
        yield usual
        ramps = np.outer(self._turns, np.arange(self._fft_len, dtype=np.float32))
        ramps = np.exp(ramps.astype(np.float32) * np.complex64(-2j * np.pi / self._symbol_len))
        responses = self._response(self._folded(lock) * ramps)[:, self._by_frequency]
        smoothness = np.abs(np.sum(responses[:, 1:] * responses[:, :-1].conj(), axis=1))
        smoothness /= np.sum(np.abs(responses) ** 2, axis=1) + 1e-30
        best = self._turns[np.argsort(-smoothness)[:_GUESSES]]
        yield from (whole for whole in best.tolist() if whole != usual)

    def _folded(self, lock: Lock) -> Points:
        return _PREAMBLE_MEAN @ self._demodulator.windows(lock, PREAMBLE_SYMBOLS)

    def _response(self, folded: Points) -> Points:
        """The channel by carrier, clipped so that an interferer's carriers cannot rule."""
        response = self._demodulator.transform(folded) * self._unspread
        size = np.abs(response)
        ceiling = 3 * float(size.sum()) / size.size + 1e-30
        return response * (ceiling / np.maximum(size, ceiling))

    def _timed(self, lock: Lock) -> Lock:
        """Move the FFT windows so that the echoes lie in the middle of the prefix."""
        spectrum = np.zeros(self._fft_len, np.complex64)
        spectrum[self._layout.bins] = self._response(self._folded(lock)) * self._taper
        echoes = np.abs(ifft(spectrum, overwrite_x=True)) ** 2
        floor = np.partition(echoes, middle := self._fft_len // 2)[middle]
        costs = irfft(rfft(np.maximum(echoes - 5 * floor, 0)) * self._cost_spectrum, self._fft_len)
        shift = (int(costs.argmin()) + middle) % self._fft_len - middle
        return lock._replace(start=lock.start + shift)

    def _read_header(self, lock: Lock) -> Head | None:
        layout = self._layout
        grid = self._demodulator.grid(lock, layout.head_symbols)
        readings = grid[:PREAMBLE_SYMBOLS] * layout.preamble.conj()
        h = readings.sum(axis=0, keepdims=True) / PREAMBLE_SYMBOLS
        residue = readings - h
        noise = (residue.real**2 + residue.imag**2).sum(axis=0) / (PREAMBLE_SYMBOLS - 1)
        noise = shrink(noise + noise_floor(h), PREAMBLE_SYMBOLS - 1)
        if noise.max() < 4 * noise.min():  # else smoothing would smear an interferer
            h = self._smoother.smooth(h, noise / PREAMBLE_SYMBOLS)[0]
        rows, pilots = layout.header_rows, layout.header_pilots
        header = layout.read_header(*kernels.equalise(grid, rows, h, _ONE_TIME, noise, pilots))
        if not header:
            return None
        sent = layout.head(header)
        phasors = (grid * sent.conj()) @ (h[0].conj() / noise)
        return Head(header, lock._replace(frequency=lock.frequency + self._drift(phasors)), sent)

    def _drift(self, phasors: Points) -> float:
        """The frequency that these phasors, one a symbol, still show: a straight-line fit."""
        count = len(phasors)
        steps, ordinal = np.angle(phasors[1:] * phasors[:-1].conj()), np.arange(1, count)
        slope = float(steps @ (ordinal * (count - ordinal))) * 6 / (count * (count**2 - 1))
        return slope / (2 * np.pi * self._symbol_len)


def noise_floor(h: Points) -> float:
    """70 dB below the channel: single precision is no better, and noise is divided by."""
    return 1e-7 * float(np.vdot(h, h).real) / h.size + 1e-30
