"""Each symbol's phase, delay and gain, from its pilots. It needs no estimate of the channel.

The steps from one symbol to the next give a coarse track, however far it runs. Each symbol is then
fitted to the pilots' mean along that track, and the three series are smoothed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from bitload.phy.arrays import Points, Powers, for_each_path, phasors, power_of
from bitload.phy.estimation.disturbances import changes_around
from bitload.phy.tracking.bandwidth import smoothed
from bitload.phy.tracking.drift import Drift, Series
from bitload.phy.waveform.layout import Layout, Rows

_TRIALS_PER_SIDE = 24  # of the search for a step of delay
_TRIAL_STEP_RADIANS = 0.5  # at most, between the outermost pilots: well within the fit's reach
_UNAMBIGUOUS_SHARE = 0.45  # of the delay that turns neighbouring pilots by a whole cycle
_SLIP_COST = 8.0  # a step of delay must be this much likelier than none, in nepers
_CORRUPT_OVER_MEDIAN = 6  # of a symbol's misfit to both of its neighbours
_FADING_SYMBOLS = 17  # the pilots' mean is over these few, if the channel's own shape changes
_FADING_MISFIT = 0.8  # as it does when that leaves under this share of the misfit
_END_STEPS = 5  # whose median slope carries a track on to the rows beyond
_FITS = 2  # Gauss-Newton steps
FITTED_FREEDOM = 1.5  # a symbol's three real numbers, counted as complex ones
_MIN_GAIN = 0.1  # a symbol weaker than this is lost anyway
_MOVING_OVER_CHANCE = 40  # the energy of a track over its noise's variance; chance gives about 4
_TINY = 1e-20


class _Fit(NamedTuple):
    phase: Series
    delay: Series
    gain: Series
    misfit: Series  # the energy left on each row
    snr: Powers  # of each pilot, over the whole frame


class Reading(NamedTuple):
    """What the pilots show."""

    drift: Drift
    is_moving: bool  # it is more than a constant frequency and rate, and more than chance


class PilotTracker:
    """For one layout, and so many receiving antennas, which share an oscillator and a clock."""

    def __init__(self, layout: Layout, antennas: int) -> None:
        profile = layout.profile
        radians = 2 * np.pi * np.array(profile.pilot_carriers) / profile.fft_len
        self._antennas = antennas
        self._radians = for_each_path(radians, antennas)  # a sample, by column
        self._trials = np.zeros(1)
        if len(radians) > 1:
            reach = _UNAMBIGUOUS_SHARE * 2 * np.pi / np.diff(radians).min()
            step = min(reach / _TRIALS_PER_SIDE, _TRIAL_STEP_RADIANS / np.ptp(radians))
            self._trials = step * np.arange(-_TRIALS_PER_SIDE, _TRIALS_PER_SIDE + 1)
        self._trial_ramps = phasors(np.outer(self._radians, self._trials))

    def read(self, grid: Points, rows: Rows, noise: Powers, so_far: Drift) -> Reading:
        """The whole drift, from a grid that the phase and delay `so_far` were taken out of."""
        columns = slice(-len(self._radians), None)
        sent = for_each_path(rows.steady_pilots, self._antennas)
        pilots = grid[rows.steady, columns] * sent.conj() / np.sqrt(noise[columns])
        clean = self._clean_rows(pilots)
        pilots, times = pilots[clean], rows.steady[clean]

        phase_steps, delay_steps, _ = self._steps(pilots)
        phase_steps = _unwrapped_over_gaps(phase_steps, np.diff(times))
        phase, delay = (np.r_[0, np.cumsum(steps)] for steps in (phase_steps, delay_steps))
        fit = self._fit(pilots, phase, delay, None)
        in_fading = self._fit(pilots, phase, delay, _FADING_SYMBOLS)
        if in_fading.misfit.sum() < _FADING_MISFIT * fit.misfit.sum():
            fit = in_fading
        return self._smooth(fit, times, so_far)

    def _steps(self, pilots: Points) -> tuple[Series, Series, Powers]:
        """From each row to the next: the likeliest change of phase and of delay, and the misfit."""
        products = pilots[1:] * pilots[:-1].conj()
        sizes = np.sqrt(power_of(pilots).sum(axis=1))
        perfect = sizes[1:] * sizes[:-1]
        matches = products @ self._trial_ramps
        strengths = np.abs(matches)
        pilot_noise = np.median(perfect - strengths.max(axis=1)) / self._freedom
        costs = _SLIP_COST * pilot_noise * (self._trials != 0)
        best = (strengths - costs).argmax(axis=1)
        match = matches[np.arange(len(best)), best]

        # A Gauss-Newton step finds the delay between the trials.
        delay = self._trials[best]
        aligned = products * phasors(np.outer(delay, self._radians) - np.angle(match)[:, None])
        weights = power_of(pilots).mean(axis=0)
        lever = self._radians - np.average(self._radians, weights=weights + _TINY)
        delay = delay - aligned.imag @ lever / (np.abs(products) @ lever**2 + _TINY)
        match = (products * phasors(np.outer(delay, self._radians))).sum(axis=1)
        return np.angle(match).astype(float), delay, perfect - np.abs(match)

    def _clean_rows(self, pilots: Points) -> NDArray[np.bool_]:
        """A step into a corrupt symbol and out again need not add up, so those are passed over."""
        misfit = self._steps(pilots)[2]
        usual = abs(float(np.median(misfit)))
        clean = ~(np.minimum(*changes_around(misfit, usual)) > _CORRUPT_OVER_MEDIAN * usual)
        return clean if clean.sum() > _END_STEPS else np.ones_like(clean)

    def _fit(self, pilots: Points, phase: Series, delay: Series, span: int | None) -> _Fit:
        """Least squares of each row against the mean of `span` rows around it, or of all."""
        for _ in range(_FITS):
            aligned = pilots * phasors(np.outer(delay, self._radians) - phase[:, None])
            mean = aligned.mean(axis=0, keepdims=True)
            if span:
                mean = uniform_filter1d(aligned.view(np.float32), span, 0).view(np.complex64)
            snr = power_of(mean) + _TINY
            total = snr.sum(axis=1)
            centre = snr @ self._radians / total
            lever = self._radians - centre[:, None]
            products = aligned * mean.conj()
            gain = products.sum(axis=1) / total
            errors = (products * gain.conj()[:, None]).imag
            curvature = power_of(gain) * (snr * lever**2).sum(axis=1)
            later = -(errors * lever).sum(axis=1) / (curvature + _TINY) * self._sees_delay
            phase = phase + np.angle(gain) + centre * later
            delay = delay + later
        misfit = power_of(aligned - mean * gain[:, None]).sum(axis=1) - curvature * later**2
        return _Fit(phase, delay, np.abs(gain), np.maximum(misfit, _TINY), snr.mean(axis=0))

    def _smooth(self, fit: _Fit, times: NDArray[np.int32], so_far: Drift) -> Reading:
        """The phase is smoothed at the pilots' centre, where its error is not the delay's."""
        every_row = np.arange(len(so_far.phase))
        centre = np.average(self._radians, weights=fit.snr)
        pilot_noise = fit.misfit.mean() / self._freedom if len(fit.snr) > 1 else 1.0
        variance = pilot_noise / (2 * fit.snr.sum())
        delay_variance = pilot_noise / (2 * fit.snr @ (self._radians - centre) ** 2 + _TINY)

        def followed(values: Series, noise: float) -> tuple[Series, float]:
            track = smoothed(_at_every_row(values, times, len(every_row)), noise)
            line = np.polyval(np.polyfit(every_row, track, 1), every_row)
            return track, float(np.sum((track - line) ** 2) / noise)

        delay = fit.delay + so_far.delay[times]
        phase = fit.phase + so_far.phase[times]
        phase, phase_motion = followed(phase - centre * delay, variance)
        delay, delay_motion = followed(delay, delay_variance)
        gain, gain_motion = followed(fit.gain.astype(float), variance)
        # The head keeps its place and its phase, on which the frame was timed.
        phase += centre * delay
        drift = Drift(
            phase - phase[0],
            delay - delay[0],
            np.maximum(gain, _MIN_GAIN),
            _noise_follows_gain(fit),
        )
        return Reading(drift, phase_motion + delay_motion + gain_motion > _MOVING_OVER_CHANCE)

    @property
    def _sees_delay(self) -> bool:
        return len(self._trials) > 1

    @property
    def _freedom(self) -> float:
        return max(len(self._radians) - FITTED_FREEDOM, 0.5)


def _unwrapped_over_gaps(steps: Series, gaps: NDArray[np.int32]) -> Series:
    """A step over several rows takes the whole turns that the steps around it call for."""
    single = np.flatnonzero(gaps == 1)
    if not len(single):
        return steps
    expected = gaps * np.interp(np.arange(len(steps)), single, steps[single])
    return steps + 2 * np.pi * np.rint((expected - steps) / (2 * np.pi))


def _at_every_row(values: Series, times: NDArray[np.int32], count: int) -> Series:
    """Straight lines join the rows that were read, and go on from the first and the last."""
    rows = np.arange(count)
    slopes = np.diff(values) / np.diff(times)
    before = np.minimum(rows - times[0], 0) * np.median(slopes[:_END_STEPS])
    after = np.maximum(rows - times[-1], 0) * np.median(slopes[-_END_STEPS:])
    return np.interp(rows, times, values) + before + after


def _noise_follows_gain(fit: _Fit) -> bool:
    """Whether the misfit is more even over the gain than as it stands."""
    levelled = fit.misfit / np.maximum(fit.gain, _MIN_GAIN) ** 2
    return bool(np.log(levelled).var() < np.log(fit.misfit).var())
