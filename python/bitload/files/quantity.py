"""Settles what a field's numbers measure, and brings them to the scale of an SNR."""

import numpy as np

from bitload.files.choice import Choice, find
from bitload.files.contents import Field, quoted

_SOUND_LEVELS_DB = (30, 140)  # a "magnitude" that stays in this range is as likely to be in dB


def read_quantity(choice: Choice) -> np.ndarray:
    """The field by carrier: complex coefficients or linear power ratios, NaN if not measured."""
    field = choice.field
    values, source = joined(choice, choice.options.unused)
    if choice.unit != "db" and (np.iscomplexobj(values) or field.role == "h"):
        what = "complex channel" if np.iscomplexobj(values) else "real channel"
        values = values.astype(complex, copy=False)
    else:
        field.refuse(values.imag != 0, "a complex number is a channel, and cannot be in dB")
        values, what, reason = _powers(choice, values.real)
        source += reason
        phase = choice.column("phase")
        # A phase is of use only if its name says whether it is in degrees or in radians.
        if phase and phase.meaning.scale and not np.isnan(phase.values).all():
            phase.refuse(np.isinf(phase.values), "a phase must be finite")
            values = np.sqrt(values) * np.exp(1j * phase.scaled().reshape(values.shape))
            source += f", phase from {quoted(phase.name)}"
    choice.notes.insert(0, what + source)
    # Modems print 0 dB for a carrier that they do not use, but 0 dB is a usable SNR.
    zeros = np.count_nonzero(values == 1) if what == "SNR in dB" else 0
    if zeros >= max(8, values.size / 10):
        choice.notes.append(
            f"{zeros:,} are exactly 0 dB (if that marks unused carriers, give --unused 0)"
        )
    if field.meaning.ports and len(set(field.meaning.ports)) == 1:
        choice.notes.append("a reflection, not a path from one port to another")
    return values


def joined(choice: Choice, unused: float | None = None) -> tuple[np.ndarray, str]:
    """The field's numbers, with their imaginary parts if those lie apart, and their source."""
    field = choice.field
    values = field.numbers()
    if unused is not None:
        values = np.where(field.values == unused, np.nan, values)
    source = f" from {quoted(field.name)}" if field.name else ""
    if field.role in ("h", "real") or np.iscomplexobj(values):
        field.refuse(np.isinf(values) & (choice.unit != "db"), "a channel must be finite")
    if field.role == "real":
        part = choice.column("imag")
        if part is None or part.values.shape != values.shape:
            raise ValueError(f"{quoted(field.name)} has no imaginary part of its size beside it")
        part.refuse(np.isinf(part.numbers()), "a channel must be finite")
        return values + 1j * part.numbers(), f"{source} and {quoted(part.name)}"
    if field.role == "h" and values.ndim > 1 and values.shape[-1] == 2 and np.isrealobj(values):
        return values[..., 0] + 1j * values[..., 1], f"{source}, as [real, imaginary] pairs"
    return values, source


def over_noise(values: np.ndarray, choice: Choice) -> np.ndarray:
    """Divide by the noise power that the user gave, or else by one that is stored in the file."""
    if noise := choice.options.noise:
        choice.notes.append(f"noise power {noise:g}")
        return times_power(values, 1 / noise)
    stored = find(choice.others, "noise")
    if stored is None or choice.field.role == "snr":
        return values
    name = stored.name.lower()
    own = choice.field.name.lower()
    if "dbm" in name and ("dbm" not in own or ("hz" in name) != ("hz" in own)):
        raise ValueError(f"{quoted(stored.name)} is not on the channel's scale; give --noise")
    power = _linear(stored, stored.numbers().real, stored.meaning.unit)
    stored.refuse(power == 0, "a noise power must be above 0")
    if power.size == values.size:
        power = power.reshape(values.shape)
    elif power.size == 1 or (values.ndim > 1 and power.size == values.shape[1]):
        power = power.reshape(-1, *[1] * (values.ndim - 2))
    else:
        raise ValueError(f"{quoted(stored.name)} must be one power, or one per carrier")
    choice.notes.append(f"noise power from {quoted(stored.name)}")
    return times_power(values, 1 / power)


def times_power(values: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
    return values * (np.sqrt(factor) if np.iscomplexobj(values) else factor)


def _powers(choice: Choice, values: np.ndarray) -> tuple[np.ndarray, str, str]:
    """Real values as linear powers, what they were, and why they are read so."""
    field = choice.field
    if (choice.options.kind or field.role) == "loss":
        if choice.unit not in ("", "db"):
            field.refuse(values <= 0, "a linear loss must be above 0")
            exponent = -2 if choice.unit == "amplitude" else -1
            return values**exponent, "linear loss", ", as a gain"
        if np.count_nonzero(values < 0) > np.count_nonzero(values > 0):  # as analysers print it
            return _linear(field, values, "db"), "gain in dB", " (a loss written as negative)"
        return _linear(field, -values, "db"), "loss in dB", ", as a gain"
    is_swept = find(choice.others, "frequency", "axis") is not None
    unit, reason = _unit(choice, values, is_swept)
    if unit == "amplitude" or (unit == "linear" and field.role == "magnitude"):
        return _linear(field, values, "linear") ** 2, "amplitude", ""
    what = "SNR" if field.role == "snr" or not (field.role or is_swept) else "gain"
    what = f"{what} in dB" if unit == "db" else f"linear {what}"
    return _linear(field, values, unit), what, reason


def _unit(choice: Choice, values: np.ndarray, is_swept: bool) -> tuple[str, str]:
    """The unit, and why, if the name does not state it."""
    field = choice.field
    if choice.unit:
        is_overruled = field.meaning.unit not in ("", choice.unit)
        return choice.unit, " (--unit overrules the name)" * is_overruled
    # A column headed SNR is in dB by custom. An array called `snr` may follow `allocate`'s naming.
    if field.role == "snr" and field.locate:
        return "db", ""
    low, high = _SOUND_LEVELS_DB
    is_like_sound = is_swept and not ((values < low) | (values > high)).any()
    if field.role == "magnitude" and not ((values < 0).any() or is_like_sound):
        return "amplitude", ""
    if values.ndim == 2 and values.shape[1] == 2 < values.shape[0]:
        raise ValueError(
            "two unnamed columns may be real and imaginary parts, or two carriers; "
            "name them re and im, or give --unit for two carriers"
        )
    if (values < 0).any():
        return "db", " (no unit is given, and some values are negative)"
    what = quoted(field.name) if field.name else "the numbers"
    choices = "--unit db or --unit linear"
    if is_swept and field.role != "snr":
        choices = "--unit db, --unit linear for a power, or --unit amplitude"
    raise ValueError(f"the unit of {what} is not stated; give {choices}")


def _linear(field: Field, values: np.ndarray, unit: str) -> np.ndarray:
    """Check a field's power ratios, and convert them from `unit`."""
    if unit == "db":
        values = 10 ** (values * (field.meaning.scale or 1.0) / 10)
    field.refuse(values < 0, "a linear power cannot be negative; for decibels use --unit db")
    is_linear = unit == "db" and np.isfinite(field.values).all() and (field.values.real >= 0).all()
    hint = "; if the numbers are not in dB use --unit linear" if is_linear else ""
    field.refuse(np.isinf(values), f"a power must be finite{hint}")
    return values
