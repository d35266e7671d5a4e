"""Range checks for arguments, with errors that say what to give."""

from numbers import Real
from typing import Any


def number(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` if it lies from `low` to `high`, which NaN does not."""
    if not _within(value, low, high):
        raise ValueError(f"{name} is {value!r}, but must be a number from {low:g} to {high:g}")
    return float(value)


def whole(name: str, value: Any, low: float, high: float) -> int:
    """Return `value` if it is a whole number from `low` to `high`."""
    if not _within(value, low, high) or value % 1:
        raise ValueError(f"{name} is {value!r}, but must be a whole number from {low} to {high}")
    return int(value)


def _within(value: Any, low: float, high: float) -> bool:
    try:
        return isinstance(value, Real) and low <= float(value) <= high
    except OverflowError:  # an integer beyond any float
        return False
