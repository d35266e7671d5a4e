"""Finds impulses, bursts of noise and gain steps in a frame, symbol by symbol.

The pilots show them, with no estimate of the channel: fading and clock drift hardly change them
from one symbol to the next. So the estimator never learns from a corrupted symbol.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaincinv

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points, Powers, for_each_path
from bitload.phy.waveform.layout import Rows

_FALSE_ALARMS = 1e-4  # per change; a symbol is flagged only if it differs from both neighbours
_ROUNDING = 1e-6  # of the pilots' energy: a smaller change is float32's own
_ENERGIES_SAMPLED = 64  # for their median, which only sets a scale
CLEAN_WEIGHT = 0.5  # a symbol with less than this is not used for training

_WINDOW = 8  # symbols averaged on either side of a possible step
_ONES = np.ones(_WINDOW, np.float32)
_SHORT_FRAME_SYMBOLS = 5 * _WINDOW  # in fewer, one step touches most of the windows
_MIN_STEP = 0.1  # nepers of power, or 0.4 dB: an AGC's finest steps are larger
_STEP_SIGMAS = 5.5
_STEP_OVER_USUAL_CHANGE = 8  # the median, which in fading is the fading's own slope
_MIN_SHARPNESS = 0.7  # a step has this share within two symbols; a slope has under half
_MAX_STEPS = 16  # bounds the work on junk


@dataclass(slots=True)
class Disturbances:
    """How a frame's symbols differ from one another."""

    weights: Powers | None = None  # the usual noise over each symbol's own; None if all are 1
    gain_steps: int = 0
    gain: float = 1.0  # of power, by which the frame's end was louder than its start

    def information_kept(self, snr: float) -> float:
        """The share of the frame's capacity that impulses leave, at this SNR without them."""
        if self.weights is None:
            return 1.0
        snr = max(snr, 1e-3)
        return float(np.log1p(snr * self.weights).mean()) / math.log1p(snr)


def screen(
    grid: Points, rows: Rows, noise: Powers, blanked: Powers | None, antennas: int
) -> Disturbances:
    """Weigh each symbol, and level out the gain steps in place.

    `noise` need only have the right shape. `blanked` is the share of each symbol's samples that has
    been set to zero.
    """
    pilots = for_each_path(rows.steady_pilots, antennas)
    watched = grid
    has_unsteady_rows = len(rows.steady) < len(grid)
    if has_unsteady_rows:
        watched, noise = grid[rows.steady, -pilots.shape[1] :], noise[-pilots.shape[1] :]
    changes, energies = kernels.pilot_changes(watched, pilots, noise)
    freedom, median_over_mean, limit_over_mean = _chi_squared(pilots.shape[1])
    typical_energy = kernels.median(energies, len(energies) // _ENERGIES_SAMPLED + 1)
    mean_change = kernels.median(changes, 1) / median_over_mean  # impulses do not sway a median
    usual_change = max(mean_change, _ROUNDING * typical_energy, 1e-30)
    pilot_noise = usual_change / (2 * freedom)

    extra_noise = _bursts(changes, usual_change, limit_over_mean)
    if extra_noise is not None and has_unsteady_rows:
        extra_noise = np.interp(np.arange(len(grid)), rows.steady, extra_noise).astype(np.float32)
    if blanked is not None:
        lost_signal = blanked * (typical_energy / pilots.shape[1] / pilot_noise)
        extra_noise = lost_signal if extra_noise is None else np.maximum(extra_noise, lost_signal)
    weights = None if extra_noise is None else 1 / (1 + extra_noise)

    deviation = math.sqrt(2 * pilot_noise / (typical_energy + 1e-30))  # of one energy's logarithm
    steps, gain = _level_gain(grid, rows, energies, weights, deviation)
    return Disturbances(weights, steps, gain)


@cache
def _chi_squared(pilots: int) -> tuple[float, float, float]:
    """A change's complex degrees of freedom; and its median and its limit, over its mean."""
    freedom = pilots - 0.5  # the common phase is fitted
    median, limit = gammaincinv(freedom, [0.5, 1 - _FALSE_ALARMS]) / freedom
    return freedom, float(median), float(limit)


def changes_around(changes: Powers, usual: float) -> tuple[Powers, Powers]:
    """Each symbol's change from the one before, and to the one after.

    The first and the last have only one, of which their neighbour may explain all.
    """
    first, last = changes[[0, -1]] - np.maximum(changes[[1, -2]] - usual, 0)
    return np.r_[first, changes], np.r_[changes, last]


def _bursts(changes: Powers, usual: float, limit: float) -> Powers | None:
    """Each symbol's extra noise, over the usual noise; None if there is none."""
    _, _, largest = kernels.mean_and_range(changes, None)
    if not largest > limit * usual:
        return None
    before, after = changes_around(changes, usual)
    in_burst = np.minimum(before, after) > limit * usual
    # A change holds the noise of two symbols.
    return in_burst * ((before + after) / usual - 2) if in_burst.any() else None


def _level_gain(
    grid: Points, rows: Rows, energies: Powers, weights: Powers | None, deviation: float
) -> tuple[int, float]:
    """Binary segmentation: undo the largest step until none is left. Gives count and product."""
    numbers = rows.steady
    if weights is not None:
        clean = weights[numbers] > CLEAN_WEIGHT
        numbers, energies = numbers[clean], energies[clean]
    least_step = max(_STEP_SIGMAS * deviation * math.sqrt(2 / _WINDOW), _MIN_STEP)
    steps, gain = 0, 1.0
    while steps < _MAX_STEPS and (step := _largest_step(energies, least_step)):
        place, ratio = step
        energies[place:] /= ratio
        grid[numbers[place] :] *= np.float32(ratio**-0.5)
        steps += 1
        gain *= ratio
    return steps, gain


def _largest_step(energies: Powers, least_step: float) -> tuple[int, float] | None:
    """The first symbol after it, and its ratio of power."""
    if len(energies) < 2 * _WINDOW:
        return None
    sums = kernels.comb(energies, _ONES, 1)
    later, earlier = sums[_WINDOW:], sums[:-_WINDOW]
    _, deepest_fall, highest_rise = kernels.mean_and_range(later, earlier)
    least_fall = math.exp(-least_step)
    if not (deepest_fall < least_fall or highest_rise * least_fall > 1):
        return None
    contrast = np.abs(np.log(later / earlier))
    peak = int(contrast.argmax())
    is_short = len(energies) < _SHORT_FRAME_SYMBOLS
    changes = np.abs(np.diff(np.log(energies))) if is_short else contrast
    if contrast[peak] < _STEP_OVER_USUAL_CHANGE * kernels.median(changes, 1):
        return None
    first = max(peak - _WINDOW, 0)
    around = energies[first : peak + 3 * _WINDOW]
    split = _change_point(around)
    # The step may lie within either of the two symbols at the split.
    before, after = around[: max(split - 1, 1)], around[min(split + 1, len(around) - 1) :]
    ratio = float(after.mean() / before.mean())
    nearby_ratio = float(after[:2].mean() / before[-2:].mean())
    if not (0 < ratio < math.inf and nearby_ratio > 0 and abs(math.log(ratio)) > _MIN_STEP):
        return None
    is_sharp = math.log(nearby_ratio) / math.log(ratio) > _MIN_SHARPNESS
    return (first + split, ratio) if is_sharp else None


def _change_point(values: Powers) -> int:
    """Where two constants fit best (CUSUM)."""
    count_before = np.arange(1, len(values))
    cusum = np.cumsum(values - values.mean())[:-1]
    return int(np.argmax(cusum**2 / (count_before * count_before[::-1]))) + 1
