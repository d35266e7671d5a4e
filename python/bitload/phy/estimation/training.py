"""Which of a frame's known symbols the channel is read from, and when they were sent."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bitload.phy.arrays import Indices, Places, Points, Powers
from bitload.phy.estimation.disturbances import CLEAN_WEIGHT
from bitload.phy.waveform.layout import Layout

_MIN_HEAD_SYMBOLS = 3  # a line through them leaves one degree of freedom for the noise


@dataclass(frozen=True, slots=True)
class Training:
    """A frame gives a reading at each sounding.

    If one antenna sent it, its head (the preamble and header) gives a first reading.
    """

    head_rows: Indices | None  # those that show the noise; None for all
    soundings: Places  # [sounding, antenna]
    times: NDArray[np.float32]  # of each reading, in symbols from the frame's start
    first_weight: int  # the first reading is the mean of this many; the others are single
    shares: Points  # [1, reading]: of all that is known
    gap: float  # in symbols, from a reading to the next
    even_steps: NDArray[np.bool_] | None  # which are that far apart; None for all
    reaches_end: bool  # the last sounding is among them


@lru_cache(maxsize=64)
def all_training(layout: Layout, symbols: int, sounding: int, antennas: int) -> Training:
    soundings = layout.rows(symbols, sounding, antennas).soundings
    training = _training(np.arange(layout.head_symbols, dtype=np.int32), soundings)
    return replace(training, head_rows=None)


def clean_training(training: Training, head_symbols: int, weights: Powers) -> Training:
    """Without the symbols that impulses or bursts corrupted, as far as enough others remain."""
    in_head = weights[:head_symbols]
    head_rows = np.flatnonzero(in_head >= min(CLEAN_WEIGHT, np.sort(in_head)[-_MIN_HEAD_SYMBOLS]))
    by_sounding = weights[training.soundings].min(axis=1)
    head_is_read = training.soundings.shape[1] == 1
    kept = by_sounding >= (CLEAN_WEIGHT if head_is_read else min(CLEAN_WEIGHT, by_sounding.max()))
    clean = _training(head_rows.astype(np.int32), training.soundings[kept])
    if len(clean.times) == 1:
        return replace(clean, reaches_end=False)
    gaps = np.diff(clean.times)
    even_steps = gaps < gaps.min() + training.gap / 2
    gap = float(gaps[even_steps].mean())
    return replace(clean, gap=gap, even_steps=even_steps, reaches_end=bool(kept[-1]))


def _training(head_rows: Indices, soundings: Places) -> Training:
    times = soundings.mean(axis=1, dtype=np.float32)
    first_weight = 1
    if soundings.shape[1] == 1:
        times = np.concatenate([[head_rows.mean()], times], dtype=np.float32)
        first_weight = len(head_rows)
    weights = np.array([[first_weight] + [1] * (len(times) - 1)], np.complex64)
    return Training(
        head_rows=head_rows,
        soundings=soundings,
        times=times,
        first_weight=first_weight,
        shares=weights / weights.sum(),
        gap=float(times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else 1.0,
        even_steps=None,
        reaches_end=True,
    )
