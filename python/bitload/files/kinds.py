"""Tells what kind of numbers a file holds, where no carriers or frequencies settle that."""

import re

import numpy as np

from bitload.files.abscissa import BEYOND_DECIBELS
from bitload.files.choice import Choice
from bitload.files.contents import Field, quoted
from bitload.files.frequencies import is_regular
from bitload.files.impulse import STEP_ROUNDING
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


def is_impulse(choice: Choice) -> bool:
    """Whether the field runs along delay. Refuses one that may, or that is no channel at all."""
    field = choice.field
    if choice.options.kind:
        return choice.options.kind == "impulse"
    if choice.contents.is_arranged:
        return field.meaning.is_impulse
    title = choice.contents.title.lower()
    if not (choice.unit or field.role or re.search(r"snr|signal.to.noise", title)):
        for words, refusal in _TITLES.items():
            if re.search(words, title):
                raise ValueError(refusal)
    if choice.beside("carrier", "frequency"):
        return False
    if field.values.size > 1:
        if place := choice.column("place"):
            raise ValueError(f"it runs along {quoted(place.name)}, not carriers or frequencies")
        if (clock := _clock(choice)) or field.meaning.is_impulse:
            _refuse_unlike_taps(choice, is_timed=bool(clock and clock.role == "time"))
            return True
    if choice.unit or field.values.size < 3 or field.role not in ("", "h", "real", "level"):
        return field.meaning.is_impulse
    values = joined(choice)[0]
    is_sampled = choice.setting("sample_rate") and _is_signed(field.values)
    if is_sampled and _dies_away(field.numbers(), int(np.argmax(field.values.shape))):
        return True
    axis = choice.column("axis", "index")
    if axis and not axis.fault:
        _refuse_by_axis(field, values, axis)
    else:
        _refuse_if_taps(field, values, has_axis=False)
    return False


def refuse_signal(samples: np.ndarray, what: str) -> None:
    """Refuse samples [time, ...] that do not die away as an impulse response does."""
    if len(samples) >= _FEWEST_JUDGED and not _dies_away(samples, 0):
        raise ValueError(
            f"{what} does not die away, so it seems to be a signal, a sweep or a step response, "
            "and not an impulse response"
        )


def _clock(choice: Choice) -> Field | None:
    """The delay or the time of each value, if the file gives one."""
    clock = choice.column("delay", "time")
    if clock is None or clock.role == "delay":
        return clock
    is_numbered = choice.column("snapshot") or (
        choice.field.role == "snr" and choice.column("index")
    )
    # Times that repeat tell snapshots apart.
    return None if is_numbered or len(np.unique(clock.values)) < clock.values.size else clock


def _refuse_unlike_taps(choice: Choice, is_timed: bool) -> None:
    """Refuse powers against delay or time, and a signal."""
    field = choice.field
    values = field.values
    is_real = np.isrealobj(values)
    is_db = choice.unit == "db" or (is_real and not (values > 0).any() and (values < -1).any())
    is_power = is_db or field.role in ("snr", "loss") or "pow" in field.name.lower()
    if is_timed and is_power:
        raise ValueError(
            f"{quoted(field.name)} is a series in time, with no carriers or frequencies"
        )
    if is_power or (is_real and not (values < 0).any() and field.role in ("gain", "magnitude")):
        raise ValueError(_PROFILE)
    if is_timed and not field.meaning.is_impulse:
        refuse_signal(joined(choice)[0], f"{quoted(field.name)} against time")


def _refuse_by_axis(field: Field, values: np.ndarray, axis: Field) -> None:
    """A nameless axis may count carriers or hertz, but also taps, seconds or paths' delays."""
    places = axis.scaled()
    if is_regular(np.diff(places), STEP_ROUNDING):
        _refuse_if_taps(field, values, has_axis=axis.role == "axis")
        if axis.role == "axis" and places.min() <= 0 and places.max() < _LONGEST_RESPONSE_S:
            raise ValueError("the first column may be times or frequencies; name it in a header")
    elif places[0] == values.real.max() == 0 and _FEWEST_JUDGED // 2 <= len(places) <= _MOST_PATHS:
        raise ValueError(f"{_PROFILE}; for a response, head the first column frequency")


def _refuse_if_taps(field: Field, values: np.ndarray, has_axis: bool) -> None:
    """Numbers with no unit may be taps."""
    finite = values[np.isfinite(values)]
    is_signed = _is_signed(finite)
    if field.role == "h" and is_signed:
        raise ValueError(f"{quoted(field.name)} is real, and seems to be taps; {_OR_RESPONSE}")
    if np.iscomplexobj(values) and _is_peaky(values):
        raise ValueError(f"most of its energy is in a few values, as of taps; {_OR_RESPONSE}")
    if np.iscomplexobj(values) or not (finite > 0).any():
        return
    if field.role == "h":
        if _is_peaky(values):
            raise ValueError(
                f"{quoted(field.name)} never changes sign, and a few values dwarf the rest; give "
                "--kind response if each is a carrier's magnitude, or --kind impulse for taps"
            )
        return
    is_small = np.abs(finite).max() <= 1
    # Many zeros are quiet taps among small numbers, and unused carriers among large ones.
    sizes = np.abs(finite if finite.max() < _LARGE_TAP else finite[finite != 0])
    if is_signed and (is_small or np.median(sizes) < 0.5 or finite.max() > _HIGHEST_DB):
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


def _is_signed(values: np.ndarray) -> bool:
    return bool(np.isrealobj(values) and (values < 0).any() and (values > 0).any())


def _dies_away(samples: np.ndarray, axis: int) -> bool:
    by_time = np.moveaxis(samples, axis, 0).reshape(samples.shape[axis], -1)
    power = np.nan_to_num(np.abs(by_time) ** 2).sum(axis=1)
    is_spread = _compactness(power) < _COMPACT or np.median(power) > _QUIET * power.max()
    return len(power) >= _FEWEST_JUDGED and not (power.any() and is_spread)


def _is_peaky(values: np.ndarray) -> bool:
    """Whether a few rough values hold nearly all of the energy, as taps do."""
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
