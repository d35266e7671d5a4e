"""Replays a measured channel: its taps in time, less the recorder's own jitter."""

import numpy as np

from bitload.channel.band import Band
from bitload.channel.multipath import BLOCK, KNOTS


class ReplayedTaps:
    """Runs through snapshots [snapshot, tap] and back again, so that there is never a jump."""

    def __init__(self, taps: np.ndarray, snapshots_per_sample: float) -> None:
        self._taps = taps.astype(np.complex64)
        self._speed = snapshots_per_sample
        self._blocks = 0

    def next_block(self) -> np.ndarray:
        last = len(self._taps) - 1
        travelled = (self._blocks * BLOCK + KNOTS) * self._speed
        self._blocks += 1
        position = last - np.abs(travelled % (2 * last) - last)
        before = np.minimum(position.astype(int), last - 1)
        share = (position - before).astype(np.float32)[:, None]
        return self._taps[before] * (1 - share) + self._taps[before + 1] * share


def steadied(
    taps: np.ndarray, times: np.ndarray, smoothing_s: float, band: Band
) -> tuple[np.ndarray, float]:
    """Space snapshots evenly and smooth them in time. Returns them and their spacing in seconds.

    A recorder's gain control and noise differ from packet to packet, and would replay as fading
    far faster than the room's. So the level goes through a median first, and the shape apart.
    """
    from scipy.ndimage import gaussian_filter1d, median_filter

    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    level = np.sqrt(np.mean(np.abs(band.response(taps)) ** 2, axis=1)) + 1e-300
    shape = np.stack([np.interp(even, times, tap / level) for tap in taps.T], axis=1)
    level = np.interp(even, times, level)
    if sigma := min(smoothing_s / step, len(times), 250):
        level_sigma = max(sigma, _jitter_sigma(level))
        level = median_filter(level, 2 * int(3 * level_sigma) + 1, mode="mirror")
        level = gaussian_filter1d(level, level_sigma, mode="mirror")
        shape = gaussian_filter1d(shape, sigma, axis=0, mode="mirror")
    return shape * level[:, None], float(step)


def _jitter_sigma(level: np.ndarray) -> float:
    """The width in snapshots of a Gaussian that averages the level's jitter down to 0.15 dB."""
    if len(level) < 32:  # too few to tell jitter from fading
        return 0.0
    # Second differences of white noise have √6 times its deviation, and ignore slow fading.
    jitter_db = np.median(np.abs(np.diff(20 * np.log10(level), 2))) / (0.6745 * np.sqrt(6))
    return min(float(jitter_db / 0.15) ** 2 / (2 * np.sqrt(np.pi)), len(level) / 8, 250)
