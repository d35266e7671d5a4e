"""The common phase of frames whose pilots all lie in a mask's notches: from training alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload.phy.arrays import Indices, Points, Powers, total_snr

# Pilots count as lost below this share of the data carriers' mean SNR. Fading takes four pilots so
# low in one frame of a thousand, and then they are of little use anyway.
_LOST_BELOW = 0.1


class TrainingPhase(NamedTuple):
    """The common phase in radians, unwrapped, at each of these times in symbols."""

    times: NDArray[np.float32]
    phases: NDArray[np.float64]

    def at(self, rows: Indices) -> Points:
        """A unit phasor for each row, by linear interpolation."""
        return np.exp(1j * np.interp(rows, self.times, self.phases)).astype(np.complex64)


STEADY_PHASE = TrainingPhase(np.zeros(1, np.float32), np.zeros(1))


def pilots_are_lost(h: Points, noise: Powers, data_values: int) -> bool:
    """Judged from one reading [1, column·rx], so the receiver need not be told the mask."""
    on_pilots = total_snr(h[0, data_values:], noise[data_values:])
    on_data = total_snr(h, noise) - on_pilots
    return on_pilots / (len(noise) - data_values) < _LOST_BELOW * on_data / data_values


def removed_phase(
    before: Points, after: Points, times: NDArray[np.float32], sfo_phase: NDArray[np.float64]
) -> TrainingPhase:
    """What derotation took out of readings [time, path], apart from each path's clock drift."""
    turns = before * after.conj() * np.exp(-1j * np.outer(times, sfo_phase))
    return TrainingPhase(times, np.unwrap(np.angle(turns.sum(axis=1))))
