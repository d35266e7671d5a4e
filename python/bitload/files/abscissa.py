"""Finds the frequencies, times or carrier numbers in a block of numbers that has no names."""

import math

import numpy as np

from bitload.files.contents import Contents, Field
from bitload.files.frequencies import is_regular
from bitload.files.names import Meaning

_FEWEST_REGULAR = 4  # fewer points than this can rise in even steps by chance
_FEWEST_IRREGULAR = 10  # and fewer than this can rise at all by chance
_NOMINAL = 0.15  # how far the steps between bands' nominal frequencies differ: 25, 31.5, 40...
_MOSTLY = 0.6  # of the steps between carrier numbers are 1
_ONWARD = 0.7  # of an axis's steps go the same way
BEYOND_DECIBELS = 1000  # no level is this high, so numbers that are must be an axis
_HIGHEST_SPARSE_CARRIER = 1 << 14  # numbers that skip, and go beyond this, are frequencies
_LEAST_DEGREES = 20  # a phase that reaches this is not in radians
_DEGREES = Meaning("phase", scale=math.pi / 180)


def with_abscissa(contents: Contents) -> list[Field]:
    """Split a lone matrix whose first column or first row is an axis, as in [frequency, dB]."""
    vectors = [field for field in contents.fields if field.values.size > 1]
    if len(vectors) != 1 or vectors[0].values.ndim != 2 or vectors[0].fault:
        return contents.fields
    block = vectors[0]
    if block.role not in ("", "level") or min(block.values.shape) < 2:
        return contents.fields
    cells = block.indices()
    parts = _numbered(block, cells) if block.locate and not block.name else []
    if parts:
        contents.notes.append(f"carrier numbers from {parts[0].place(0)} on")
    for points in (cells, cells.T):
        if not parts and _is_axis(block.values.flat[points], is_by_column=points is cells):
            parts = _split(block, points)
    return [field for field in contents.fields if field is not block] + (parts or [block])


def counts(numbers: np.ndarray, least: int) -> bool:
    """Whether these are carrier numbers: whole, distinct, and mostly one apart."""
    is_whole = np.all(np.isfinite(numbers) & (numbers == numbers.real.round()))
    if not is_whole or not least <= len(numbers) == len(np.unique(numbers)):
        return False
    return len(numbers) == 1 or bool(np.mean(np.abs(np.diff(numbers.real)) == 1) >= _MOSTLY)


def _numbered(block: Field, cells: np.ndarray) -> list[Field]:
    """The carrier numbers and the values of a table whose top row or one column counts."""
    values = block.values
    # pandas numbers both the rows and the columns, and leaves the corner empty.
    if np.isnan(values[0, 0]) and counts(values[1:, 0], 1) and counts(values[0, 1:], 1):
        if values.shape[1] > 2:
            return [block.part(cells[0, 1:], "carrier"), block.part(cells[1:, 1:])]
        if values[0, 1] == 0:
            return [block.part(cells[1:, 0], "carrier"), block.part(cells[1:, 1])]
    if values.shape[1] == 2:
        for column in range(1 if _is_axis(values, is_by_column=True) else 2):
            if counts(values[:, column], 2) or _is_sparse(values[:, column], values[:, 1 - column]):
                return [block.part(cells[:, column], "index"), block.part(cells[:, 1 - column])]
        return []
    # Amid whole numbers, 1, 2, 3, 4 may as well be a snapshot.
    stands_out = values[0, 0].real <= 0 or np.any(np.nan_to_num(values[1:]).real % 1)
    if stands_out and counts(values[0], _FEWEST_REGULAR):
        return [block.part(cells[0], "carrier"), block.part(cells[1:])]
    if counts(values[:, 0], _FEWEST_REGULAR):
        raise ValueError(
            "the first column counts, but may count carriers or snapshots; "
            "add a header such as carrier,re,im or snapshot,1,2,3"
        )
    return []


def _is_sparse(numbers: np.ndarray, values: np.ndarray) -> bool:
    """Whether these are carrier numbers that skip, beside values that are not whole."""
    is_rising = len(numbers) > 2 and (np.diff(numbers.real) > 0).all()
    is_whole = [not np.any(np.nan_to_num(each).real % 1) for each in (numbers, values)]
    is_low = np.abs(numbers).max() <= _HIGHEST_SPARSE_CARRIER
    return bool(is_rising and is_low and is_whole == [True, False] and not _is_log(numbers.real))


def _is_log(axis: np.ndarray) -> bool:
    """Whether each point is about the same multiple of the last, as in bands of a third octave."""
    if len(axis) < _FEWEST_REGULAR or axis.min() <= 0:
        return False
    is_wide = axis.max() >= 8 * axis.min()
    return is_regular(np.diff(np.log(axis)), _NOMINAL if is_wide else _NOMINAL / 30)


def _is_axis(points: np.ndarray, is_by_column: bool) -> bool:
    """Whether the first column of `points` says where the others were measured."""
    axis = points[np.isfinite(points[:, 0]), 0]  # a gap is reported once the axis is known
    if len(axis) < 2 or axis.imag.any():
        return False
    axis = axis.real.astype(float)
    steps = np.diff(axis)
    # Rounding repeats a frequency, and a second sweep starts again.
    is_onward = max(np.mean(steps > 0), np.mean(steps < 0)) >= _ONWARD
    peak = np.abs(axis).max()
    if peak >= BEYOND_DECIBELS and peak > 10 * np.nanmax(np.abs(points[:, 1:]), initial=0):
        return bool(is_onward and (is_by_column or len(axis) >= _FEWEST_REGULAR))
    is_steady = is_onward and ((steps >= 0).all() or (steps <= 0).all())
    if not is_steady or len(axis) < _FEWEST_REGULAR or points.shape[1] > 3:
        return False
    is_long = len(axis) >= _FEWEST_IRREGULAR
    if is_by_column:
        return is_long or is_regular(steps) or _is_log(axis)
    # Two snapshots of a sloping channel look much the same, unless only the first slopes evenly.
    return is_long and is_regular(steps, 1e-6) and not is_regular(np.diff(points[:, 1].real))


def _split(block: Field, points: np.ndarray) -> list[Field]:
    """The axis, and what lies beside it. `points` [point, column] are flat indices."""
    axis = block.part(points[:, 0], "the first column", Meaning("axis"))
    axis.values = axis.values.real.astype(float)
    if (np.abs(np.diff(axis.values)) == 1).all() and axis.values[0] % 1 == 0:
        axis.amend(role="index")
    if points.shape[1] == 2 or np.iscomplexobj(block.values):
        return [axis, block.part(points[:, 1:].T.squeeze())]
    # An .frd file has degrees beside a level, where another may have parts or two levels.
    levels, angles = (block.values.flat[points[:, column]].astype(float) for column in (1, 2))
    is_wide = _LEAST_DEGREES < np.abs(angles).max() <= 360 and np.ptp(angles) > 3 * np.ptp(levels)
    if points.shape[1] == 3 and axis.role == "axis" and (is_wide or not angles.any()):
        phase = block.part(points[:, 2], "the third column", _DEGREES)
        return [axis, block.part(points[:, 1]), phase]
    raise ValueError(
        "the first column is an axis, but nothing says what the others are; add a header such "
        "as frequency,re,im or frequency,gain_db,phase_deg or time,re,im"
    )
