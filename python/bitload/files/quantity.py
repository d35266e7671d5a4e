"""Chooses the field that holds the channel, and settles its unit."""

from typing import NamedTuple

import numpy as np

from bitload.files.contents import Field, quoted
from bitload.files.names import VALUE_ROLES
from bitload.files.options import Options


class Quantity(NamedTuple):
    """The channel as stored: complex coefficients or linear power ratios, NaN if not measured."""

    values: np.ndarray
    field: Field
    description: str


def find(fields: list[Field], *roles: str) -> Field | None:
    """The field whose name best fits the first of `roles` that any fits."""
    for role in roles:
        if matches := _matches(fields, role):
            return matches[0]
    return None


def read_quantity(fields: list[Field], options: Options) -> Quantity:
    """Read the field that the user named, or else the one that evidently holds the channel."""
    field = _named(fields, options.field) if options.field else _evident(fields)
    values = field.numbers()
    role = field.meaning.role
    if options.unused is not None:
        values = np.where(field.values == options.unused, np.nan, values)
    source = f" from {quoted(field.name)}" if field.name else ""
    if role == "real":
        imaginary = _partner(fields, field)
        field.refuse(np.isinf(values), "a channel must be finite")
        values = values + 1j * imaginary.numbers()
        source = f"{source} and {quoted(imaginary.name)}"
    elif role == "h" and values.ndim > 1 and values.shape[-1] == 2 and np.isrealobj(values):
        field.refuse(np.isinf(values), "a channel must be finite")
        pairs = values[..., 0] + 1j * values[..., 1]
        return Quantity(pairs, field, f"[real, imaginary] pairs{source}")
    is_db = (options.unit or field.meaning.unit) == "db"
    if is_db:
        field.refuse(values.imag != 0, "a complex number is a channel, and cannot be in dB")
    elif np.iscomplexobj(values) or role == "h":
        field.refuse(np.isinf(values), "a channel must be finite")
        kind = "complex channel" if np.iscomplexobj(values) else "real channel"
        return Quantity(values.astype(complex, copy=False), field, kind + source)
    if role == "magnitude" and not is_db:
        power = to_linear(field, values, "linear") ** 2
        description = f"amplitude{source}"
    else:
        unit, reason = _unit(field, values.real, options.unit)
        power = to_linear(field, values.real, unit)
        description = ("SNR in dB" if unit == "db" else "linear SNR") + source + reason
    return _with_phase(Quantity(power, field, description), find(fields, "phase"))


def _with_phase(quantity: Quantity, phase: Field | None) -> Quantity:
    """Join a phase to a power, if its name says whether it is in degrees or in radians."""
    if not (phase and phase.meaning.scale and phase.values.shape == quantity.values.shape):
        return quantity
    h = np.sqrt(quantity.values) * np.exp(1j * phase.meaning.scale * phase.numbers().real)
    return Quantity(h, quantity.field, f"{quantity.description}, phase from {quoted(phase.name)}")


def to_linear(field: Field, values: np.ndarray, unit: str) -> np.ndarray:
    """Check a field's power ratios, and convert them from `unit`."""
    if unit == "db":
        values = 10 ** (values * (field.meaning.scale or 1.0) / 10)
    field.refuse(values < 0, "a linear power cannot be negative; for decibels use --unit db")
    hint = "; if the numbers are not in dB use --unit linear" if unit == "db" else ""
    field.refuse(np.isinf(values), f"a power must be finite{hint}")
    return values


def _unit(field: Field, values: np.ndarray, given: str | None) -> tuple[str, str]:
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
    raise ValueError(f"the unit of {what} is not stated; give --unit db or --unit linear")


def _matches(fields: list[Field], role: str) -> list[Field]:
    matches = [field for field in fields if field.meaning.role == role]
    return [field for field in matches if field.meaning.plain] or matches


def _named(fields: list[Field], wanted: str) -> Field:
    for fold in (str, str.casefold):
        for field in fields:
            if fold(field.name) == fold(wanted):
                return field
    raise ValueError(f"nothing is called {wanted!r}; there is {_listed(fields)}")


def _evident(fields: list[Field]) -> Field:
    # One number beside vectors, such as a nominal SNR, is not the channel.
    vectors = [field for field in fields if field.values.size > 1] or fields
    readable = [field for field in vectors if not (field.fault and np.isnan(field.values).all())]
    unknown = [field for field in readable if not field.meaning.role]
    for candidates in (
        *(_matches(vectors, role) for role in VALUE_ROLES),
        [field for field in unknown if field.meaning.unit],
        unknown,
    ):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            raise ValueError(f"the channel may be {_listed(candidates)}; choose with --field")
    for field in vectors:
        field.numbers()  # a bad cell is the likelier cause
    if not fields:
        raise ValueError("there are no numbers in it")
    raise ValueError(f"no SNR or channel among {_listed(fields)}; choose with --field")


def _partner(fields: list[Field], real: Field) -> Field:
    """The imaginary part that goes with a real part: the first with the first, and so on."""
    reals, imaginaries = (
        [field for field in fields if field.meaning.role == role] for role in ("real", "imag")
    )
    for candidate, imaginary in zip(reals, imaginaries, strict=False):
        if candidate is real and imaginary.values.shape == real.values.shape:
            imaginary.refuse(np.isinf(imaginary.numbers()), "a channel must be finite")
            return imaginary
    raise ValueError(f"{quoted(real.name)} has no imaginary part of the same size beside it")


def _listed(fields: list[Field]) -> str:
    names = [quoted(field.name) for field in fields[:8]]
    return ", ".join(names) + (", ..." if len(fields) > 8 else "")
