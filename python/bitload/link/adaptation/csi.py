"""The receiver's channel state information (CSI): an average, and how fast it goes stale."""

import math
from collections import OrderedDict
from typing import NamedTuple

import numpy as np

from bitload._kernels import phy as kernels
from bitload.link.adaptation.channel_view import ChannelView, Floats, SpatialView
from bitload.phy import Estimate, Header, Profile
from bitload.phy.arrays import energy_of, mean_of
from bitload.phy.header import NO_REPORT

_REMEMBERED_FRAMES = 128  # more than pass in most round trips
_MAX_AVERAGED_FRAMES = 16  # by then the estimate's error costs no bits
_MAX_SNR = 1e12  # the trace of a huge frame, over a faint one's noise, could overflow
_MAX_SNR_ROOT = np.sqrt([_MAX_SNR], dtype=np.float32)  # NumPy is slow to take in a plain number
_MAX_STALENESS = 0.06  # caps one frame's share, so that a single jump is soon forgotten
_STALENESS_GAIN = 0.15  # averages over the fades of about seven frames
_SPREAD_GAIN = 0.05  # a variance needs some tens of frames
_MAX_SPREAD_DB = 6.0  # caps one frame's share of the spread
_OUTLIER_DB = 9.0  # more than fading on several paths takes from one frame to the next
_VARIATION_GAIN = 0.3  # quicker, since soundings that are too sparse lose whole frames
# Half of an estimate's error is in its amplitude. A change of thrice that is the channel's own.
_NOISE_ALLOWANCE = 1.5
# Natural logarithms of power ratios.
_MIN_GAIN_STEP = 0.1  # 0.4 dB
_GAIN_STEP_MISMATCH = 0.4  # of the step, by which the noise's may differ
_MAX_LOG_GAIN = 14.0  # 60 dB, which keeps float32 in range


class _Snapshot(NamedTuple):
    amplitude: Floats
    view: ChannelView
    level_db: float


class CsiTracker:
    """A first-order filter on each carrier's amplitude, whose gain rises when the channel moves."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.snr = np.zeros(0, np.float32)  # averaged over as many frames as agree
        self.staleness = 0.0  # the `relative_change` of the channel while feedback travels
        self.frames_compared = 0  # how many frames `staleness` was measured on
        self.variation = 0.0  # the squared change of h in one symbol, as a share of its power
        self.level_db = 0.0  # the SNR of the flat channel with the same capacity
        self.spread_db = 0.0  # the RMS change of `level_db` while feedback travels
        self.view = ChannelView(self.snr)
        self._amplitude = self.snr
        self._frames_averaged = 0.0
        self._log_powers: tuple[float, float] | None = None  # the last frame's signal and noise
        self._log_gain = 0.0
        self._last_was_outlier = False
        self._snapshots: OrderedDict[int, _Snapshot] = OrderedDict()  # by frame number

    @property
    def mean_snr(self) -> float:
        return mean_of(self.snr)

    def is_outlier(self, estimate: Estimate) -> bool:
        """For a frame that failed: whether it looks like a collision. Two in a row are believed."""
        has_fallen = self._frames_averaged and _level_db(estimate.snr) < self.level_db - _OUTLIER_DB
        self._last_was_outlier = bool(has_fallen) and not self._last_was_outlier
        return self._last_was_outlier

    def update(self, header: Header, estimate: Estimate) -> ChannelView | None:
        """Take in a frame. Give the view that its table was chosen for, if it followed a report."""
        amplitude, noise = self._without_receiver_gain(estimate)
        reported = self._reported_for(header)
        if reported:
            self._update_staleness(relative_change(amplitude, reported.amplitude) - estimate.error)
        self.variation += _VARIATION_GAIN * (min(estimate.motion, 1) - self.variation)
        self._update_amplitude(amplitude, estimate.error)
        self.snr = np.square(np.minimum(self._amplitude / np.sqrt(noise), _MAX_SNR_ROOT))
        self.level_db = _level_db(self.snr)
        self._last_was_outlier = False
        if reported:
            self._update_spread(min(abs(self.level_db - reported.level_db), _MAX_SPREAD_DB))
        self._update_view(header, estimate.channel)
        self._remember(header.number)
        return reported.view if reported else None

    def _without_receiver_gain(self, estimate: Estimate) -> tuple[Floats, Floats]:
        """A step in the receiver's gain moves signal and noise together, and is no fading."""
        amplitude = np.abs(estimate.h)
        signal = math.log(energy_of(estimate.h) + 1e-60)
        noise = math.log(mean_of(estimate.noise) + 1e-60)
        if self._log_powers:
            step, noise_step = signal - self._log_powers[0], noise - self._log_powers[1]
            moved_together = abs(noise_step - step) < _GAIN_STEP_MISMATCH * abs(step)
            if abs(step) > _MIN_GAIN_STEP and moved_together:
                self._log_gain = min(max(self._log_gain + step, -_MAX_LOG_GAIN), _MAX_LOG_GAIN)
        self._log_powers = signal, noise
        if not self._log_gain:
            return amplitude, estimate.noise
        scale = math.exp(-self._log_gain)
        return amplitude * math.sqrt(scale), estimate.noise * scale

    def _update_staleness(self, change: float) -> None:
        self.frames_compared += 1
        gain = max(_STALENESS_GAIN, 1 / self.frames_compared)
        self.staleness += gain * (min(max(change, 0), _MAX_STALENESS) - self.staleness)

    def _update_view(self, header: Header, channel: np.ndarray | None) -> None:
        """A sender sounds its antennas apart only in frames that ask for a report."""
        earlier = self.view
        if header.antennas == 1 or channel is None:
            if header.poll or earlier.antennas == 1:
                self.view = ChannelView(self.snr)
            return
        h = channel.astype(complex)
        if not energy_of(channel) < _MAX_SNR:  # the estimate has overflowed or is NaN
            h = np.nan_to_num(channel).astype(complex)
            h /= np.maximum(abs(h).max(axis=(1, 2), keepdims=True) / _MAX_SNR**0.5, 1)
        covariance = h.conj().swapaxes(1, 2) @ h
        if isinstance(earlier, SpatialView) and earlier.antennas == header.antennas:
            covariance += (earlier.covariance - covariance) * (1 - 1 / self._frames_averaged)
        self.view = SpatialView(self.snr, covariance, h.shape[1], self._profile)

    def _update_spread(self, change_db: float) -> None:
        variance = self.spread_db**2
        self.spread_db = math.sqrt(variance + _SPREAD_GAIN * (change_db**2 - variance))

    def _update_amplitude(self, amplitude: Floats, estimation_error: float) -> None:
        if not self._frames_averaged:
            self._amplitude = amplitude
            self._frames_averaged = 1.0
            return
        change = relative_change(amplitude, self._amplitude) + 1e-12
        innovation = 1 - _NOISE_ALLOWANCE * estimation_error / change
        gain = max(innovation, 1 / min(self._frames_averaged + 1, _MAX_AVERAGED_FRAMES))
        self._amplitude = kernels.blend(self._amplitude, amplitude, gain)
        self._frames_averaged = 1 / gain

    def _remember(self, frame_number: int) -> None:
        self._snapshots[frame_number] = _Snapshot(self._amplitude, self.view, self.level_db)
        self._snapshots.move_to_end(frame_number)
        if len(self._snapshots) > _REMEMBERED_FRAMES:
            self._snapshots.popitem(last=False)

    def _reported_for(self, header: Header) -> _Snapshot | None:
        """The channel as it was in the report that this frame obeys."""
        if header.report_age == NO_REPORT or not self._snapshots:
            return None
        if found := self._snapshots.get((header.number - header.report_age) % 2**16):
            return found
        oldest = next(iter(self._snapshots.values()))
        return oldest if header.report_age > _REMEMBERED_FRAMES else None


def _level_db(snr: Floats) -> float:
    capacity = mean_of(np.log1p(snr))
    return 10 * math.log10(math.expm1(min(capacity, math.log(_MAX_SNR))) + 1e-6)


def relative_change(now: Floats, then: Floats) -> float:
    """The squared difference of two sets of amplitudes, as a share of their power."""
    distance, energy = kernels.distance_and_energy(now, then)
    return 2 * distance / (energy + 1e-30)
