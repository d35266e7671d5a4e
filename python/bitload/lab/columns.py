"""Tells which of a file's columns or arrays is the time, and which hold the signal."""

import re
from collections.abc import Sequence

import numpy as np

from bitload.files.contents import quoted
from bitload.files.names import understand
from bitload.lab.capture import single

Choice = Sequence[str | int]

_INTERVAL = re.compile(r"(x|t|sampl\w*|time|horizontal)?[ _]?(inc(rement)?|interval|period)|dt")
_FEWEST_TIMES = 8  # that must rise, to be told from a signal


def is_time(start: np.ndarray) -> bool:
    """Whether a column that starts so only rises. Rounding may make times repeat."""
    start = start[np.isfinite(start)]
    if len(start) < _FEWEST_TIMES or np.iscomplexobj(start):
        return False
    return bool(np.all(start[1:] >= start[:-1]) and start[-1] > start[len(start) // 2] > start[0])


def rate_of_times(name: str, first: float, last: float, count: int) -> float | None:
    """Samples a second, in the unit that `name` gives. None if the column only counts them."""
    scale = understand(f"time {name}").scale
    if scale is None and last - first == count - 1:
        return None
    return (count - 1) / ((last - first) * (scale or 1)) if last > first else None


def rate_of_setting(name: str, value: float) -> float | None:
    """Samples a second, if this is a setting such as `Sample Interval` or `fs`."""
    if not 0 < value < np.inf:
        return None
    meaning = understand(name)
    if meaning.role == "sample_rate":
        return value * (meaning.scale or 1)
    return 1 / value if _INTERVAL.fullmatch(name.strip(" :").lower().rpartition(".")[2]) else None


def signal_columns(names: Sequence[str], wanted: Choice, is_complex: bool) -> list[int]:
    """The place among `names` of the one column to read, or of I and Q."""
    listed = ", ".join(
        f"{number} {quoted(name)}" if name else str(number) for number, name in enumerate(names, 1)
    )
    if not names:
        raise ValueError("it holds no signal")
    if not wanted:
        if len(names) > 1 + is_complex:
            example = "--column 1 2, for I and Q" if is_complex else "--column 1"
            raise ValueError(f"it holds several signals, {listed:.300}; choose, as in {example}")
        return list(range(len(names)))
    if len(wanted) > 1 + is_complex:
        raise ValueError("give one column, or two for the I and Q of a complex waveform")
    places = {str(place + 1): place for place in range(len(names))}
    places |= {name.lower(): place for place, name in enumerate(names) if not name.isdigit()}
    if unknown := [each for each in wanted if str(each).lower() not in places]:
        raise ValueError(f"it has no column {unknown[0]!r}; its signals are {listed:.300}")
    return [places[str(each).lower()] for each in wanted]


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """One column as it is, or two as I and Q, in single precision."""
    with np.errstate(invalid="ignore"):
        return single(parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1])
