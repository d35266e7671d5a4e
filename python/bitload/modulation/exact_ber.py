"""The bit error rate of our constellations in Gaussian noise, deciding for the nearest point."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft2, next_fast_len, rfft2
from scipy.special import ndtr

from .qam import grid_points

Floats = NDArray[np.float64]


def exact_ber(bits: int, snr: Floats) -> Floats:
    """The error rate at each linear SNR of a vector, summed over every decision cell."""
    i, q = grid_points(bits)
    half_step = np.sqrt(2 * snr / np.mean(i**2 + q**2))  # in deviations of one axis's noise
    errors = _errors_by_offset(bits)
    along_i, along_q = (_offset_probabilities(half_step, count) for count in errors.shape)
    return np.sum((along_i @ errors) * along_q, axis=1)


def _offset_probabilities(half_step: Floats, count: int) -> Floats:
    """The chance that noise moves a point 0, 1, ... cells either way; the last takes the tail."""
    beyond = 2 * ndtr(-np.outer(half_step, 2 * np.arange(count - 1) + 1))
    return -np.diff(beyond, prepend=1.0, append=0.0)


@cache
def _errors_by_offset(bits: int) -> Floats:
    """The mean share of wrong bits when noise moves a point by [cells along I, cells along Q]."""
    i, q = grid_points(bits)
    column, row = (i - i.min()) // 2, (q - q.min()) // 2
    width, height = column.max(), row.max()
    shape = [next_fast_len(3 * int(side) + 1, real=True) for side in (width, height)]
    spectrum: NDArray[np.complex128] = np.zeros((shape[0], shape[1] // 2 + 1), complex)
    for bit in range(bits):
        sent = np.zeros((width + 1, height + 1))
        sent[column, row] = 1 - 2 * (np.arange(1 << bits) >> bit & 1)
        decided = np.pad(_fill_corners(sent), [(width, width), (height, height)], mode="edge")
        spectrum += rfft2(decided, shape) * rfft2(sent, shape).conj()
    agreement = np.round(irfft2(spectrum, shape)[: 2 * width + 1, : 2 * height + 1])
    errors = (1 - agreement / (bits << bits)) / 2
    errors = (errors[width:] + errors[width::-1]) / 2
    return (errors[:, height:] + errors[:, height::-1]) / 2


def _fill_corners(sent: Floats) -> Floats:
    """Give each cell in a cross's empty corners to the nearer arm, and half to each on a tie."""
    side = int(np.argmax(sent[0] != 0))
    x, y = np.nonzero(sent == 0)
    arm_x, arm_y = (np.clip(v, side, len(sent) - 1 - side) for v in (x, y))
    share = (1 + np.sign(np.abs(y - arm_y) - np.abs(x - arm_x))) / 2
    decided = sent.copy()
    decided[x, y] = share * sent[arm_x, y] + (1 - share) * sent[x, arm_y]
    return decided
