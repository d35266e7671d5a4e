"""Tells an impulse response from values by carrier, and turns one into the other."""

from typing import NamedTuple

import numpy as np

from bitload.files.abscissa import is_regular
from bitload.files.choice import find
from bitload.files.contents import Field, quoted
from bitload.files.limits import MAX_ANTENNAS, MAX_CARRIERS, MAX_VALUES, check_limit
from bitload.files.options import Options
from bitload.files.quantity import joined

_FEWEST_JUDGED = 8  # fewer samples have no shape to judge by
_SHORTEST_DFT = 64
_HIGHEST_DB = 300  # larger numbers are not decibels, but may be a converter's integers
_FASTEST_SOUND_HZ = 384e3  # up to this rate, two columns are two microphones
_LONGEST_STEP_S = 0.01  # between taps; a longer one in an unstated unit is not in seconds
_STEP_ROUNDING = 0.3  # times are often printed with hardly enough digits
# An impulse response has at least this share of its energy in a quarter of its length...
_COMPACT = 0.5
_SURELY_COMPACT = 0.85  # ...which a response by carrier all but never has, unless it is smooth.
_SMOOTH = 0.8  # the correlation between neighbours
_QUIET = 0.1  # the median power of an impulse response is under this share of its peak


class Impulse(NamedTuple):
    """Taps [snapshot, tap] or [snapshot, tap, rx, tx]."""

    taps: np.ndarray
    rate_hz: float | None
    description: str


def is_impulse(field: Field, others: list[Field], options: Options, is_arranged: bool) -> bool:
    """Whether the field runs along delay. Refuses one that may, or that is neither kind."""
    if options.kind:
        return options.kind == "impulse"
    if is_arranged:
        return field.meaning.is_impulse
    vectors = [other for other in others if other.values.size > 1]
    if find(vectors, "carrier", "frequency"):
        return False
    clock = _clock(field, vectors)
    if field.meaning.is_impulse or clock:
        _refuse_powers(field, clock, options)
        if not field.meaning.is_impulse and clock and clock.meaning.role == "time":
            refuse_signal(joined(field, others, None)[0], f"{quoted(field.name)} against time")
        return True
    if not options.unit and not field.meaning.unit:
        _refuse_if_taps(field, others)
    return False


def refuse_signal(samples: np.ndarray, what: str) -> None:
    """Refuse samples [time, ...] that do not die away as an impulse response does."""
    power = np.nan_to_num(np.abs(samples.reshape(len(samples), -1)) ** 2).sum(axis=1)
    if len(power) < _FEWEST_JUDGED or not power.any():
        return
    if _compactness(power) < _COMPACT or np.median(power) > _QUIET * power.max():
        raise ValueError(
            f"{what} does not die away, so it seems to be a signal, a sweep or a step response, "
            "and not an impulse response"
        )


def read_impulse(field: Field, others: list[Field], options: Options, is_arranged: bool) -> Impulse:
    """Read a field as taps."""
    if (options.unit or field.meaning.unit) == "db":
        raise ValueError("taps in dB have lost their signs: that is a power delay profile")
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


def _clock(field: Field, vectors: list[Field]) -> Field | None:
    """The delay or the time of each value, if the file gives one."""
    alike = [other for other in vectors if other.values.size == field.values.size]
    if delay := find(alike, "delay"):
        return delay
    time = find(alike, "time")
    if (
        time is None
        or find(alike, "snapshot")
        or (field.meaning.role == "snr" and find(alike, "index"))
    ):
        return None
    # Times that repeat tell snapshots apart.
    return time if len(np.unique(time.values)) == time.values.size else None


def _refuse_powers(field: Field, clock: Field | None, options: Options) -> None:
    is_db = "db" in (options.unit, field.meaning.unit)
    is_power = is_db or field.meaning.role in ("snr", "loss") or "pow" in field.name.lower()
    if clock and clock.meaning.role == "time" and is_power:
        raise ValueError(
            f"{quoted(field.name)} is a series in time, with no carriers or frequencies"
        )
    is_positive = np.isrealobj(field.values) and not (field.values < 0).any()
    if is_power or (is_positive and field.meaning.role in ("gain", "magnitude")):
        raise ValueError("it seems to be a power delay profile, not a frequency response")


def _refuse_if_taps(field: Field, others: list[Field]) -> None:
    """Numbers with no unit, carriers or frequencies may be taps."""
    role = field.meaning.role
    axis = find(others, "axis")
    if field.values.size < 3 or role not in ("", "h", "real", "level"):
        return
    if axis and not is_regular(np.diff(axis.values.astype(float)), _STEP_ROUNDING):
        return
    values = joined(field, others, None)[0]
    if np.iscomplexobj(values):
        if _is_like_complex_taps(values):
            raise ValueError(
                "most of its energy is in a few values, so it seems to be an impulse response; "
                "give --kind impulse (--kind response would read each value as a carrier)"
            )
        return
    finite = values[np.isfinite(values)]
    if not (finite > 0).any():
        return
    is_small = np.abs(finite).max() <= 1
    is_signed = bool((finite < 0).any())
    is_unlike_db = np.median(np.abs(finite)) < 0.5 or finite.max() > _HIGHEST_DB
    if role == "h" and is_signed:
        raise ValueError(
            f"{quoted(field.name)} is real and changes sign, so it seems to be taps; "
            "give --kind impulse (--kind response would read each value as a carrier)"
        )
    if role != "h" and is_signed and (is_small or is_unlike_db):
        why = "all are within ±1" if is_small else "they swing about 0"
        raise ValueError(
            f"the unit is not stated, and the numbers may be taps, since {why}; "
            "give --kind impulse for taps, or else name the column, such as snr_db"
        )
    if role != "h" and is_small and not axis:
        raise ValueError(
            "the unit is not stated, and numbers from 0 to 1 may be taps or gains; give "
            "--kind impulse for taps, --unit linear for powers or --unit amplitude for amplitudes"
        )


def _is_like_complex_taps(values: np.ndarray) -> bool:
    rows = np.nan_to_num(np.atleast_2d(values.squeeze()))
    if rows.ndim > 2 or rows.shape[1] < _FEWEST_JUDGED or not rows.any():
        return False
    rows = rows[:: -(-len(rows) // 64)]  # a few snapshots are enough to judge by
    power = (np.abs(rows) ** 2).sum(axis=0)
    correlation = np.abs((rows[:, 1:] * rows[:, :-1].conj()).sum(axis=1)).sum() / power.sum()
    return bool(_compactness(power) > _SURELY_COMPACT and correlation < _SMOOTH)


def _compactness(power: np.ndarray) -> float:
    """The most energy that a quarter of the length holds, as a share. It may wrap around."""
    width = -(-len(power) // 4)
    running = np.cumsum(np.r_[0, power, power[:width]])
    return float((running[width:] - running[:-width]).max() / power.sum())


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
        steps = np.diff(clock.numbers().real.ravel())
        if not ((steps > 0).all() and is_regular(steps, _STEP_ROUNDING)):
            raise ValueError(
                f"{quoted(clock.name)} does not rise in even steps, so it seems to list paths, as "
                "a delay profile does; an impulse response has a tap for each sample"
            )
        step = float(steps.mean())
    rates = [other for other in others if other.values.size == 1 and not other.fault]
    if stated := find(rates, "sample_rate"):
        rate_hz = stated.numbers().real.item() * (stated.meaning.scale or 1.0)
    elif clock and (clock.meaning.scale or step < _LONGEST_STEP_S):
        rate_hz = float(np.divide(1, step * (clock.meaning.scale or 1.0)))
    else:
        return None
    return rate_hz if 0 < rate_hz < np.inf else None
