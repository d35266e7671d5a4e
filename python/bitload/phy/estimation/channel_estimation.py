"""The channel through a frame, from its training: preamble, header and sounding symbols."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.phy.arrays import (
    Indices,
    Places,
    Points,
    Powers,
    energy_of,
    for_each_path,
    phasors,
    total_snr,
)
from bitload.phy.estimation.covariance import CovarianceTracker
from bitload.phy.estimation.fading import MAX_READINGS, Candidate, FadingInterpolator
from bitload.phy.estimation.lost_pilots import TrainingPhase, pilots_are_lost, removed_phase
from bitload.phy.estimation.noise import NoiseTracker
from bitload.phy.estimation.self_interference import SelfInterference
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.estimation.training import Training
from bitload.phy.sync.sfo import sfo_estimator
from bitload.phy.waveform.layout import Layout
from bitload.phy.waveform.precoding import spreading

_NOISE_FLOOR = 1e-7  # of the signal. Noise gets divided by, and float32 is good for only 70 dB
_COHERENCE_OVER_CHANCE = 12  # noise passes this about once in 100,000 frames
_SNR_FOR_HALF_MEMORY = 4  # the noisier the readings, the more of them make the phase reference
_SNR_FOR_EXACT_SFO = 30  # above this, refining the SFO gains under 0.2% of the capacity
_SFO_REFINEMENTS = 2  # the first may start a radian off at the band's edges
_INTERPOLATION_ERROR = 1 / 100  # of a squared second difference: 1/120 for a parabola
_MIN_READINGS_TO_INTERPOLATE = 3  # through two, a straight line is as good
_SFO_MEMORY_FRAMES = 64  # fading blurs one frame's SFO by tens of ppm
_VARIATION_SIGMAS = 3  # how far above noise the channel's change must stand to be believed


class Knots(NamedTuple):
    """A fading channel at closer times than its training's."""

    h: Points  # [knot, column·rx·tx]
    times: NDArray[np.float32]
    error: Powers  # the variance of each, over the noise


@dataclass(slots=True)
class ChannelTrack:
    """The channel at a frame's training symbols, without their common phase and clock drift."""

    h_at_training: Points  # [training, column·rx·tx]; one row alone if the channel is still
    training_times: NDArray[np.float32]  # in symbols from the frame's start
    sfo_phase_per_symbol: NDArray[np.float64]  # radians, by column
    noise: Powers  # [column·rx]
    rx: int = 1  # receiving antennas
    tx: int = 1  # sending antennas that were told apart
    whitener: Points | None = None  # [column, rx, rx], if the noise's covariance is known
    error: float = 0.0  # the variance of `h_at_training`, over the noise
    variation: float = 0.0  # the squared change of h in one symbol, beyond what noise explains
    sfo: float = 0.0
    interpolation_error: float = 0.0  # the mean squared error of straight lines between training
    last_readings: Points | None = None  # the last two, before any smoothing
    training_phase: TrainingPhase | None = None  # only where there are no pilots to follow it by
    knots: Knots | None = None  # where there are none, straight lines join the training

    @property
    def matrices(self) -> Points:
        """[training, column, rx, tx]."""
        return self.h_at_training.reshape(len(self.training_times), -1, self.rx, self.tx)

    def at_knots(self) -> "ChannelTrack":
        """For the equaliser: with the knots in the place of the training."""
        if not self.knots:
            return self
        return replace(
            self, h_at_training=self.knots.h, training_times=self.knots.times, knots=None
        )

    def weighted(self, weights: Powers | None, rows: int) -> Powers | None:
        """These weights of each row's SNR, with less where the channel is less certain."""
        if not self.knots:
            return weights
        error = np.interp(np.arange(rows), self.knots.times, self.knots.error)
        certainty = ((1 + self.error) / (1 + error)).astype(np.float32)
        return certainty if weights is None else certainty * weights

    def with_gain(self, gain: NDArray[np.float64] | None) -> "ChannelTrack":
        """With this gain of each row put back. A still channel takes the last row's."""
        if gain is None:
            return self
        times = self.training_times if len(self.training_times) > 1 else [len(gain)]
        gains = np.interp(times, np.arange(len(gain)), gain).astype(np.float32)
        return replace(self, h_at_training=self.h_at_training * gains[:, None])

    def ends_in_place(self) -> bool:
        """Whether the last two readings are coherent. If not, samples may have been lost."""
        if self.last_readings is None:
            return False
        before, last = self.last_readings
        noise = for_each_path(self.noise, self.tx)
        chance = total_snr(before, noise) * total_snr(last, noise) / len(last)
        likeness = abs(kernels.inner_product(before, last, noise)) ** 2
        return likeness > _COHERENCE_OVER_CHANCE * chance


def least_squares(grid: Points, sent: Points, *, detrend: bool = False) -> tuple[Points, Powers]:
    """The channel [1, column] and the noise power, from first rows that were `sent` at power 1.

    With `detrend`, a straight line through time is fading or frequency error, and not noise.
    """
    return kernels.fit_through_time(grid, sent, detrend, _NOISE_FLOOR)


class ChannelEstimator:
    """Least squares on each training symbol, smoothed across carriers and shrunk through time."""

    def __init__(self, layout: Layout, smoother: Smoother, antennas: int) -> None:
        self._smoother = smoother
        self._rx = antennas
        self._data_values = layout.data_count * antennas
        self.noise = NoiseTracker()
        self.self_interference = SelfInterference(layout)
        self._covariance = CovarianceTracker()
        self._sfo_estimator = partial(sfo_estimator, layout)  # by the number of paths
        self._unspread_sounding = for_each_path(layout.sounding.conj(), antennas)
        self._last_sfo = 0.0
        self._fading = FadingInterpolator()
        self._usual_sfo = 0.0  # the mean over the frames that faded
        self._faded_frames = 0

    def track(self, grid: Points, head: Points, training: Training) -> ChannelTrack:
        """`head` holds the grid's first rows as they were sent."""
        h_at_head, noise, whitener = self._read_head(grid, head, training.head_rows)
        tx = training.soundings.shape[1]
        readings = self._read_soundings(grid, training.soundings)
        if tx == 1:
            readings = np.concatenate([h_at_head, readings])
        path_noise = for_each_path(noise, tx)
        as_heard = readings.copy()
        sfo = self._last_sfo = self._derotate(readings, training, path_noise, self._rx * tx)
        training_phase = None
        if pilots_are_lost(h_at_head, noise, self._data_values):
            drift = self._sfo_estimator(self._rx * tx).phase_per_symbol(sfo)
            training_phase = removed_phase(as_heard, readings, training.times, drift)
        h, error, rank = self._smooth(readings, training, path_noise)
        track = ChannelTrack(
            h_at_training=h,
            training_times=training.times[: len(h)],
            sfo_phase_per_symbol=self._sfo_estimator(1).phase_per_symbol(sfo),
            noise=noise,
            rx=self._rx,
            tx=tx,
            whitener=whitener,
            error=error,
            variation=_mean_squared_difference(h, 1) / training.gap**2,
            interpolation_error=_INTERPOLATION_ERROR * _mean_squared_difference(h, 2),
            sfo=sfo,
            last_readings=readings[-2:] if training.reaches_end else None,
            training_phase=training_phase,
        )
        can_interpolate = rank <= self._smoother.delays and not training_phase
        if can_interpolate and _MIN_READINGS_TO_INTERPOLATE <= len(h) <= MAX_READINGS:
            return self._in_fading(track, as_heard, readings, training)
        return track

    def _in_fading(
        self, track: ChannelTrack, as_heard: Points, derotated: Points, training: Training
    ) -> ChannelTrack:
        """The track by Wiener interpolation, in the place of straight lines.

        Fading turns and slides the readings as the radios' offsets do, and taking that out would
        roughen it. So the readings as heard, with the usual SFO, compete with the derotated ones.
        """
        self._faded_frames = min(self._faded_frames + 1, _SFO_MEMORY_FRAMES)
        self._usual_sfo += (track.sfo - self._usual_sfo) / self._faded_frames
        paths, times = track.rx * track.tx, training.times
        to_delays, from_delays = self._smoother.delay_basis(track.noise)

        def taps_of(readings: Points) -> Points:
            by_path = readings.reshape(len(times), -1, paths).swapaxes(1, 2)
            return (by_path.reshape(-1, len(to_delays)) @ to_delays).reshape(len(times), paths, -1)

        slide = np.outer(times, self._sfo_estimator(paths).phase_per_symbol(self._usual_sfo))
        steady = taps_of(as_heard * phasors(-slide))
        frequency = np.angle(np.vdot(steady[:-1], steady[1:])) / training.gap
        centred = steady * phasors(-frequency * times)[:, None, None]
        candidates = [
            Candidate(taps_of(derotated), fitted=len(times)),
            Candidate(steady),
            Candidate(centred, fitted=1),
        ]
        fading = self._fading.interpolate(candidates, training)
        if not (len(fading.delays) and np.isfinite(fading.variance).all()):
            return track

        by_path = fading.taps.reshape(-1, len(fading.delays)) @ from_delays[fading.delays]
        h = by_path.reshape(len(fading.times), paths, -1).swapaxes(1, 2)
        h = np.ascontiguousarray(h).reshape(len(fading.times), -1)
        error = fading.variance / self._smoother.carriers
        sfo = self._usual_sfo if fading.candidate else track.sfo
        return replace(
            track,
            h_at_training=np.ascontiguousarray(h[fading.at_readings]),
            sfo_phase_per_symbol=self._sfo_estimator(1).phase_per_symbol(sfo),
            sfo=sfo,
            error=float(error.mean()),
            variation=_mean_squared_difference(h, 1) / float(np.diff(fading.times).mean()) ** 2,
            interpolation_error=0.0,
            knots=Knots(h, fading.times, error),
        )

    def _read_head(
        self, grid: Points, head: Points, rows: Indices | None
    ) -> tuple[Points, Powers, Points | None]:
        """The channel, each antenna's noise, and with several antennas a whitener."""
        if rows is not None:
            grid, head = grid[rows], head[rows]
        h, residue = least_squares(grid, head, detrend=True)
        noise = self.noise.update(residue, len(head) - 2)
        noise = self.self_interference.at_least(noise)
        self._smoother.expect(noise)
        if self._rx == 1:
            return h, noise, None
        readings = (grid[: len(head)] * head.conj()).reshape(len(head), -1, self._rx)
        return h, noise, self._covariance.update(readings, noise, afresh=self.noise.restarted)

    def _read_soundings(self, grid: Points, soundings: Places) -> Points:
        """[sounding, column·rx·tx]. The antennas' orthogonal spreading is undone."""
        count, tx = soundings.shape
        heard = grid.take(soundings, axis=0) * self._unspread_sounding
        if tx > 1:
            heard = heard.swapaxes(1, 2) @ spreading(tx).conj()
        return heard.reshape(count, grid.shape[1] * tx)

    def _derotate(self, readings: Points, training: Training, noise: Powers, paths: int) -> float:
        """Take the clocks' drift and the common phase out of the readings, and give the SFO."""
        estimator, times = self._sfo_estimator(paths), training.times
        snr = total_snr(readings[0], noise) / len(noise)
        memory = _SNR_FOR_HALF_MEMORY / (_SNR_FOR_HALF_MEMORY + snr)

        def remove(sfo: float) -> float:
            phase = estimator.phase_per_symbol(sfo)
            kernels.derotate_readings(readings, times, phase, noise, training.first_weight, memory)
            return sfo

        if len(readings) == 1:
            return remove(self._last_sfo)
        steps = kernels.lagged_products(readings, 1, noise)
        if training.even_steps is not None:
            steps = steps[training.even_steps]
        sfo = remove(estimator.estimate(steps, training.gap))
        if snr < _SNR_FOR_EXACT_SFO and len(readings) > 2:
            lag = len(readings) // 2  # a longer baseline, now that the phase steps cannot wrap
            steps = kernels.lagged_products(readings, lag, noise)
            sfo += remove(estimator.estimate(steps, float(np.mean(times[lag:] - times[:-lag]))))
            for _ in range(_SFO_REFINEMENTS):
                sfo += remove(estimator.residual(readings, times, training.shares[0].real, noise))
        return sfo

    def _smooth(
        self, readings: Points, training: Training, noise: Powers
    ) -> tuple[Points, float, int]:
        """The channel at each reading, its variance over the noise, and the rank of its fit.

        The frame's mean is smoothed apart from the departures from it, which vanish unless they
        stand out from the noise (James-Stein). So a still channel gets the whole frame's average.
        """
        carriers = self._smoother.carriers
        later = len(readings) - 1
        averaged = training.first_weight + later
        mean = training.shares.dot(readings)
        still, still_rank = self._smoother.smooth(mean, noise, averaged)
        error = still_rank / (carriers * averaged)
        if not later:
            return still, error, still_rank

        moving, rank = self._smoother.smooth(readings[1:] - mean, noise)
        energy = total_snr(moving, noise)
        noise_energy = rank * later * len(noise) / carriers
        threshold = noise_energy + _VARIATION_SIGMAS * (math.sqrt(noise_energy) + 1)
        if not energy > threshold:
            return still, error, still_rank
        shrinkage = 1 - threshold / energy
        first_departure = moving.sum(axis=0, keepdims=True) / -training.first_weight
        departures = shrinkage * np.concatenate([first_departure, moving])
        error += rank / carriers * shrinkage**2
        return still + departures, error, max(rank, still_rank)


def _mean_squared_difference(h: Points, order: int) -> float:
    if len(h) <= order:
        return 0.0
    differences = np.diff(h, order, axis=0)
    return energy_of(differences) / differences.size
