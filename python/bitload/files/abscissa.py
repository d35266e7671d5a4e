"""Finds the frequencies, times or carrier numbers in a block of numbers that has no names."""

import math

import numpy as np

from bitload.files.contents import Field
from bitload.files.names import Meaning

_FEWEST_REGULAR = 4  # fewer points than this can rise in even steps by chance
_FEWEST_IRREGULAR = 10  # and fewer than this can rise at all by chance
_REGULAR = 0.02  # how far steps may differ, since the numbers are rounded
_NOMINAL = 0.15  # likewise for the nominal frequencies of bands: 25, 31.5, 40...
_MOSTLY = 0.7  # of an axis's steps go the same way
BEYOND_DECIBELS = 1000  # no level is this high, so numbers that are must be an axis
_MOST_BESIDE = 2  # columns beside a low axis: a value and a phase, or two parts
_LEAST_DEGREES = 20  # a phase that reaches this is not in radians


def with_abscissa(fields: list[Field]) -> list[Field]:
    """Split a lone matrix whose first column or first row is an axis, as in [frequency, dB]."""
    vectors = [field for field in fields if field.values.size > 1]
    if len(vectors) != 1 or vectors[0].values.ndim != 2 or vectors[0].fault:
        return fields
    block = vectors[0]
    if block.meaning.role not in ("", "level") or min(block.values.shape) < 2:
        return fields
    places = np.arange(block.values.size).reshape(block.values.shape)
    for indices, is_by_column in ((places, True), (places.T, False)):
        axis = block.values.flat[indices[:, 0]]
        if is_axis(axis, block.values.flat[indices[:, 1:]], is_by_column):
            rest = [field for field in fields if field is not block]
            return [*rest, *_split(block, indices)]
    return fields


def is_regular(steps: np.ndarray, tolerance: float = _REGULAR) -> bool:
    """Whether these steps are all the same, but for rounding."""
    return bool(np.ptp(steps) <= 2 * tolerance * np.abs(steps).mean())


def is_log_sweep(axis: np.ndarray) -> bool:
    """Whether each point is about the same multiple of the last, as in bands of a third octave."""
    if len(axis) < _FEWEST_REGULAR or axis.min() <= 0:
        return False
    is_wide = axis.max() >= 8 * axis.min()
    return is_regular(np.diff(np.log(axis)), _NOMINAL if is_wide else _REGULAR / 4)


def is_axis(axis: np.ndarray, values: np.ndarray, is_by_column: bool) -> bool:
    """Whether these numbers say where the `values` [point, column] were measured."""
    axis = axis[np.isfinite(axis)]  # a gap is reported once the axis is known
    if len(axis) < 2 or axis.imag.any():
        return False
    axis = axis.real.astype(float)
    steps = np.diff(axis)
    # Rounding repeats a frequency, and a second sweep starts again.
    onward = max(np.mean(steps > 0), np.mean(steps < 0))
    peak = np.abs(axis).max()
    if peak >= BEYOND_DECIBELS and peak > 10 * np.nanmax(np.abs(values), initial=0):
        return bool(onward >= _MOSTLY and (is_by_column or len(axis) >= _FEWEST_REGULAR))
    is_steady = onward >= _MOSTLY and ((steps >= 0).all() or (steps <= 0).all())
    if not is_steady or len(axis) < _FEWEST_REGULAR or values.shape[1] > _MOST_BESIDE:
        return False
    if is_by_column:
        return is_regular(steps) or is_log_sweep(axis) or len(axis) >= _FEWEST_IRREGULAR
    # Two snapshots of a sloping channel look much the same, unless only the first slopes evenly.
    is_alone = not is_regular(np.diff(values[:, 0].real))
    return len(axis) >= _FEWEST_IRREGULAR and is_regular(steps, 1e-6) and is_alone


def _split(block: Field, indices: np.ndarray) -> list[Field]:
    """The axis, and what lies beside it. `indices` [point, column] are flat ones."""
    axis = _part(block, indices[:, 0], "the first column", Meaning("axis"))
    axis.values = axis.values.real
    if (np.abs(np.diff(axis.values.astype(float))) == 1).all() and axis.values[0] % 1 == 0:
        axis.meaning = Meaning("index", plain=True)
    first = _part(block, indices[:, 1], block.name, block.meaning)
    if indices.shape[1] == 2:
        return [axis, first]
    second = _part(block, indices[:, 2], "the third column", Meaning("phase", scale=math.pi / 180))
    if np.iscomplexobj(block.values):
        return [axis, _part(block, indices[:, 1:].T, block.name, block.meaning)]
    if indices.shape[1] == 3 and axis.meaning.role == "axis" and _is_phase(second, first):
        return [axis, first, second]
    raise ValueError(
        "the first column is an axis, but nothing says what the others are; add a header such "
        "as frequency,re,im or frequency,gain_db,phase_deg or time,re,im"
    )


def _is_phase(second: Field, first: Field) -> bool:
    """Whether these are degrees beside a level, as in .frd files, and not parts or two levels."""
    angles = second.values.astype(float)
    if not angles.any():
        return True
    reach = np.abs(angles).max()
    is_wider = np.ptp(angles) > 3 * np.ptp(first.values.astype(float))
    return bool(_LEAST_DEGREES < reach <= 360 and is_wider)


def _part(block: Field, indices: np.ndarray, name: str, meaning: Meaning) -> Field:
    def locate(index: int) -> str:
        return block.place(int(indices.flat[index]))

    return Field(name, block.values.flat[indices], locate, meaning=meaning)
