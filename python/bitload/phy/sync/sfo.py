"""The sampling frequency offset (SFO): clocks that differ slide the symbols through the window.

A slide is a phase ramp across the carriers, which grows from one training symbol to the next.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points, Powers, energy_of, power_of
from bitload.phy.waveform.layout import Layout

MAX_SFO = 250e-6  # two poor crystals, at opposite ends of their range
FAR_SFO = 4000e-6  # searched for only if a header fails
_FAR_TRIALS_PER_SAMPLE = 8
_FAR_OVER_CHANCE = 9  # noise passes this at one trial in 8,000
_SLIDE_STEP_SAMPLES = 1 / 8  # a parabola fits the peak well between trials this close
_MAX_SLIDE_STEPS = 96  # a longer slide would leave the cyclic prefix anyway


class SfoEstimator:
    """A maximum-likelihood search over the slide, blind to the phase that all carriers share."""

    def __init__(self, layout: Layout, paths: int) -> None:
        self._symbol_len = layout.profile.symbol_len
        radians_per_sample = 2 * np.pi * np.repeat(layout.carriers, paths) / layout.profile.fft_len
        self._radians_per_symbol = radians_per_sample * self._symbol_len
        slides = _SLIDE_STEP_SAMPLES * np.arange(-_MAX_SLIDE_STEPS, _MAX_SLIDE_STEPS + 1)
        self._ramps = np.exp(1j * np.outer(slides, radians_per_sample)).astype(np.complex64)

    def estimate(self, steps: Points, gap_symbols: float) -> float:
        """The SFO as a ratio.

        `steps` [step, carrier] is each reading of the channel times the conjugate of the one
        `gap_symbols` before, over the noise.
        """
        gap_samples = gap_symbols * self._symbol_len
        reach = min(int(MAX_SFO * gap_samples / _SLIDE_STEP_SAMPLES) + 2, _MAX_SLIDE_STEPS)
        trials = self._ramps[_MAX_SLIDE_STEPS - reach : _MAX_SLIDE_STEPS + reach + 1]
        likelihood = kernels.match_strengths(steps, trials)
        return (interpolated_peak(likelihood) - reach) * _SLIDE_STEP_SAMPLES / gap_samples

    def residual(
        self, readings: Points, times: NDArray[np.float32], shares: Powers, noise: Powers
    ) -> float:
        """What `estimate` left, by a Gauss-Newton step against the mean of derotated readings.

        Products of neighbours multiply noise by noise, so at a low SNR this is far more exact.
        """
        mean = shares.dot(readings)
        snr = power_of(mean) / noise
        frequency_lever = self._radians_per_symbol - np.average(
            self._radians_per_symbol, weights=snr + 1e-30
        )
        time_lever = times - shares.dot(times)
        phase_errors = (readings * mean.conj()).imag / noise
        gradient = (shares * time_lever).dot(phase_errors).dot(frequency_lever)
        curvature = shares.dot(time_lever**2) * snr.dot(frequency_lever**2)
        return float(np.clip(gradient / (curvature + 1e-30), -MAX_SFO, MAX_SFO))

    def phase_per_symbol(self, sfo: float) -> NDArray[np.float64]:
        """The radians by which this SFO turns each carrier in one symbol."""
        return self._radians_per_symbol * sfo


sfo_estimator = lru_cache(maxsize=16)(SfoEstimator)


def far_offsets(steps: Points, layout: Layout) -> tuple[float, float] | None:
    """An SFO of up to `FAR_SFO`, and the fractional CFO with it; None if neither stands out.

    `steps` [carrier] is a reading of the channel times the conjugate of the one a symbol before.
    """
    profile = layout.profile
    spectrum = np.zeros(_FAR_TRIALS_PER_SAMPLE * profile.fft_len, np.complex64)
    spectrum[layout.carriers] = steps
    reach = math.ceil(FAR_SFO * profile.symbol_len * _FAR_TRIALS_PER_SAMPLE) + 1
    strengths = np.abs(fft(spectrum)[np.arange(-reach, reach + 1)])
    if not strengths.max() ** 2 > _FAR_OVER_CHANCE * energy_of(steps):
        return None
    slide = (interpolated_peak(strengths.tolist()) - reach) / _FAR_TRIALS_PER_SAMPLE
    turn = steps @ np.exp(-2j * np.pi * slide * layout.carriers / profile.fft_len)
    return slide / profile.symbol_len, float(np.angle(turn)) / (2 * np.pi)


def interpolated_peak(values: list[float]) -> float:
    """The index of the greatest inner value, refined by a parabola through its neighbours."""
    peak = values.index(max(values[1:-1]), 1)
    before, at, after = values[peak - 1 : peak + 2]
    curvature = 2 * at - before - after
    slope = (after - before) / 2
    return peak + (slope / curvature if curvature > abs(slope) else 0)
