"""Chooses the field that holds the channel."""

from dataclasses import replace

import numpy as np

from bitload.files.contents import Field, quoted
from bitload.files.names import PREFERRED_ROLES
from bitload.files.options import Options

_THROUGH = (2, 1)  # S21: what reaches port 2 from port 1


def find(fields: list[Field], *roles: str) -> Field | None:
    """The field whose name best fits the first of `roles` that any fits."""
    for role in roles:
        if matches := _matches(fields, role):
            return matches[0]
    return None


def choose(fields: list[Field], options: Options) -> tuple[Field, list[Field]]:
    """The field that the user named or that evidently holds the channel, and the others."""
    named = _named(fields, options.field) if options.field else None
    fields = _one_s_parameter(fields, named, options)
    field = _named(fields, options.field) if options.field else _evident(fields)
    return field, [other for other in fields if other is not field]


def listed(names: list[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(map(quoted, names[:8])) + (", ..." if len(names) > 8 else "")


def _matches(fields: list[Field], role: str) -> list[Field]:
    matches = [field for field in fields if field.meaning.role == role]
    return [field for field in matches if field.meaning.plain] or matches


def _named(fields: list[Field], wanted: str) -> Field:
    path = wanted.strip("/").replace("/", ".")  # as HDF5 spells it
    for fold in (str, str.casefold):
        for field in fields:
            if fold(field.name) in (fold(wanted), fold(path)):
                return field
    raise ValueError(f"nothing is called {wanted!r}; there is {_names(fields)}")


def _one_s_parameter(fields: list[Field], named: Field | None, options: Options) -> list[Field]:
    """Leave out a network analyser's columns for all pairs of ports but one."""
    pairs = list(dict.fromkeys(field.meaning.ports for field in fields if field.meaning.ports))
    if options.ports and tuple(options.ports) not in pairs:
        held = ", ".join(f"S{to}{source}" for to, source in pairs) or "no S-parameters"
        raise ValueError(f"--ports names a pair that it lacks: it holds {held}")
    if named:
        chosen = named.meaning.ports
    elif options.ports:
        chosen = next(pair for pair in pairs if pair == tuple(options.ports))
    else:
        through = [pair for pair in pairs if pair[0] != pair[1]] or pairs
        chosen = _THROUGH if _THROUGH in pairs else through[0] if len(through) == 1 else None
    if chosen is None:
        return fields
    kept = [field for field in fields if field.meaning.ports in (None, chosen)]
    return [
        replace(field, meaning=field.meaning._replace(role=field.meaning.role or "level"))
        if field.meaning.ports
        else field
        for field in kept
    ]


def _evident(fields: list[Field]) -> Field:
    # One number beside vectors, such as a nominal SNR, is not the channel.
    vectors = [field for field in fields if field.values.size > 1] or fields
    readable = [field for field in vectors if not (field.fault and np.isnan(field.values).all())]
    unknown = [field for field in readable if not field.meaning.role]
    levels = _matches(vectors, "loss") + _matches(vectors, "level")
    for candidates in (
        *(_matches(vectors, role) for role in PREFERRED_ROLES),
        levels + [field for field in unknown if field.meaning.unit],
        unknown,
    ):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            _refuse_delay_profile(vectors)
            raise ValueError(f"the channel may be {_names(candidates)}; choose with --field")
    for field in vectors:
        field.numbers()  # a bad cell is the likelier cause
    if not fields:
        raise ValueError("there are no numbers in it")
    if noise := find(vectors, "noise"):
        raise ValueError(f"{quoted(noise.name)} is noise, and there is no SNR or channel beside it")
    raise ValueError(f"no SNR or channel among {_names(fields)}")


def _refuse_delay_profile(fields: list[Field]) -> None:
    """Several profiles in one file: no choice among them would give a channel."""
    if sum(field.meaning.role == "delay" for field in fields) > 1:
        raise ValueError("it seems to hold power delay profiles, not a frequency response")


def _names(fields: list[Field]) -> str:
    return listed([field.name for field in fields])
