"""Tells what kind of numbers a file holds, where no carriers or frequencies settle that."""

import re

import numpy as np

from bitload.files.abscissa import BEYOND_DECIBELS, is_regular
from bitload.files.choice import find
from bitload.files.contents import Contents, Field, quoted
from bitload.files.impulse import STEP_ROUNDING, stated_rate_hz
from bitload.files.options import Options
from bitload.files.quantity import joined

_FEWEST_JUDGED = 8  # fewer samples have no shape to judge by
_PROBE_SNAPSHOTS = 64
_HIGHEST_DB = 300  # larger numbers are not decibels, but may be a converter's integers
_LARGE_TAP = 6
_MOST_PATHS = 32  # in a delay profile
_LONGEST_RESPONSE_S = 10
# An impulse response has at least this share of its energy in a quarter of its length...
_COMPACT = 0.5
_SURELY_COMPACT = 0.85  # ...which a response by carrier all but never has, unless it is smooth.
_SMOOTH = 0.8  # the correlation between neighbours
_QUIET = 0.1  # the median power of an impulse response is under this share of its peak
_PROFILE = "it seems to be a power delay profile, not a frequency response"
_OR_RESPONSE = "give --kind impulse (--kind response would read each value as a carrier)"
# What a title may say of numbers that have no name, and the refusal.
_TITLES = {
    r"delay profile": _PROFILE,
    r"impulse response": "its title speaks of an impulse response; give --kind impulse",
    r"(insertion|path|cable|line) loss|attenuation": "its title speaks of a loss; give --kind loss",
    r"noise (floor|spectrum|psd|measurement)|line noise": "its title says that it is noise",
}


def is_impulse(contents: Contents, field: Field, others: list[Field], options: Options) -> bool:
    """Whether the field runs along delay. Refuses one that may, or that is no channel at all."""
    if options.kind:
        return options.kind == "impulse"
    if contents.is_arranged:
        return field.meaning.is_impulse
    is_unexplained = not (options.unit or field.meaning.unit)
    if is_unexplained and not field.meaning.role:
        _refuse_by_title(contents.title)
    vectors = [other for other in others if other.values.size > 1]
    if find(vectors, "carrier", "frequency"):
        return False
    alike = [other for other in vectors if other.values.size == field.values.size]
    if place := find(alike, "place"):
        raise ValueError(f"it runs along {quoted(place.name)}, not along carriers or frequencies")
    clock = _clock(field, alike)
    if field.meaning.is_impulse or clock:
        _refuse_powers(field, clock, options)
        if not field.meaning.is_impulse and clock and clock.meaning.role == "time":
            refuse_signal(joined(field, others, None)[0], f"{quoted(field.name)} against time")
        return True
    if not is_unexplained or field.values.size < 3:
        return False
    if field.meaning.role not in ("", "h", "real", "level"):
        return False
    if stated_rate_hz(others) and _is_like_sound(field.numbers()):
        return True
    axis = find(alike, "axis", "index")
    if axis and not axis.fault:
        _judge_by_axis(field, others, axis)
    else:
        _refuse_if_taps(field, others, has_axis=False)
    return False


def refuse_signal(samples: np.ndarray, what: str) -> None:
    """Refuse samples [time, ...] that do not die away as an impulse response does."""
    if len(samples) >= _FEWEST_JUDGED and not _dies_away(samples):
        raise ValueError(
            f"{what} does not die away, so it seems to be a signal, a sweep or a step response, "
            "and not an impulse response"
        )


def _refuse_by_title(title: str) -> None:
    title = title.lower()
    for words, refusal in _TITLES.items():
        if re.search(words, title) and not re.search(r"snr|signal.to.noise", title):
            raise ValueError(refusal)


def _clock(field: Field, alike: list[Field]) -> Field | None:
    """The delay or the time of each value, if the file gives one."""
    if delay := find(alike, "delay"):
        return delay
    time = find(alike, "time")
    is_numbered_snr = field.meaning.role == "snr" and find(alike, "index") is not None
    if time is None or is_numbered_snr or find(alike, "snapshot"):
        return None
    # Times that repeat tell snapshots apart.
    return time if len(np.unique(time.values)) == time.values.size else None


def _refuse_powers(field: Field, clock: Field | None, options: Options) -> None:
    values = field.values
    is_real = np.isrealobj(values)
    is_db = "db" in (options.unit, field.meaning.unit)
    is_like_db = is_real and not (values > 0).any() and (values < -1).any()
    is_named_power = field.meaning.role in ("snr", "loss") or "pow" in field.name.lower()
    is_power = is_db or is_like_db or is_named_power
    if clock and clock.meaning.role == "time" and is_power:
        name = quoted(field.name)
        raise ValueError(f"{name} is a series in time, with no carriers or frequencies")
    is_unsigned = is_real and not (values < 0).any()
    if is_power or (is_unsigned and field.meaning.role in ("gain", "magnitude")):
        raise ValueError(_PROFILE)


def _judge_by_axis(field: Field, others: list[Field], axis: Field) -> None:
    """A nameless axis may count carriers or hertz, but also taps, seconds or paths' delays."""
    places = axis.numbers().real.ravel()
    values = field.numbers().real
    if not is_regular(np.diff(places), STEP_ROUNDING):
        is_short = places[0] == 0 and _FEWEST_JUDGED // 2 <= len(places) <= _MOST_PATHS
        if is_short and values.max() == 0:
            raise ValueError(f"{_PROFILE}; for a response, head the first column frequency")
        return
    is_nameless = axis.meaning.role == "axis"
    _refuse_if_taps(field, others, has_axis=is_nameless)
    if is_nameless and places.min() <= 0 and places.max() < _LONGEST_RESPONSE_S:
        raise ValueError("the first column may be times or frequencies; name it in a header")


def _refuse_if_taps(field: Field, others: list[Field], has_axis: bool) -> None:
    """Numbers with no unit may be taps."""
    values = joined(field, others, None)[0]
    if np.iscomplexobj(values):
        if _is_like_complex_taps(values):
            raise ValueError(f"most of its energy is in a few values, as of taps; {_OR_RESPONSE}")
        return
    finite = values[np.isfinite(values)]
    if not (finite > 0).any():
        return
    is_signed = bool((finite < 0).any())
    if field.meaning.role == "h":
        name = quoted(field.name)
        if is_signed:
            raise ValueError(f"{name} is real, and seems to be taps; {_OR_RESPONSE}")
        if _is_like_complex_taps(values):
            raise ValueError(
                f"{name} never changes sign, and a few values dwarf the rest; give "
                "--kind response if each is a carrier's magnitude, or --kind impulse for taps"
            )
        return
    is_small = np.abs(finite).max() <= 1
    # Many zeros are quiet taps among small numbers, and unused carriers among large ones.
    sizes = np.abs(finite if finite.max() < _LARGE_TAP else finite[finite != 0])
    is_unlike_db = np.median(sizes) < 0.5 or finite.max() > _HIGHEST_DB
    if is_signed and (is_small or is_unlike_db):
        why = "all are within ±1" if is_small else "they swing about 0"
        raise ValueError(
            f"the unit is not stated, and the numbers may be taps, since {why}; "
            "give --kind impulse for taps, or else name the column, such as snr_db"
        )
    if is_small and not has_axis:
        raise ValueError(
            "the unit is not stated, and numbers from 0 to 1 may be taps or gains; give "
            "--kind impulse for taps, --unit linear for powers or --unit amplitude for amplitudes"
        )
    is_ramp = len(finite) > 3 and is_regular(np.diff(finite)) and np.ptp(finite) > 0
    if is_ramp and finite.max() >= BEYOND_DECIBELS:
        raise ValueError("the numbers seem to be frequencies, with no values beside them")


def _is_like_sound(values: np.ndarray) -> bool:
    """Whether real numbers swing about 0, and die away along their longest axis."""
    samples = np.moveaxis(values, int(np.argmax(values.shape)), 0)
    is_signed = np.isrealobj(values) and (values < 0).any() and (values > 0).any()
    return bool(is_signed) and len(samples) >= _FEWEST_JUDGED and _dies_away(samples)


def _dies_away(samples: np.ndarray) -> bool:
    power = np.nan_to_num(np.abs(samples.reshape(len(samples), -1)) ** 2).sum(axis=1)
    is_spread = _compactness(power) < _COMPACT or np.median(power) > _QUIET * power.max()
    return not (power.any() and is_spread)


def _is_like_complex_taps(values: np.ndarray) -> bool:
    rows = np.atleast_2d(values.squeeze())
    if rows.ndim > 2 or rows.shape[1] < _FEWEST_JUDGED:
        return False
    rows = np.nan_to_num(rows[:: -(-len(rows) // _PROBE_SNAPSHOTS)])
    power = (np.abs(rows) ** 2).sum(axis=0)
    correlation = np.abs((rows[:, 1:] * rows[:, :-1].conj()).sum(axis=1)).sum() / power.sum()
    return bool(_compactness(power) > _SURELY_COMPACT and correlation < _SMOOTH)


def _compactness(power: np.ndarray) -> float:
    """The most energy that a quarter of the length holds, as a share. It may wrap around."""
    width = -(-len(power) // 4)
    running = np.cumsum(np.r_[0, power, power[:width]])
    return float((running[width:] - running[:-width]).max() / power.sum())
