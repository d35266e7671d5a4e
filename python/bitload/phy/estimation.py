"""The channel through a frame, from its head and its sounding symbols."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.phy.layout import Layout, Rows
from bitload.phy.mapper import Points
from bitload.phy.noise import NoiseTracker, Powers
from bitload.phy.smoothing import Smoother

_MOST_CLOCK_OFFSET = 250e-6
_SLIP_STEP = 1 / 8  # samples
_MOST_SLIP_STEPS = 96


class Track(NamedTuple):
    """The channel at a few rows of a frame, the knots, turned to one common phase."""

    knots: Points  # [knot, column]; the first is from the head, and may be the only one
    slip: NDArray[np.float64]  # how far the clocks' offset turns each column, in radians a row
    noise: Powers
    error: float  # the variance of a knot
    motion: float  # the squared change in one symbol, beyond what noise explains
    clock_offset: float


class Estimator:
    def __init__(self, layout: Layout, smoother: Smoother) -> None:
        self._smoother, self._noise = smoother, NoiseTracker()
        self._symbol_len = layout.profile.symbol_len
        self._sounding = layout.sounding
        self._even = np.full(len(layout.carriers), 1 / len(layout.carriers), np.float32)
        self._radians_per_sample = 2 * np.pi * layout.carriers / layout.profile.fft_len
        slips = _SLIP_STEP * np.arange(-_MOST_SLIP_STEPS, _MOST_SLIP_STEPS + 1)
        self._ramps = np.exp(1j * np.outer(slips, self._radians_per_sample)).astype(np.complex64)

    def follow(self, grid: Points, sent: Points, rows: Rows) -> Track:
        """`sent` holds the head's rows, all known once the header has been read."""
        # A trend through the head is fading or frequency error, and so is not counted as noise.
        head, residue = kernels.mean_and_noise(grid, sent, True)
        noise = self._noise.update(residue, len(sent) - 2)
        self._smoother.expect(noise)

        readings = kernels.with_soundings(head, grid, rows.soundings, self._sounding)
        clock_offset = self._clock_offset(readings, noise, rows.gap * self._symbol_len)
        samples_a_row = clock_offset * self._symbol_len
        slip = kernels.align(readings, rows.knots, self._radians_per_sample, samples_a_row, noise)
        knots, error, change = self._smooth(readings, noise, len(sent))
        return Track(knots, slip, noise, error, change / rows.gap**2, clock_offset)

    def _clock_offset(self, readings: Points, noise: Powers, gap: float) -> float:
        """From the phase ramp across carriers that leads from each reading to the next."""
        reach = min(int(_MOST_CLOCK_OFFSET * gap / _SLIP_STEP) + 2, _MOST_SLIP_STEPS)
        ramps = self._ramps[_MOST_SLIP_STEPS - reach : _MOST_SLIP_STEPS + reach + 1]
        return (kernels.best_ramp(readings, noise, ramps) - reach) * _SLIP_STEP / gap

    def _smooth(self, readings: Points, noise: Powers, head: int) -> tuple[Points, float, float]:
        """Knots, their variance, and their squared change from one to the next.

        The frame's mean is smoothed apart from the departures from it, which vanish unless they
        stand out from the noise. So a still channel gets one knot, the whole frame's average.
        """
        soundings, width = len(readings) - 1, len(noise)
        total, floor = head + soundings, float(noise.dot(self._even))
        mean, departures = kernels.mean_and_departures(readings, head)
        fit, freedom, _ = self._smoother.smooth(mean, noise, total)
        error = floor * freedom / (width * total)

        departures, freedom, energy = self._smoother.smooth(departures, noise, 1)
        chance = freedom * soundings
        doubt = chance + 3 * math.sqrt(chance) + 3
        if not energy > doubt:
            return fit, error, 0.0
        trust = 1 - doubt / energy
        knots = trust * np.concatenate([departures.sum(axis=0, keepdims=True) / -head, departures])
        steps = knots[1:] - knots[:-1]
        change = float(np.vdot(steps, steps).real) / steps.size
        return knots + fit, error + floor * trust**2 * freedom / width, change
