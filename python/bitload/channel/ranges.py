"""Range checks for the channel's settings."""

from numbers import Real
from typing import Any


def number(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` if it lies from `low` to `high`, which NaN does not."""
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise ValueError(f"{name} is {value!r}, but must be a number from {low:g} to {high:g}")
    return float(value)


def whole(name: str, value: Any, low: float, high: float) -> int:
    """Return `value` if it is a whole number from `low` to `high`."""
    if not isinstance(value, Real) or not low <= float(value) <= high or float(value) % 1:
        raise ValueError(f"{name} is {value!r}, but must be a whole number from {low} to {high}")
    return int(value)  # type: ignore[call-overload]
