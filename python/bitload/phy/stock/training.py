"""The channel and the noise, from the two known symbols of a frame: a sync word and the header.

Neither depends on the table, or on decisions that could be wrong. So both hold at any SNR, and on
carriers that the table leaves empty.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bitload.phy.arrays import Points, Powers, power_of
from bitload.phy.estimation.noise import NoiseTracker
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.stock.plan import CarrierPlan

_NOISE_FLOOR = 1e-9  # of the signal: single precision tells no less apart
_LEVEL_MEMORY = 8  # frames. The tracker, with one reading a frame, takes a hundred to follow 3 dB
_LEVEL_JUMP = 2.5  # more than chance moves one frame's level, so the average starts afresh
_TINY = 1e-30  # keeps silence from dividing by zero


class Training(NamedTuple):
    """By column, in the units of the receiver's FFT."""

    h: Points  # at the header's last symbol
    noise: Powers
    weight: float  # how many plain readings `h` is as good as


class Trainer:
    """`sync_word` is the one that the stock estimator divides by. None is ±1 on every carrier."""

    def __init__(self, plan: CarrierPlan, cp_len: int, sync_word: ArrayLike | None) -> None:
        self._plan = plan
        self._smoother = Smoother(plan.carriers, plan.fft_len, cp_len)
        self._tracker = NoiseTracker()
        self._level = 0.0
        self._frames = 0
        word = np.ones(plan.fft_len) if sync_word is None else np.asarray(sync_word)
        if word.shape != (plan.fft_len,) or not word[plan.bins].any():
            raise ValueError(f"a sync word must have {plan.fft_len} values, and use the carriers")
        power = np.abs(word[plan.bins]) ** 2
        self._is_read = power > 0
        self._sync_power = np.where(self._is_read, power, power.max()).astype(np.float32)
        self._prefix_ramp = np.exp(-2j * np.pi * plan.carriers * (cp_len // 2) / plan.fft_len)

    def rough_channel(self, taps: Points, assumed_snr: float) -> tuple[Points, Powers]:
        """From the stock estimator's `taps` alone: smoothed as for this SNR, and that noise."""
        reading = self._sync_reading(taps)
        noise = np.full(len(reading), power_of(reading).mean() / assumed_snr + _TINY, np.float32)
        return self._smoother.smooth(reading[None], noise)[0][0], noise

    def train(self, taps: Points, heard: Points, sent: Points) -> Training:
        """From the stock estimator's `taps`, and the header's grid as heard and as sent."""
        reading = self._sync_reading(taps)
        expected = sent * reading
        turns = np.exp(1j * np.angle((heard * expected.conj()).sum(axis=1, keepdims=True)))
        heard = heard * turns.conj()

        # The difference holds the noise of both readings.
        residue = power_of(heard[0] - expected[0]) / (1 + power_of(sent[0]) / self._sync_power)
        floor = _NOISE_FLOOR * power_of(reading).mean() + _TINY
        noise = self._track_noise(np.maximum(residue, floor).astype(np.float32))

        weights = self._sync_power + power_of(sent).sum(axis=0)
        mean = (self._sync_power * reading + (heard * sent.conj()).sum(axis=0)) / weights
        averaged = max(round(weights.mean()), 1)
        self._smoother.expect(noise)
        fit, rank = self._smoother.smooth(mean[None].astype(np.complex64), noise, averaged)
        h = (fit[0] * turns[-1]).astype(np.complex64)
        return Training(h, noise, averaged * len(h) / rank)

    def _sync_reading(self, taps: Points) -> Points:
        """Interpolated where the sync word is empty: the stock estimator copies a neighbour."""
        reading = taps[self._plan.bins]
        if self._is_read.all():
            return reading
        carriers = self._plan.carriers
        flattened = (reading / self._prefix_ramp)[self._is_read]
        filled = np.interp(carriers, carriers[self._is_read], flattened)
        return (filled * self._prefix_ramp).astype(np.complex64)

    def _track_noise(self, reading: Powers) -> Powers:
        """The shape across carriers from many frames, and the level from the last few."""
        tracked = self._tracker.update(reading, freedom=1)
        shape = tracked / np.exp(np.log(tracked).mean())
        level = float((reading / shape).mean())
        has_jumped = not self._level / _LEVEL_JUMP < level < self._level * _LEVEL_JUMP
        self._frames = 1 if has_jumped else min(self._frames + 1, _LEVEL_MEMORY)
        self._level += (level - self._level) / self._frames
        return (shape * self._level).astype(np.float32)
