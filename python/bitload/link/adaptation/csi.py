"""The receiver's channel state information (CSI): from each frame's estimate to an outlook."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import exp1

from bitload._kernels import phy as kernels
from bitload.link.adaptation.channel_view import MAX_SNR, ChannelView, Floats, SpatialView, level_db
from bitload.link.adaptation.predictor import ChannelPredictor, Prediction
from bitload.phy import Estimate, Profile
from bitload.phy.arrays import energy_of, mean_of

_OUTLIER_DB = 9.0  # more than fading on several paths takes from one frame to the next
_MEAN_GAIN = 0.03  # of the statistics of fading, which need some tens of frames
_USUAL_PATHS = 5  # of a channel, until its fading has shown how many
_CASE_VALUES = 384  # carriers times cases: the mean information is then good to 2%
_MAX_CASES = 8
_NEGLIGIBLE_ERROR = 0.05  # of the noise
_STILL_FRAMES = 4  # on a still channel only one in so many is worth the predictor's time
_NOISE_ALLOWANCE = 1.5  # half of an estimate's error is in its amplitude; thrice that is a change
_NOISE_RIPPLE = 2  # the estimate of white noise varies so much from carrier to carrier
_MAX_WEAKNESS = 3  # a carrier this far under the mean for long lies in a notch, and stays there
# Natural logarithms of power ratios.
_MIN_GAIN_STEP = 0.1  # 0.4 dB
_GAIN_STEP_MISMATCH = 0.4  # of the step, by which the noise's may differ


class Outlook(NamedTuple):
    """What a frame will meet."""

    view: ChannelView
    error: float  # of the prediction, as a share of the channel's power
    spread_db: float  # the deviation of the frame's effective SNR


class CsiTracker:
    """Time is in symbols."""

    def __init__(self, profile: Profile, predictor: ChannelPredictor) -> None:
        self.has_estimate = False
        self.is_still = False  # the latest frame showed nothing new
        self._profile = profile
        self._predictor = predictor
        self._noise = np.ones(1, np.float32)
        self._usual_power = np.ones(1, np.float32)  # by carrier
        self._latest = np.zeros(0, np.complex64)
        self._latest_level_db = -math.inf
        self._log_powers: tuple[float, float] | None = None  # the last frame's signal and noise
        self._gain = 1.0  # of the receiver, in power
        self._last_was_outlier = False
        self._still_frames = 0
        self._frames = 0  # in `_usual_power`
        # How far the level moves as the channel does. Their ratio is one over the number of paths.
        self._level_change = _MEAN_GAIN / _USUAL_PATHS
        self._channel_change = _MEAN_GAIN

    def is_outlier(self, estimate: Estimate) -> bool:
        """For a frame that failed: whether it looks like a collision. Two in a row are believed."""
        has_fallen = self.has_estimate and _level_db(estimate) < self._latest_level_db - _OUTLIER_DB
        self._last_was_outlier = has_fallen and not self._last_was_outlier
        return self._last_was_outlier

    def update(self, start: float, estimate: Estimate, antennas: int) -> None:
        """Take a frame that began at this time, from a peer that sounded so many antennas."""
        self._last_was_outlier = False
        times, rows = estimate.readings or ([0], estimate.h[None])
        noise = estimate.noise
        if rows.ndim > 2:  # these are in white noise of power 1
            rows = rows if antennas > 1 else np.sqrt(np.square(abs(rows)).sum(axis=(2, 3)))
            noise = np.ones(1, np.float32)
        elif (gain := self._receiver_gain(estimate)) != 1:
            rows, noise = rows / math.sqrt(gain), noise / gain
        if not energy_of(rows) < MAX_SNR**2:  # it has overflowed, or is NaN
            return
        # The decoder sees the estimate's error as further noise. A quiet carrier has less of it.
        error = estimate.error * energy_of(rows[-1]) / rows[-1].size
        quietness = np.minimum(_NOISE_RIPPLE * noise / (mean_of(noise) + 1e-30), 1)
        self._noise = noise + error * quietness + 1e-30
        is_comparable = rows[-1].shape == self._latest.shape
        change = relative_change(abs(rows[-1]), abs(self._latest)) if is_comparable else 1.0
        self.is_still = len(rows) == 1 and change < _NOISE_ALLOWANCE * estimate.error
        self._still_frames = self._still_frames + 1 if self.is_still else 0
        self.is_still &= self._predictor.is_full and self._still_frames % _STILL_FRAMES > 0
        if not self.is_still:
            self._predictor.update(start + np.asarray(times), rows, estimate.error)
            self._note_fading(rows[-1], _level_db(estimate), is_comparable)
        self.has_estimate = True

    def uncertainty(self, start: float, span: float) -> tuple[float, float]:
        """The `error` and `spread_db` of an outlook, at less cost."""
        prediction = self._predictor.predict(start, span)
        return prediction.error, self._spread_db(prediction)

    def outlook(self, start: float, span: float) -> Outlook:
        """For a frame of this start and length. There must have been an estimate."""
        prediction = self._predictor.predict(start, span)
        column = (-1, *[1] * (prediction.h.ndim - 1))
        scale = np.minimum(1 / np.sqrt(self._noise), math.sqrt(MAX_SNR / prediction.power))
        weakness = np.minimum(_MAX_WEAKNESS * self._usual_power, prediction.power)
        variance = (prediction.error * weakness * scale**2).astype(np.float32).reshape(column)
        mean = (prediction.h * scale.reshape(column)).astype(np.complex64)
        cases = mean[None]
        if is_uncertain := mean_of(variance.ravel()) > _NEGLIGIBLE_ERROR:
            cases = mean + np.sqrt(variance) * _deviations(mean.shape)
        if mean.ndim > 1:
            view: ChannelView = SpatialView(cases, mean, prediction.error, self._profile)
        else:
            typical = geometric_mean(np.square(abs(mean)), variance) if is_uncertain else None
            view = ChannelView(np.square(abs(cases)), typical)
        return Outlook(view, prediction.error, self._spread_db(prediction))

    def _spread_db(self, prediction: Prediction) -> float:
        """The power |h + e|² varies by a term linear in the error e, and by one quadratic in it."""
        linear = 2 * (1 - prediction.error) * prediction.mean_error
        variance = (linear + prediction.mean_squared_error) * self._level_change
        return math.sqrt(variance / self._channel_change) * 10 / math.log(10)

    def _note_fading(self, h: np.ndarray, level: float, is_comparable: bool) -> None:
        power = np.square(abs(h)).reshape(len(h), -1).mean(axis=1)
        if not is_comparable:
            self._usual_power, self._frames = power, 0
        else:
            before = np.square(abs(self._latest))
            # The relative change of a Rayleigh channel's power, against that of its level.
            change = min(relative_change(np.square(abs(h)), before), 1) * 2
            level_change = min(abs(level - self._latest_level_db), _OUTLIER_DB) * math.log(10) / 10
            self._channel_change += _MEAN_GAIN * (change - self._channel_change)
            self._level_change += _MEAN_GAIN * (level_change**2 - self._level_change)
        self._frames += 1
        self._usual_power += max(_MEAN_GAIN, 1 / self._frames) * (power - self._usual_power)
        self._latest, self._latest_level_db = h, level

    def _receiver_gain(self, estimate: Estimate) -> float:
        """A step in the receiver's gain moves signal and noise together, and is no fading."""
        signal = math.log(energy_of(estimate.h) + 1e-60)
        noise = math.log(mean_of(estimate.noise) + 1e-60)
        if self._log_powers:
            step, noise_step = signal - self._log_powers[0], noise - self._log_powers[1]
            moved_together = abs(noise_step - step) < _GAIN_STEP_MISMATCH * abs(step)
            if abs(step) > _MIN_GAIN_STEP and moved_together:
                self._gain = min(max(self._gain * math.exp(step), MAX_SNR**-0.5), MAX_SNR**0.5)
        self._log_powers = signal, noise
        return self._gain


def relative_change(now: Floats, then: Floats) -> float:
    """The squared difference of two sets of values, as a share of their power."""
    distance, energy = kernels.distance_and_energy(now.ravel(), then.ravel())
    return 2 * distance / (energy + 1e-30)


def _level_db(estimate: Estimate) -> float:
    """With several antennas at both ends, every eigenmode counts."""
    if estimate.channel is None or min(estimate.channel.shape[1:]) == 1:
        return level_db(estimate.snr)
    return level_db(np.square(np.linalg.svd(np.nan_to_num(estimate.channel), compute_uv=False)))


def geometric_mean(known: Floats, variance: Floats) -> Floats:
    """Of the power of a Rician channel. It decides the capacity, and flattens with uncertainty."""
    ratio = np.maximum(known / (variance + 1e-30), 1e-6, dtype=float)
    return (np.maximum(known, 1e-6 * variance) * np.exp(exp1(ratio))).astype(np.float32)


@lru_cache(maxsize=8)
def _deviations(shape: tuple[int, ...]) -> np.ndarray:
    """[case, *shape]: fixed Gaussian draws of power 1, in opposite pairs so that none is biased."""
    pairs = min(max(_CASE_VALUES // shape[0], 2), _MAX_CASES) // 2
    draws = np.random.default_rng(0).normal(size=(pairs, *shape, 2)).view(complex)[..., 0]
    draws /= math.sqrt(np.mean(abs(draws) ** 2))
    return np.concatenate([draws, -draws]).astype(np.complex64)
