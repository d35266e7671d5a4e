"""The channel through a frame, from its training: the head and the sounding symbols."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Indices, Points, Powers, energy_of
from bitload.phy.disturbances import CLEAN_WEIGHT
from bitload.phy.layout import Layout, Rows
from bitload.phy.noise import NoiseTracker
from bitload.phy.sfo import SfoEstimator
from bitload.phy.smoothing import Smoother

_NOISE_FLOOR = 1e-7  # of the signal. Noise gets divided by, and float32 is good for only 70 dB
_COHERENCE_OVER_CHANCE = 12  # junk passes this about once in 100,000 frames
_SNR_FOR_HALF_MEMORY = 4  # the noisier the readings, the more of them make the phase reference
_SNR_FOR_EXACT_SFO = 30  # above this, refining the SFO gains under 0.2% of the capacity
_MIN_HEAD_SYMBOLS = 3  # a line through them leaves one degree of freedom for the noise
_SFO_REFINEMENTS = 2  # the first may start a radian off at the band's edges
_INTERPOLATION_ERROR = 1 / 100  # of a squared second difference: 1/120 for a parabola
_VARIATION_SIGMAS = 3  # how far above noise the channel's change must stand to be believed


class ChannelTrack(NamedTuple):
    """The channel at a frame's training symbols, without their common phase and clock drift."""

    h_at_training: Points  # [training, column]; the head's first, and alone if the channel is still
    training_times: NDArray[np.float32]  # in symbols from the frame's start
    sfo_phase_per_symbol: NDArray[np.float64]  # radians, by column
    noise: Powers
    error: float = 0.0  # the variance of `h_at_training`, over the noise
    variation: float = 0.0  # the squared change of h in one symbol, beyond what noise explains
    sfo: float = 0.0
    interpolation_error: float = 0.0  # the mean squared error of straight lines between training
    last_readings: Points | None = None  # [2, column], before any smoothing

    def ends_in_place(self) -> bool:
        """Whether the last two readings are coherent. If not, samples may have been lost."""
        if self.last_readings is None:
            return False
        before, last = self.last_readings / np.sqrt(self.noise)
        chance = energy_of(before) * energy_of(last) / len(last)
        return bool(abs(np.vdot(before, last)) ** 2 > _COHERENCE_OVER_CHANCE * chance)


def least_squares(grid: Points, sent: Points, *, detrend: bool = False) -> tuple[Points, Powers]:
    """The channel [1, column] and the noise power, from first rows that were `sent` at power 1.

    With `detrend`, a straight line through time is fading or frequency error, and not noise.
    """
    return kernels.fit_through_time(grid, sent, detrend, _NOISE_FLOOR)


class ChannelEstimator:
    """Least squares on each training symbol, smoothed across carriers and shrunk through time."""

    def __init__(self, layout: Layout, smoother: Smoother) -> None:
        self._smoother = smoother
        self.noise = NoiseTracker()
        self._sfo = SfoEstimator(layout)
        self._unspread_sounding = layout.sounding.conj()
        self._last_sfo = 0.0

    def track(
        self, grid: Points, head: Points, rows: Rows, weights: Powers | None = None
    ) -> ChannelTrack:
        """`head` holds the first rows as they were sent. Rows of little weight are left out."""
        head_rows = grid
        if weights is not None:
            kept, rows = _clean_training(len(head), rows, weights)
            head_rows, head = grid[kept], head[kept]
        head_symbols = len(head)
        h_at_head, residue = least_squares(head_rows, head, detrend=True)
        noise = self.noise.update(residue, head_symbols - 2)
        self._smoother.expect(noise)

        soundings = grid.take(rows.soundings, axis=0) * self._unspread_sounding
        readings = np.concatenate([h_at_head, soundings])
        sfo = self._last_sfo = self._derotate(readings, rows, noise, head_symbols)

        h, error = self._smooth(readings, noise, head_symbols)
        return ChannelTrack(
            h_at_training=h,
            training_times=rows.training_times[: len(h)],
            sfo_phase_per_symbol=self._sfo.phase_per_symbol(sfo),
            noise=noise,
            error=error,
            variation=_mean_squared_difference(h, 1) / rows.training_gap**2,
            interpolation_error=_INTERPOLATION_ERROR * _mean_squared_difference(h, 2),
            sfo=sfo,
            last_readings=readings[-2:] if rows.total - 1 in rows.soundings[-1:].tolist() else None,
        )

    def _derotate(self, readings: Points, rows: Rows, noise: Powers, head_symbols: int) -> float:
        """Take the clocks' drift and the common phase out of the readings, and give the SFO."""
        whitened = readings * _inverse_deviation(noise)
        snr = energy_of(whitened[0]) / len(noise)
        memory = _SNR_FOR_HALF_MEMORY / (_SNR_FOR_HALF_MEMORY + snr)
        times = rows.training_times

        def remove(sfo: float) -> float:
            phase = self._sfo.phase_per_symbol(sfo)
            kernels.derotate_readings(readings, times, phase, noise, head_symbols, memory)
            return sfo

        if len(readings) == 1:
            return remove(self._last_sfo)
        steps = whitened[1:] * whitened[:-1].conj()
        if rows.even_steps is not None:
            steps = steps[rows.even_steps]
        sfo = remove(self._sfo.estimate(steps, rows.training_gap))
        if snr < _SNR_FOR_EXACT_SFO and len(readings) > 2:
            lag = len(readings) // 2  # a longer lever, now that the steps cannot wrap
            steps = readings[lag:] * readings[:-lag].conj() * _inverse_deviation(noise) ** 2
            sfo += remove(self._sfo.estimate(steps, float(np.mean(times[lag:] - times[:-lag]))))
            shares = _shares(head_symbols, len(readings) - 1)[0].real
            for _ in range(_SFO_REFINEMENTS):
                sfo += remove(self._sfo.residual(readings, times, shares, noise))
        return sfo

    def _smooth(self, readings: Points, noise: Powers, head_symbols: int) -> tuple[Points, float]:
        """The channel at each reading, and its variance over the noise.

        The frame's mean is smoothed apart from the departures from it, which vanish unless they
        stand out from the noise (James-Stein). So a still channel gets the whole frame's average.
        """
        soundings = len(readings) - 1
        known_symbols = head_symbols + soundings
        mean = _shares(head_symbols, soundings).dot(readings)
        still, rank = self._smoother.smooth(mean, noise, averaged=known_symbols)
        error = rank / (len(noise) * known_symbols)

        if not soundings:
            return still, error
        moving, rank = self._smoother.smooth(readings[1:] - mean, noise)
        energy = energy_of(moving * _inverse_deviation(noise))
        noise_energy = rank * soundings
        threshold = noise_energy + _VARIATION_SIGMAS * (math.sqrt(noise_energy) + 1)
        if not energy > threshold:
            return still, error
        shrinkage = 1 - threshold / energy
        departure_at_head = moving.sum(axis=0, keepdims=True) / -head_symbols
        departures = shrinkage * np.concatenate([departure_at_head, moving])
        error += rank / len(noise) * shrinkage**2
        return still + departures, error


def _clean_training(head_symbols: int, rows: Rows, weights: Powers) -> tuple[Indices, Rows]:
    """The head's rows that were not hit, and the rows without the soundings that were."""
    in_head = weights[:head_symbols]
    least = min(CLEAN_WEIGHT, np.sort(in_head)[-_MIN_HEAD_SYMBOLS])
    kept = np.flatnonzero(in_head >= least).astype(np.int32)
    soundings = rows.soundings[weights[rows.soundings] > CLEAN_WEIGHT]
    times = np.concatenate([[kept.mean()], soundings], dtype=np.float32)
    rows = rows._replace(soundings=soundings, training_times=times)
    if not len(soundings):
        return kept, rows
    gaps = np.diff(times)
    even_steps = gaps < gaps.min() + rows.training_gap / 2
    return kept, rows._replace(training_gap=float(gaps[even_steps].mean()), even_steps=even_steps)


def _inverse_deviation(noise: Powers) -> Points:
    """Complex, since NumPy is slow to multiply a short complex array by a real one."""
    return np.reciprocal(np.sqrt(noise)).astype(np.complex64)


def _mean_squared_difference(h: Points, order: int) -> float:
    if len(h) <= order:
        return 0.0
    differences = np.diff(h, order, axis=0)
    return energy_of(differences) / differences.size


@lru_cache(maxsize=64)
def _shares(head_symbols: int, soundings: int) -> Points:
    """[1, reading]: each reading's share of a frame's known symbols."""
    return np.array([[head_symbols] + [1] * soundings], np.complex64) / (head_symbols + soundings)
