"""Settles what a field's numbers measure, and in which unit."""

from typing import NamedTuple

import numpy as np

from bitload.files.choice import find
from bitload.files.contents import Field, quoted
from bitload.files.options import Options

_SOUND_LEVELS_DB = (30, 140)  # a "magnitude" that stays in this range is as likely to be in dB


class Quantity(NamedTuple):
    """The channel as stored: complex coefficients or linear power ratios, NaN if not measured."""

    values: np.ndarray
    description: str


def read_quantity(field: Field, others: list[Field], options: Options) -> Quantity:
    """Read a field by carrier, with its imaginary part or its phase from the `others`."""
    values, source = joined(field, others, options.unused)
    role = field.meaning.role
    is_db = (options.unit or field.meaning.unit) == "db"
    if is_db:
        field.refuse(values.imag != 0, "a complex number is a channel, and cannot be in dB")
    elif np.iscomplexobj(values) or role == "h":
        field.refuse(np.isinf(values), "a channel must be finite")
        kind = "complex channel" if np.iscomplexobj(values) else "real channel"
        return Quantity(values.astype(complex, copy=False), kind + source)
    has_frequencies = find(others, "frequency", "axis") is not None
    is_unstated = not (options.unit or field.meaning.unit)
    is_amplitude = role == "magnitude" and not (is_db or (is_unstated and (values < 0).any()))
    if options.kind == "loss" or (role == "loss" and options.kind is None):
        power, description = _loss(field, values.real, options.unit, source)
    elif options.unit == "amplitude" or is_amplitude:
        if has_frequencies and is_unstated:
            _refuse_sound_levels(field, values)
        power = to_linear(field, values, "linear") ** 2
        description = f"amplitude{source}"
    else:
        unit, reason = _unit(field, values.real, options.unit, has_frequencies)
        power = to_linear(field, values.real, unit)
        what = "SNR" if role == "snr" or not (role or has_frequencies) else "gain"
        description = (f"{what} in dB" if unit == "db" else f"linear {what}") + source + reason
    return _with_phase(Quantity(power, description), field, others)


def joined(field: Field, others: list[Field], unused: float | None) -> tuple[np.ndarray, str]:
    """A field's numbers, with their imaginary parts if those lie apart, and where they are from."""
    values = field.numbers()
    if unused is not None:
        values = np.where(field.values == unused, np.nan, values)
    source = f" from {quoted(field.name)}" if field.name else ""
    role = field.meaning.role
    if role == "real":
        imaginary = _partner(field, others, "imag")
        if imaginary is None:
            name = quoted(field.name)
            raise ValueError(f"{name} has no imaginary part of the same size beside it")
        for part in (field, imaginary):
            part.refuse(np.isinf(part.numbers()), "a channel must be finite")
        return values + 1j * imaginary.numbers(), f"{source} and {quoted(imaginary.name)}"
    if role == "h" and values.ndim > 1 and values.shape[-1] == 2 and np.isrealobj(values):
        field.refuse(np.isinf(values), "a channel must be finite")
        return values[..., 0] + 1j * values[..., 1], f"{source}, as [real, imaginary] pairs"
    return values, source


def to_linear(field: Field, values: np.ndarray, unit: str) -> np.ndarray:
    """Check a field's power ratios, and convert them from `unit`."""
    if unit == "db":
        values = 10 ** (values * (field.meaning.scale or 1.0) / 10)
    field.refuse(values < 0, "a linear power cannot be negative; for decibels use --unit db")
    is_linear = unit == "db" and np.isfinite(field.values).all() and (field.values.real >= 0).all()
    hint = "; if the numbers are not in dB use --unit linear" if is_linear else ""
    field.refuse(np.isinf(values), f"a power must be finite{hint}")
    return values


def _loss(field: Field, values: np.ndarray, unit: str | None, source: str) -> Quantity:
    """A loss is in dB by custom. Network analysers print it with the sign of a gain."""
    if (unit or field.meaning.unit or "db") != "db":
        field.refuse(values <= 0, "a linear loss must be above 0")
        exponent = -2 if unit == "amplitude" else -1
        return Quantity(values**exponent, f"linear loss{source}, as a gain")
    if np.count_nonzero(values < 0) > np.count_nonzero(values > 0):
        description = f"gain in dB{source} (a loss that is written as negative)"
        return Quantity(to_linear(field, values, "db"), description)
    return Quantity(to_linear(field, -values, "db"), f"loss in dB{source}, as a gain")


def _refuse_sound_levels(field: Field, values: np.ndarray) -> None:
    low, high = _SOUND_LEVELS_DB
    if not ((values < low) | (values > high)).any():
        raise ValueError(
            f"the unit of {quoted(field.name)} is not stated; give --unit db or --unit amplitude"
        )


def _with_phase(quantity: Quantity, field: Field, others: list[Field]) -> Quantity:
    """Join a phase to a power, if its name says whether it is in degrees or in radians."""
    phase = _partner(field, others, "phase")
    if not (phase and phase.meaning.scale) or np.isnan(phase.values).all():
        return quantity
    angles = phase.meaning.scale * phase.numbers().real
    phase.refuse(np.isinf(angles), "a phase must be finite")
    h = np.sqrt(quantity.values) * np.exp(1j * angles)
    return Quantity(h, f"{quantity.description}, phase from {quoted(phase.name)}")


def _unit(
    field: Field, values: np.ndarray, given: str | None, has_frequencies: bool
) -> tuple[str, str]:
    """The unit, and why, if the name does not state it."""
    name = field.meaning
    if given:
        overruled = name.unit not in ("", given)
        return given, " (--unit overrules the name)" if overruled else ""
    if name.unit:
        return name.unit, ""
    # A column headed SNR is in dB by custom. An array called `snr` may follow `allocate`'s naming.
    if name.role == "snr" and field.locate:
        return "db", ""
    if values.ndim == 2 and values.shape[1] == 2 < values.shape[0]:
        raise ValueError(
            "two unnamed columns may be real and imaginary parts, or two carriers; "
            "name them re and im, or give --unit for two carriers"
        )
    if (values < 0).any():
        return "db", " (no unit is given, and some values are negative)"
    what = quoted(field.name) if field.name else "the numbers"
    choices = "--unit db or --unit linear"
    if has_frequencies and name.role != "snr":
        choices = "--unit db, --unit linear for a power, or --unit amplitude"
    raise ValueError(f"the unit of {what} is not stated; give {choices}")


def _partner(field: Field, others: list[Field], role: str) -> Field | None:
    return find([other for other in others if other.values.shape == field.values.shape], role)
