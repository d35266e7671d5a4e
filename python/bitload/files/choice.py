"""Chooses the field that holds the channel."""

from collections import Counter
from dataclasses import replace

import numpy as np

from bitload.files.contents import Field, quoted
from bitload.files.names import is_voltage
from bitload.files.options import Options

_THROUGH = (2, 1)  # S21: what reaches port 2 from port 1
_LONGEST_NAME = 120  # characters, of one that a message offers


def find(fields: list[Field], *roles: str) -> Field | None:
    """The field whose name best fits the first of `roles` that any fits."""
    for role in roles:
        if matches := _matches(fields, role):
            return matches[0]
    return None


def choose(fields: list[Field], options: Options) -> tuple[Field, list[Field]]:
    """The field that the user named or that evidently holds the channel, and the others."""
    fields = _told_apart(fields)
    named = _named(fields, options.field) if options.field else None
    fields = _one_s_parameter(fields, named, options)
    field = _named(fields, options.field) if options.field else _evident(fields)
    if field.meaning.role == "phase":
        raise ValueError(f"{quoted(field.name)} is a phase, which says nothing of the gain")
    return field, _companions(field, fields)


def listed(names: list[str]) -> str:
    """The first few names, whole, so that each can be given as an option."""
    return ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")


def _told_apart(fields: list[Field]) -> list[Field]:
    """The fields under names that differ, and that can be typed as they are printed."""
    counts = Counter[str]()
    result = []
    for field in fields:
        name = field.name[:_LONGEST_NAME]
        name = "".join(c if c.isprintable() and c not in "\\'" else "_" for c in name)
        while name in counts:
            counts[name] += 1
            name = f"{name} ({counts[name]})"
        counts[name] = 1
        result.append(replace(field, name=name))
    return result


def _companions(field: Field, fields: list[Field]) -> list[Field]:
    """The other fields, less the axes, phases and parts that belong to the field's rivals."""
    vectors = [other for other in fields if other.values.size > 1 or other is field]
    rivals = [other for other in vectors if other.meaning.role == field.meaning.role]
    foreign = [field]
    for role in ("carrier", "frequency", "delay", "time", "noise", "imag", "phase"):
        alike = [other for other in vectors if other.meaning.role == role]
        if len(alike) == len(rivals):
            own = [alike[rivals.index(field)]]
        elif len(alike) < 2 or len(rivals) < 2:
            continue
        elif role in ("imag", "phase"):
            own = []
        else:
            own = [other for other in vectors[: vectors.index(field)] if other in alike][-1:]
        foreign += [other for other in alike if other not in own]
    return [other for other in fields if other not in foreign]


def _matches(fields: list[Field], role: str) -> list[Field]:
    matches = [field for field in fields if field.meaning.role == role]
    return [field for field in matches if field.meaning.plain] or matches


def _named(fields: list[Field], wanted: str) -> Field:
    """The field of this name, or the channel among those that begin with it, as `trace 2`."""
    path = wanted.strip("/").replace("/", ".")  # as HDF5 spells it
    for fold in (str, str.casefold):
        for field in fields:
            if fold(field.name) in (fold(wanted), fold(path)):
                return field
    if group := [f for f in fields if f.name.casefold().startswith(f"{wanted.casefold()} ")]:
        return _evident(group)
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
    # A Bode table has its probes' voltages, or its generator's amplitude, beside the gain.
    probes = [f for f in vectors if f.meaning.role == "magnitude" and is_voltage(f.name)]
    sizes = _matches([field for field in vectors if field not in probes], "magnitude")
    gains = _matches(vectors, "gain")
    is_doubtful = any(not size.meaning.plain or "amp" in size.name.lower() for size in sizes)
    levels = probes + _matches(vectors, "loss") + _matches(vectors, "level")
    for candidates in (
        *(_matches(vectors, role) for role in ("snr", "h", "real")),
        sizes + gains * is_doubtful,
        gains,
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
