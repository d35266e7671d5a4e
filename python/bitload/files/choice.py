"""Chooses the field that holds the channel."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from bitload.files.contents import Contents, Field, quoted
from bitload.files.names import is_voltage
from bitload.files.options import Options

_THROUGH = (2, 1)  # S21: what reaches port 2 from port 1
_LONGEST_NAME = 400  # characters, of one that a message offers


@dataclass
class Choice:
    """The field that holds the channel, and all that may explain it."""

    field: Field
    others: list[Field]
    contents: Contents
    options: Options
    notes: list[str]  # for the summary

    @property
    def unit(self) -> str:
        """The unit that the user or the name states, if either does."""
        return self.options.unit or self.field.meaning.unit

    def beside(self, *roles: str, sizes: Container[int] | None = None) -> Field | None:
        """Another field in one of these roles, with one of these sizes or else not a scalar."""
        fits = sizes or range(2, 2**63)
        return find([other for other in self.others if other.values.size in fits], *roles)

    def column(self, *roles: str) -> Field | None:
        """Another field in one of these roles, with an entry for each of the channel's."""
        return self.beside(*roles, sizes=[self.field.values.size])

    def setting(self, role: str) -> float | None:
        """A single number in this role, such as the sample rate, if it is a usable one."""
        field = self.beside(role, sizes=[1])
        value = field.scaled().item() if field and not field.fault else 0
        return value if 1e-3 <= value < 1e18 else None


def choose(fields: list[Field], contents: Contents, options: Options) -> Choice:
    """Choose the field that the user named, or else the one that evidently holds the channel."""
    fields = _one_s_parameter(_told_apart(fields), options)
    field = _named(fields, options.field) if options.field else _evident(fields)
    if field.role == "phase":
        raise ValueError(f"{quoted(field.name)} is a phase, which says nothing of the gain")
    return Choice(field, _companions(field, fields), contents, options, list(contents.notes))


def find(fields: list[Field], *roles: str) -> Field | None:
    """The field whose name best fits the first of `roles` that any fits."""
    return next((field for role in roles for field in _matches(fields, role)), None)


def listed(names: list[str]) -> str:
    """The first few names, whole, so that each can be given as an option."""
    return ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")


def _matches(fields: list[Field], role: str) -> list[Field]:
    matches = [field for field in fields if field.role == role]
    return [field for field in matches if field.meaning.plain] or matches


def _told_apart(fields: list[Field]) -> list[Field]:
    """The fields under names that differ, and that can be typed as they are printed."""
    counts = Counter[str]()
    for field in fields:
        name = _typeable(field.name[:_LONGEST_NAME])
        while name in counts:
            counts[name] += 1
            name = f"{name} ({counts[name]})"
        counts[name] = 1
    return [replace(field, name=name) for field, name in zip(fields, counts, strict=True)]


def _typeable(name: str) -> str:
    return "".join(c if c.isprintable() and c not in "\\'" else "_" for c in name)


def _named(fields: list[Field], wanted: str) -> Field:
    """The field of this name, or the channel among those that begin with it, as `trace 2`."""
    path = wanted.strip("/").replace("/", ".")  # as HDF5 spells it
    for fold in (str, str.casefold):
        for field in fields:
            if fold(field.name) in (fold(wanted), fold(_typeable(wanted)), fold(path)):
                return field
    if group := [f for f in fields if f.name.casefold().startswith(f"{wanted.casefold()} ")]:
        return _evident(group)
    raise ValueError(f"nothing is called {wanted!r}; there is {listed([f.name for f in fields])}")


def _one_s_parameter(fields: list[Field], options: Options) -> list[Field]:
    """Leave out a network analyser's columns for all pairs of ports but one."""
    pairs = list(dict.fromkeys(field.meaning.ports for field in fields if field.meaning.ports))
    if options.ports and tuple(options.ports) not in pairs:
        held = ", ".join(f"S{to}{source}" for to, source in pairs) or "no S-parameters"
        raise ValueError(f"--ports names a pair that it lacks: it holds {held}")
    through = [pair for pair in pairs if pair[0] != pair[1]] or pairs
    default = _THROUGH if _THROUGH in pairs else through[0] if len(through) == 1 else None
    asked = _named(fields, options.field).meaning.ports if options.field else options.ports
    chosen = asked if options.field else asked or default
    return [f for f in fields if not chosen or f.meaning.ports in (None, tuple(chosen))]


def _evident(fields: list[Field]) -> Field:
    # One number beside vectors, such as a nominal SNR, is not the channel.
    vectors = [field for field in fields if field.values.size > 1] or fields
    unknown = [f for f in vectors if not f.role and not (f.fault and np.isnan(f.values).all())]
    # A Bode table has its probes' voltages, or its generator's amplitude, beside the gain.
    probes = [field for field in vectors if field.role == "magnitude" and is_voltage(field.name)]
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
        if candidates and sum(field.role == "delay" for field in vectors) > 1:
            raise ValueError("it seems to hold power delay profiles, not a frequency response")
        if candidates:
            names = listed([field.name for field in candidates])
            raise ValueError(f"the channel may be {names}; choose with --field")
    for field in vectors:
        field.numbers()  # a bad cell is the likelier cause
    if noise := find(vectors, "noise"):
        raise ValueError(f"{quoted(noise.name)} is noise, and there is no SNR or channel beside it")
    names = listed([field.name for field in fields])
    raise ValueError(f"no SNR or channel among {names}" if names else "there are no numbers in it")


def _companions(field: Field, fields: list[Field]) -> list[Field]:
    """The other fields, less the axes, phases and parts that belong to the field's rivals."""
    vectors = [other for other in fields if other.values.size > 1 or other is field]
    rivals = [other for other in vectors if other.role == field.role]
    foreign = [field]
    for role in ("carrier", "frequency", "delay", "time", "noise", "imag", "phase"):
        alike = [other for other in vectors if other.role == role]
        if len(alike) == len(rivals):
            del alike[rivals.index(field)]
        elif len(alike) < 2 or len(rivals) < 2:
            continue
        elif role not in ("imag", "phase"):  # an axis serves the columns to its right
            del alike[max(sum(other in alike for other in vectors[: vectors.index(field)]) - 1, 0)]
        foreign += alike
    return [other for other in fields if other not in foreign]
