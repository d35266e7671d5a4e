"""Replays a measured channel: its taps in time, less the recorder's own jitter."""

import numpy as np

from bitload.channel.band import Band
from bitload.channel.multipath import BLOCK, TAP_INSTANTS

_MAX_SIGMA = 250  # snapshots; the filters' time grows with their width
_RESIDUAL_JITTER_DB = 0.15  # an error 35 dB below the signal
_MIN_SNAPSHOTS = 32  # fewer cannot tell jitter from fading
_MEDIAN_PER_SIGMA = 0.6745  # the median magnitude of a unit Gaussian


class ReplayedTaps:
    """Runs through snapshots [snapshot, rx, tx, tap] and back again, so there is never a jump."""

    def __init__(self, taps: np.ndarray, snapshots_per_sample: float) -> None:
        self._taps = np.moveaxis(taps, 0, 2).astype(np.complex64)
        self._speed = snapshots_per_sample
        self._blocks = 0

    def next_block(self) -> np.ndarray:
        last = self._taps.shape[2] - 1
        travelled = (self._blocks * BLOCK + TAP_INSTANTS) * self._speed
        self._blocks += 1
        position = last - np.abs(travelled % (2 * last) - last)
        before = np.minimum(position.astype(int), last - 1)
        share = (position - before).astype(np.float32)[:, None]
        return self._taps[:, :, before] * (1 - share) + self._taps[:, :, before + 1] * share


def steadied(
    taps: np.ndarray, times: np.ndarray, smoothing_s: float, band: Band
) -> tuple[np.ndarray, float]:
    """Space [snapshot, pair, tap] evenly and smooth it. Returns it and its spacing in seconds.

    A recorder's gain control and noise differ from packet to packet, and would replay as fading
    far faster than the room's. So the level goes through a median first, and the shape apart.
    """
    from scipy.ndimage import gaussian_filter1d

    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    level = np.sqrt(np.mean(np.abs(band.response(taps)) ** 2, axis=(1, 2))) + 1e-300
    each_tap = taps.reshape(len(taps), -1).T
    shape = np.stack([np.interp(even, times, tap / level) for tap in each_tap], axis=1)
    level = np.interp(even, times, level)
    if sigma := min(smoothing_s / step, len(times), _MAX_SIGMA):
        level_sigma = max(sigma, _jitter_sigma(level))
        level = _moving_median(level, reach=int(3 * level_sigma))
        level = gaussian_filter1d(level, level_sigma, mode="mirror")
        shape = gaussian_filter1d(shape, sigma, axis=0, mode="mirror")
    return (shape * level[:, None]).reshape(taps.shape), float(step)


def _moving_median(values: np.ndarray, reach: int) -> np.ndarray:
    """Mirrored at the ends here: given a window longer than the values, SciPy 1.15 overruns."""
    from scipy.ndimage import median_filter

    mirrored = np.pad(values, reach, mode="reflect")
    return median_filter(mirrored, 2 * reach + 1)[reach : reach + len(values)]


def _jitter_sigma(level: np.ndarray) -> float:
    """The width in snapshots of a Gaussian that averages the level's jitter down far enough."""
    if len(level) < _MIN_SNAPSHOTS:
        return 0.0
    # Second differences of white noise have √6 times its deviation, and ignore slow fading.
    differences_db = np.diff(20 * np.log10(level), 2)
    jitter_db = np.median(np.abs(differences_db)) / (_MEDIAN_PER_SIGMA * np.sqrt(6))
    # A Gaussian filter divides the variance of white noise by 2·√π·sigma.
    sigma = float(jitter_db / _RESIDUAL_JITTER_DB) ** 2 / (2 * np.sqrt(np.pi))
    return min(sigma, len(level) / 8, _MAX_SIGMA)
