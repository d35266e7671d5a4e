"""The channel through a frame, from its head and its sounding symbols."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.phy.acquisition import noise_floor
from bitload.phy.layout import Layout
from bitload.phy.mapper import Indices, Points
from bitload.phy.noise import NoiseTracker, Powers
from bitload.phy.smoothing import Smoother

_MOST_CLOCK_OFFSET = 250e-6
_SLIP_STEP = 1 / 8  # samples
_MOST_SLIP_STEPS = 64


class Track(NamedTuple):
    """The channel at a few rows of a frame, the knots, turned to one common phase."""

    knots: Points  # [knot, column]; the first is from the head
    times: NDArray[np.float32]
    noise: Powers
    error: float  # the variance of a knot
    motion: float  # the squared change in one symbol, beyond what noise explains
    clock_offset: float


class Estimator:
    def __init__(self, layout: Layout, smoother: Smoother) -> None:
        self._layout, self._smoother, self._noise = layout, smoother, NoiseTracker()
        self._unsound = layout.sounding.conj()
        self._radians_per_slip = 2 * np.pi * layout.carriers / layout.profile.fft_len
        slips = _SLIP_STEP * np.arange(-_MOST_SLIP_STEPS, _MOST_SLIP_STEPS + 1)
        self._slips = np.exp(-1j * np.outer(slips, self._radians_per_slip)).astype(np.complex64)

        # A head's readings are split into their mean, a trend that is ignored, and noise.
        count = layout.head_symbols
        basis = np.linalg.qr(np.vander(np.arange(count), 2, increasing=True), "complete")[0]
        self._head_split = np.vstack([np.full(count, 1 / count), basis.T[2:]]).astype(np.complex64)

    def follow(self, grid: Points, sent: Points, soundings: Indices) -> Track:
        """Track the channel, and take the sample clocks' offset out of `grid`, in place."""
        count = len(sent)
        parts = self._head_split @ (grid[:count] * sent.conj())
        head, residue = parts[0], parts[1:]
        reading = (residue.real**2 + residue.imag**2).sum(axis=0) / len(residue)
        noise = self._noise.update(reading + noise_floor(head), len(residue))
        self._smoother.expect(noise)

        times = np.empty(len(soundings) + 1, np.float32)
        times[0], times[1:] = (count - 1) / 2, soundings
        readings = np.empty((len(times), len(head)), np.complex64)
        readings[0], readings[1:] = head, grid[soundings] * self._unsound
        gap = float(times[-1] - times[0]) / len(soundings)
        slip = self._slip(readings, noise, gap) / gap
        kernels.turn_columns(grid, angles := self._radians_per_slip * -slip)
        readings *= np.exp(np.outer(times, angles).astype(np.float32) * np.complex64(1j))
        knots, error, change = self._smooth(_aligned(readings, noise), noise, count)
        return Track(knots, times, noise, error, change / gap**2, slip / self._stride)

    @property
    def _stride(self) -> int:
        return self._layout.profile.symbol_len

    def _slip(self, readings: Points, noise: Powers, gap: float) -> float:
        """How many samples early the frame runs, from one knot to the next."""
        reach = min(int(_MOST_CLOCK_OFFSET * gap * self._stride / _SLIP_STEP) + 2, _MOST_SLIP_STEPS)
        trials = self._slips[_MOST_SLIP_STEPS - reach : _MOST_SLIP_STEPS + reach + 1]
        fit = np.abs(trials @ (readings[1:] * readings[:-1].conj() / noise).T).sum(axis=1)
        peak = int(fit[1:-1].argmax()) + 1
        before, here, after = fit[peak - 1 : peak + 2].tolist()
        bend = 2 * here - before - after
        fraction = (after - before) / (2 * bend) if bend > abs(after - before) / 2 else 0.0
        return (peak - reach + fraction) * _SLIP_STEP

    def _smooth(self, readings: Points, noise: Powers, count: int) -> tuple[Points, float, float]:
        """Knots, their variance, and their squared change from one to the next.

        The frame's mean is smoothed apart from the departures from it, which vanish unless they
        stand out from the noise. So a still channel gets the whole frame's average.
        """
        soundings, width = len(readings) - 1, readings.shape[1]
        total = count + soundings
        mean = (readings.sum(axis=0, keepdims=True) + (count - 1) * readings[0]) / total
        fit, share = self._smoother.smooth(mean, noise / total)
        floor = float(noise.sum()) / width
        departures, moving = self._smoother.smooth(readings[1:] - mean, noise)
        energy, chance = np.vdot(departures, departures / noise).real, moving * width * soundings
        trust = max(1 - (chance + 3 * math.sqrt(chance) + 3) / (float(energy) + 1e-30), 0)
        knots = np.empty_like(readings)
        knots[1:] = departures * trust
        knots[0] = knots[1:].sum(axis=0) / -count
        steps = knots[1:] - knots[:-1]
        change = float(np.vdot(steps, steps).real) / steps.size
        return knots + fit, floor * (share / total + moving * trust**2), change


def _aligned(readings: Points, noise: Powers) -> Points:
    """Each reading turned to the phase of the one before. The pilots find the common phase."""
    steps = (readings[1:] * readings[:-1].conj()) @ (1 / noise)
    readings[1:] *= np.exp(np.angle(steps).cumsum() * np.complex64(-1j))[:, None]
    return readings
