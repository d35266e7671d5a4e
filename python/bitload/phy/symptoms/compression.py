"""Tells whether an amplifier has flattened a frame's peaks, before the multipath or after it.

Clipping lowers the kurtosis of the samples at the place where it happens. Multipath hides the
sender's, but equalised points restore the samples as they left it. Delaying each carrier by its own
number of symbols keeps their constellations and noise, and so shows the kurtosis without clipping.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import ifft

from bitload.phy.arrays import Points, power_of
from bitload.phy.frame import Estimate
from bitload.phy.waveform.layout import Layout

_MIN_POINTS = 2000  # the kurtosis of fewer is mostly chance
_MAX_POINTS = 10_000
_MIN_SYMBOLS = 8
_MAX_KEPT_OVER_WEIGHED = 2  # covers a frame of the usual length, which is then spared a copy
_MIN_DROP = 0.06  # from clipping at about 6 dB over the mean, which leaves an SNR of some 27 dB
_MAX_MOTION = 1e-3  # in faster fading, the equaliser's own errors shape the points
_SIGMAS = 4.5
_USUAL_QUANTILE = 0.95  # of the points' sizes: about the strongest carriers' outer points
_MAX_OVER_USUAL_SIZE = 2  # a few larger points would decide both kurtoses by chance
_DROP_VARIANCE = 8  # over the count of points: each of two kurtoses has 4


class Compression(NamedTuple):
    """How far one frame's kurtosis lies below that of an unclipped signal."""

    at_sender: float
    at_receiver: float
    points: int


def worth_keeping(layout: Layout, points: Points | None) -> Points | None:
    """Enough for `compression`. Those of a long frame would take megabytes, and are cut."""
    symbols = _symbols_weighed(layout)
    if points is None or len(points) <= _MAX_KEPT_OVER_WEIGHED * symbols:
        return points
    return points[:symbols].copy()


def compression(layout: Layout, points: Points | None, estimate: Estimate) -> Compression | None:
    """None for a frame that is too short, fades too fast, or came by several antennas."""
    if points is None or points.ndim != 2 or estimate.channel is not None:
        return None
    if estimate.motion > _MAX_MOTION:
        return None
    points = np.nan_to_num(points[: _symbols_weighed(layout)])
    if points.size < _MIN_POINTS or len(points) < _MIN_SYMBOLS:
        return None
    wiener = estimate.snr / (1 + estimate.snr)  # keeps the faded carriers' noise from dominating
    return Compression(
        at_sender=_kurtosis_drop(layout, points * wiener),
        at_receiver=_kurtosis_drop(layout, points * estimate.h),
        points=points.size,
    )


def may_be_compressed(frame: Compression) -> bool:
    """A test that needs only one frame, and errs towards yes."""
    return max(frame.at_sender, frame.at_receiver) > _MIN_DROP / 2


def is_compressed(frames: list[Compression]) -> bool:
    points = sum(frame.points for frame in frames)
    at_sender = sum(frame.at_sender * frame.points for frame in frames) / points
    at_receiver = sum(frame.at_receiver * frame.points for frame in frames) / points
    threshold = max(_MIN_DROP, _SIGMAS * math.sqrt(_DROP_VARIANCE / points))
    return at_sender > threshold or at_receiver > threshold


def _symbols_weighed(layout: Layout) -> int:
    return max(_MAX_POINTS // layout.data_count, _MIN_SYMBOLS)


def _kurtosis_drop(layout: Layout, points: Points) -> float:
    points = _without_outliers(points)
    symbols, carriers = points.shape
    delays = np.random.default_rng(0).integers(symbols, size=carriers)
    rows = (np.arange(symbols)[:, None] + delays) % symbols
    return _kurtosis(layout, points[rows, np.arange(carriers)]) - _kurtosis(layout, points)


def _without_outliers(points: Points) -> Points:
    """Where a carrier fades within the frame, the equaliser blows its noise up.

    The scale is arbitrary.
    """
    sizes = np.sqrt(power_of(points))
    rank = int(_USUAL_QUANTILE * sizes.size)
    usual_size = np.partition(sizes.ravel(), rank).item(rank)
    return points * (1 / np.maximum(sizes, _MAX_OVER_USUAL_SIZE * usual_size + 1e-30))


def _kurtosis(layout: Layout, points: Points) -> float:
    spectra = np.zeros((len(points), layout.profile.fft_len), np.complex64)
    spectra[:, layout.bins[: layout.data_count]] = points
    power = power_of(ifft(spectra, overwrite_x=True))
    return float(np.mean(power**2)) / (float(power.mean()) ** 2 + 1e-300)
