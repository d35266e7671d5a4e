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
    "noise": (Real, 1e-300, 1e300),
    "snr_db": (Real, -1000, 1000),
    "unused": (Real, -math.inf, math.inf),
    "tap_rate_hz": (Real, 1e-3, 1e18),
    "vector_length": (Integral, 1, MAX_CARRIERS),
    "dft_len": (Integral, 1, MAX_CARRIERS),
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
        kind, low, high = _RANGES[name]
        is_good = isinstance(value, kind) and low <= value <= high  # type: ignore[operator]
        number = "whole number" if kind is Integral else "number"
        return "" if is_good else f"a {number} from {low:,} to {high:,}"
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


NO_OPTIONS = Options(**dict.fromkeys(Options.__annotations__, None))  # type: ignore[arg-type]
