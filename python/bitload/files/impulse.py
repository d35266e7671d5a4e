"""Reads taps, and turns them into values by carrier."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bitload.files.abscissa import is_regular
from bitload.files.choice import find
from bitload.files.contents import Field, quoted
from bitload.files.limits import MAX_ANTENNAS, MAX_CARRIERS, MAX_VALUES, check_limit
from bitload.files.names import Meaning
from bitload.files.options import Options
from bitload.files.quantity import joined

_SHORTEST_DFT = 64
_FASTEST_SOUND_HZ = 384e3  # up to this rate, two columns are two microphones
_LONGEST_STEP_S = 0.01  # between taps; a longer one in an unstated unit is not in seconds
STEP_ROUNDING = 0.3  # times are often printed with hardly enough digits


class Impulse(NamedTuple):
    """Taps [snapshot, tap] or [snapshot, tap, rx, tx]."""

    taps: np.ndarray
    rate_hz: float | None
    description: str


def read_impulse(field: Field, others: list[Field], options: Options, is_arranged: bool) -> Impulse:
    """Read a field as taps."""
    if (options.unit or field.meaning.unit) == "db":
        raise ValueError("taps in dB have lost their signs: that is a power delay profile")
    if field.meaning.role == "h" and field.values.ndim == 2 and stated_rate_hz(others):
        field = replace(field, meaning=Meaning("level"))  # the rate tells what two columns are
    taps, source = joined(field, others, None)
    if not taps.size:
        raise ValueError("there are no numbers in it")
    field.refuse(~np.isfinite(field.numbers()), "a tap must be a finite number")
    if not np.isfinite(taps).all():
        raise ValueError("a tap has no imaginary part")
    clocks = [] if is_arranged else [other for other in others if other.values.size > 1]
    clock = find([c for c in clocks if c.values.size in taps.shape], "delay", "time", "axis")
    if not is_arranged:
        taps, axis_len = _taps_second(taps)
        clock = clock if clock and clock.values.size == axis_len else None
    rate_hz = _rate_hz(clock, others)
    rate_hz = options.tap_rate_hz or rate_hz
    if taps.shape[2:] == (2, 1) and np.isrealobj(taps) and not is_arranged:
        taps = _two_columns(taps, rate_hz)
    check_limit(taps.shape[1], MAX_CARRIERS, "taps")
    check_limit(max(taps.shape[2:], default=1), MAX_ANTENNAS, "antennas or modes")
    kind = "complex" if np.iscomplexobj(taps) else "real"
    rate = f" at {rate_hz:,.10g} Hz" if rate_hz else ""
    return Impulse(
        taps, rate_hz, f"impulse response of {taps.shape[1]:,} {kind} taps{rate}{source}"
    )


def spectrum(taps: np.ndarray, dft_len: int | None) -> tuple[np.ndarray, np.ndarray, int]:
    """The response [snapshot, carrier, ...], its carriers' numbers and the DFT's length.

    Real taps give carriers from 0 to half the rate, since the other half mirrors those.
    """
    count = taps.shape[1]
    length = dft_len or max(1 << (count - 1).bit_length(), _SHORTEST_DFT)
    is_real = np.isrealobj(taps)
    carriers = np.arange(length // 2 + 1) if is_real else np.arange(length) - length // 2
    check_limit(taps.size // count * len(carriers), MAX_VALUES, "values")
    if count > length:  # taps a whole DFT apart have the same phase on every carrier
        padding = [(0, 0), (0, -count % length)] + [(0, 0)] * (taps.ndim - 2)
        taps = np.pad(taps, padding).reshape(len(taps), -1, length, *taps.shape[2:]).sum(axis=1)
    if is_real:
        return np.fft.rfft(taps, length, axis=1), carriers, length
    return np.fft.fftshift(np.fft.fft(taps, length, axis=1), axes=1), carriers, length


def _taps_second(taps: np.ndarray) -> tuple[np.ndarray, int]:
    """Arrange an array of any layout. Delay is the axis along which its power varies most."""
    if taps.size == max(taps.shape, default=1):
        return taps.reshape(1, -1), taps.size
    if taps.ndim > 4:
        raise ValueError(f"the shape is {taps.shape}, but taps are at most [snapshot, tap, rx, tx]")
    power = np.abs(taps / (np.abs(taps).max() or 1)) ** 2
    profiles = [np.moveaxis(power, a, 0).reshape(n, -1).mean(1) for a, n in enumerate(taps.shape)]
    axis = max(range(taps.ndim), key=lambda axis: (profiles[axis].std(), taps.shape[axis]))
    count = taps.shape[axis]
    if axis == 0 and taps.ndim < 4 and taps.shape[1] <= MAX_ANTENNAS:
        taps = taps[None]  # a column for each receiver, as audio software has it
    else:
        taps = np.moveaxis(taps, axis, 1)
    return taps[..., None] if taps.ndim == 3 else taps, count


def _two_columns(taps: np.ndarray, rate_hz: float | None) -> np.ndarray:
    if rate_hz is None:
        raise ValueError(
            "two columns of taps may be real and imaginary parts, or two microphones; "
            "name them re and im, or give --tap-rate-hz, by which sound is told from radio"
        )
    return taps if rate_hz <= _FASTEST_SOUND_HZ else taps[:, :, 0, 0] + 1j * taps[:, :, 1, 0]


def _rate_hz(clock: Field | None, others: list[Field]) -> float | None:
    """Taps a second, from a stated rate or else from the taps' times."""
    step = 0.0
    if clock:
        delays = clock.numbers().real.ravel()
        steps = np.diff(delays)
        if count := np.count_nonzero((steps < 0) & (delays[1:] == delays[0])):
            raise ValueError(
                f"{quoted(clock.name)} starts again, so it holds {count + 1} impulse responses, "
                "one below the other; keep one to a file"
            )
        if not ((steps > 0).all() and is_regular(steps, STEP_ROUNDING)):
            raise ValueError(
                f"{quoted(clock.name)} does not rise in even steps, so it seems to list paths, as "
                "a delay profile does; an impulse response has a tap for each sample"
            )
        step = float(steps.mean())
    if stated_hz := stated_rate_hz(others):
        return stated_hz
    if not clock or not (clock.meaning.scale or step < _LONGEST_STEP_S):
        return None
    return _if_usable(np.divide(1, step * (clock.meaning.scale or 1.0)))


def stated_rate_hz(fields: list[Field]) -> float | None:
    """The sample rate, if one of the fields is that."""
    rate = find([field for field in fields if field.values.size == 1], "sample_rate")
    if rate is None or rate.fault:
        return None
    return _if_usable(rate.numbers().real.item() * (rate.meaning.scale or 1.0))


def _if_usable(rate_hz: float) -> float | None:
    return float(rate_hz) if 1e-3 <= rate_hz <= 1e18 else None
