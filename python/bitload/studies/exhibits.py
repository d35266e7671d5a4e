"""What a study yields: plots, tables, and claims set beside what was measured."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Curves = Mapping[str, tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Panel:
    """One pair of axes, and its curves as label: (x, y)."""

    x_name: str
    y_name: str
    curves: Curves
    title: str = ""
    log_y: bool = False


@dataclass(frozen=True)
class Plot:
    """A figure. `name` is the stem of its files."""

    name: str
    title: str
    panels: Sequence[Panel]

    header = ("panel", "curve", "x_name", "x", "y_name", "y")

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        """Every point, under `header`."""
        return [
            (panel.title, label, panel.x_name, float(x), panel.y_name, float(y))
            for panel in self.panels
            for label, points in panel.curves.items()
            for x, y in zip(*points, strict=True)
        ]


@dataclass(frozen=True)
class Table:
    """A table. `name` is the stem of its files."""

    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Claim:
    """What a paper says, where it says it, and what came out here."""

    where: str
    claim: str
    ours: str
    holds: bool | np.bool_


def against(x: np.ndarray, labels: Iterable[str], rows: Iterable[np.ndarray]) -> Curves:
    """Curves that share their x."""
    return {label: (x, y) for label, y in zip(labels, rows, strict=True)}


def listed(values: Iterable[Any], form: str = ".1f") -> str:
    """Numbers with commas between."""
    return ", ".join(format(value, form) for value in values)
