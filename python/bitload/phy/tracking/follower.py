"""Demodulates a frame again, along the drift that its pilots show."""

from typing import NamedTuple

import numpy as np

from bitload.phy.arrays import Points, Powers
from bitload.phy.detection.demodulator import Demodulator, Sync
from bitload.phy.tracking.drift import Drift
from bitload.phy.tracking.pilots import PilotTracker, Reading
from bitload.phy.waveform.layout import Layout, Rows

_MAX_PASSES = 5  # each reaches further along a frame that slides out of its prefix
_SETTLED_RADIANS = 0.3  # a pass that moves no carrier by more has left no leakage to the next
_HARMLESS_RADIANS_PER_SYMBOL = 0.05  # such a frequency leaks into the other carriers 37 dB down
_MAX_RATE = 0.02  # samples of delay a sample; only junk shows more


class Followed(NamedTuple):
    """A frame's grid without its drift."""

    grid: Points
    drift: Drift


class Follower:
    """Leakage between carriers blurs the pilots, so reading and demodulating take turns."""

    def __init__(self, layout: Layout, demodulator: Demodulator) -> None:
        self._demodulator = demodulator
        self._pilots = PilotTracker(layout, demodulator.antennas)
        self._symbol_len = layout.profile.symbol_len
        self._top_radians = 2 * np.pi * np.abs(layout.carriers).max() / layout.profile.fft_len

    def follow(self, sync: Sync, rows: Rows, grid: Points, noise: Powers) -> Followed | None:
        """From the grid as `sync` gave it. None if there is nothing to follow."""
        drift = Drift.none(rows.total)
        for done in range(_MAX_PASSES):
            reading = self._pilots.read(grid, rows, noise, drift)
            if not self._is_possible(reading.drift) or not (done or self._matters(reading)):
                return None
            before, drift = drift, reading.drift
            grid = self._demodulator.grid(sync, rows.total, drift)
            if done and self._is_settled(before, drift):
                break
        return Followed(grid / drift.gain[:, None].astype(np.float32), drift)

    def _is_possible(self, drift: Drift) -> bool:
        is_finite = np.isfinite(drift.phase + drift.delay + drift.gain).all()
        return bool(is_finite and np.abs(drift.rate).max() < _MAX_RATE * self._symbol_len)

    def _matters(self, reading: Reading) -> bool:
        drift = reading.drift
        return (
            reading.is_moving
            or abs(drift.frequency.mean()) > _HARMLESS_RADIANS_PER_SYMBOL
            or self._demodulator.needs_resampling(drift.rate.mean() / self._symbol_len)
        )

    def _is_settled(self, before: Drift, after: Drift) -> bool:
        """Judged by the slopes, which alone cause leakage."""
        frequency, rate = after.frequency - before.frequency, after.rate - before.rate
        return bool(np.max(abs(frequency) + abs(rate) * self._top_radians) < _SETTLED_RADIANS)
