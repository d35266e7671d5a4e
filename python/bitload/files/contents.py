"""What every format's parser returns: named arrays, with no meaning attached yet."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bitload.files.names import Meaning, understand

_UNKNOWN = Meaning()


@dataclass(eq=False)
class Field:
    """A column of a table, or an array in a container."""

    name: str  # empty if the file gives none
    values: np.ndarray
    locate: Callable[[int], str] | None = None  # flat index -> its line and column in a table
    fault: str = ""  # the first bad cell, which matters only if the field is used
    meaning: Meaning = _UNKNOWN  # of the name, unless given

    def __post_init__(self) -> None:
        if self.meaning is _UNKNOWN:
            self.meaning = understand(self.name)

    @property
    def role(self) -> str:
        return self.meaning.role

    def amend(self, **meaning: Any) -> None:
        """Add to what the name says."""
        self.meaning = self.meaning._replace(**meaning)

    def numbers(self) -> np.ndarray:
        """The values in double precision."""
        if self.fault:
            raise ValueError(self.fault)
        return self.values.astype(complex if self.values.dtype.kind == "c" else float, copy=False)

    def scaled(self) -> np.ndarray:
        """The values as a vector in seconds, hertz or radians."""
        return self.numbers().real.ravel() * (self.meaning.scale or 1.0)

    def indices(self) -> np.ndarray:
        """Each value's flat index, to cut a `part` from."""
        return np.arange(self.values.size).reshape(self.values.shape)

    def part(self, indices: np.ndarray, name: str = "", meaning: Meaning = _UNKNOWN) -> "Field":
        """The values at these flat indices, under the same name unless another is given."""
        return Field(
            name or self.name,
            self.values.flat[indices],
            lambda index: self.place(int(indices.flat[index])),
            self.fault,
            meaning if name else self.meaning,
        )

    def refuse(self, bad: np.ndarray, reason: str) -> None:
        """Raise for the first value at which `bad` is true, if there is one."""
        if bad.any():
            index = int(np.argmax(bad))
            value = self.values.flat[index]
            shown = "empty or NaN" if np.isnan(value) else f"{value:g}"
            raise ValueError(f"{self.place(index)} is {shown}, but {reason}")

    def place(self, index: int) -> str:
        """Where the value of this flat index stands in the file."""
        if self.locate:
            return self.locate(index)
        return element_name(self.name, index, self.values.shape)


@dataclass
class Contents:
    """A parsed file."""

    format: str
    fields: list[Field]
    notes: list[str] = field(default_factory=list)  # what the summary must tell the user
    is_arranged: bool = False  # whether the format fixes the axes as [snapshot, carrier, ...]
    is_relative: bool | None = None  # whether the noise level is unknown, if the format tells
    used_options: tuple[str, ...] = ()  # those that the parser has acted on
    title: str = ""  # the prose above a table


def quoted(text: str) -> str:
    """Text from a file, made short and safe to print."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def element_name(name: str, index: int, shape: tuple[int, ...]) -> str:
    """Such as `snr[2, 7]`, from a flat index."""
    position = ", ".join(map(str, np.unravel_index(index, shape)))
    return quoted(name or "value")[1:-1] + (f"[{position}]" if position else "")


def unreadable(name: str, reason: str) -> Field:
    """Stands for something that is not numbers, and says so if it turns out to be the channel."""
    return Field(name, np.full(2, np.nan), fault=f"{quoted(name) if name else 'it'} {reason}")
