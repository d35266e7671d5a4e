"""What the user has said about a file, checked once."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from bitload.files.limits import MAX_CARRIERS

Port = int | tuple[int, int]  # one port, or the two of a differential pair

CHOICES = {
    "unit": ("db", "linear", "amplitude"),
    "kind": ("response", "impulse", "loss"),
    "decimal": ("point", "comma"),
    "dtype": ("complex64", "float32", "complex128", "float64"),
}
_RANGES = {
    "noise": (1e-300, 1e300),
    "snr_db": (-1000, 1000),
    "unused": (-math.inf, math.inf),
    "tap_rate_hz": (1e-3, 1e18),
}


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
    kind: str | None
    ports: tuple[Port, Port] | None
    band_hz: tuple[float, float] | None
    tap_rate_hz: float | None
    dft_len: int | None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and (wanted := _unmet(name, value)):
                raise ValueError(f"{name} is {value!r}, but must be {wanted}")
        if self.dtype and not self.vector_length and self.kind != "impulse":
            raise ValueError("dtype is for raw vectors, so it needs --vector-length too")


def _unmet(name: str, value: Any) -> str:
    """What the option must be, if it is not."""
    if name in CHOICES:
        return "" if value in CHOICES[name] else " or ".join(CHOICES[name])
    if name in _RANGES:
        low, high = _RANGES[name]
        is_good = isinstance(value, Real) and low <= float(value) <= high
        return "" if is_good else f"a number from {low:g} to {high:g}"
    if name in ("vector_length", "dft_len"):
        is_good = isinstance(value, Integral) and 1 <= int(value) <= MAX_CARRIERS
        return "" if is_good else f"a whole number from 1 to {MAX_CARRIERS:,}"
    if name == "antennas":
        is_good = _is_pair(value, lambda index: isinstance(index, Integral))
        return "" if is_good else "a pair (rx, tx), counted from 0"
    if name == "ports":
        is_good = _is_pair(value, lambda port: _is_port(port) or _is_pair(port, _is_port))
        return "" if is_good else "a pair (to, from), counted from 1, such as (2, 1) for S21"
    if name == "band_hz":
        is_good = _is_pair(value, lambda edge: isinstance(edge, Real)) and value[0] < value[1]
        return "" if is_good else "a pair (low, high) of frequencies"
    return "" if isinstance(value, str) else "a name"


def _is_pair(value: Any, is_good: Callable[[Any], bool]) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2 and all(map(is_good, value))


def _is_port(value: Any) -> bool:
    return isinstance(value, Integral) and int(value) >= 1
