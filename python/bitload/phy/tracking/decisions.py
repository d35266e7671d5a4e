"""Decision-directed estimation: the nearest constellation points stand in for those sent."""

import math
from operator import itemgetter

import numpy as np
from scipy.ndimage import uniform_filter1d

from bitload.phy.arrays import Points, Powers, power_of
from bitload.phy.table import Table
from bitload.phy.waveform.mapper import Mapper

_MAX_MISFIT = 3.0  # that of a cell's corner; only a faded carrier's noise lies further out
# In symbols and in carriers: from phase noise, through fading, to a still channel's own error.
_NEIGHBOURHOODS = ((1, math.inf), (5, math.inf), (7, 3), (21, 3), (21, 1), (math.inf, 1))
_PRIOR_WEIGHT = 10  # holds the gain of a faded carrier, as if it were known to within a third
_MIN_SNR_PER_CELL = 0.6  # below this most decisions are wrong, and only shrink the points
_MAX_ROUNDS = 8  # each makes more of the decisions right, for the next
_MIN_SHARE_OF_ROUND = 0.004  # of the errors' energy
_MIN_SHARE = 0.01  # wrong decisions hide most of an error, so this is worth about 0.1 dB
_TINY = 1e-20


def refined(points: Points, snr: Powers, table: Table, mapper: Mapper) -> Points | None:
    """Points [symbol, carrier·stream] without the gain errors that their neighbours reveal.

    Each round takes the neighbourhood whose errors best predict a point's own, which is left out
    (cross-validation). None if that explains too little to be worth decoding again.
    """
    snr = snr * (snr > _MIN_SNR_PER_CELL * _cells_per_power(table))
    explained = 0.0
    for _ in range(_MAX_ROUNDS):
        nearest = mapper.map(mapper.demap(points))
        errors = points - nearest
        weights = snr * power_of(nearest)
        evidence = snr * errors * nearest.conj()
        guesses = (_from_neighbours(evidence, weights, span) for span in _NEIGHBOURHOODS)
        gain, guess = max((_fitted(each, evidence, weights) for each in guesses), key=itemgetter(0))
        share = gain / (float(np.sum(snr * power_of(errors), where=weights > 0)) + _TINY)
        if not share > _MIN_SHARE_OF_ROUND:
            break
        points = points / (1 + guess)
        explained += share
    return points if explained > _MIN_SHARE else None


def _from_neighbours(evidence: Points, weights: Powers, span: tuple[float, float]) -> Points:
    """The least-squares error of gain around each point, without that point."""
    others = _window_sums(weights, span) - weights
    return (_window_sums(evidence, span) - evidence) / (np.maximum(others, 0) + _PRIOR_WEIGHT)


def _window_sums(values: np.ndarray, span: tuple[float, float]) -> np.ndarray:
    for axis, length in enumerate(span):
        if length == math.inf:
            values = values.sum(axis=axis, keepdims=True)
        elif length > 1:
            values = uniform_filter1d(values, length, axis, mode="constant") * np.float32(length)
    return values


def _fitted(guess: Points, evidence: Points, weights: Powers) -> tuple[float, Points]:
    """The energy that the guess explains at its best scale, and the guess at that scale."""
    match = max(float(np.vdot(guess, evidence).real), 0.0)
    scale = match / (float(np.vdot(weights, power_of(guess))) + _TINY)
    return match * scale, guess * np.float32(scale)


def slicer_misfit(points: Points, table: Table, mapper: Mapper) -> float:
    """The mean squared distance to the nearest points: 0 if clean, and about 1 for noise."""
    errors = power_of(points - mapper.map(mapper.demap(points))) * _cells_per_power(table)
    return float(np.fmin(errors[:, table.bits.ravel() > 0], _MAX_MISFIT).mean())


def _cells_per_power(table: Table) -> Powers:
    """By carrier·stream: one over the mean squared error of a guess within a point's own cell."""
    bits, gain = table.bits.ravel(), table.gain.ravel()
    return (2.0**bits / np.where(bits > 0, gain, 1) ** 2).astype(np.float32)
