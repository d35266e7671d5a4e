"""What the user has said about a file, checked once."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from bitload.files.limits import MAX_CARRIERS

_CHOICES = {
    "unit": ("db", "linear"),
    "decimal": ("point", "comma"),
    "dtype": ("complex64", "float32", "complex128", "float64"),
}
_RANGES = {"noise": (1e-300, 1e300), "snr_db": (-1000, 1000), "unused": (-math.inf, math.inf)}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_channel`."""

    unit: str | None
    noise: float | None
    snr_db: float | None
    field: str | None
    sheet: str | None
    unused: float | None
    antennas: tuple[int, int] | None
    decimal: str | None
    vector_length: int | None
    dtype: str | None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and (wanted := _unmet(name, value)):
                raise ValueError(f"{name} is {value!r}, but must be {wanted}")
        if self.dtype and not self.vector_length:
            raise ValueError("dtype is for raw vectors, so it needs --vector-length too")


def _unmet(name: str, value: Any) -> str:
    """What the option must be, if it is not."""
    if name in _CHOICES:
        return "" if value in _CHOICES[name] else " or ".join(_CHOICES[name])
    if name in _RANGES:
        low, high = _RANGES[name]
        is_good = isinstance(value, Real) and low <= float(value) <= high
        return "" if is_good else f"a number from {low:g} to {high:g}"
    if name == "vector_length":
        is_good = isinstance(value, Integral) and 1 <= int(value) <= MAX_CARRIERS
        return "" if is_good else f"a whole number from 1 to {MAX_CARRIERS:,}"
    if name == "antennas":
        is_pair = isinstance(value, tuple | list) and len(value) == 2
        is_good = is_pair and all(isinstance(index, Integral) for index in value)
        return "" if is_good else "a pair (rx, tx), counted from 0"
    return "" if isinstance(value, str) else "a name"
