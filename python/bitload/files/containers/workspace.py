"""The variables that MATLAB or Octave saved, whichever of their formats held them.

A variable is a number, an array, a string, a list for a cell array or an array of structures, a
dict for a structure, or None for what holds no plain numbers.
"""

from typing import Any

import numpy as np

from bitload.files.contents import Contents, unreadable
from bitload.files.limits import MAX_DEPTH, MAX_VALUES, check_limit
from bitload.files.options import Options
from bitload.files.tree import tree_fields
from bitload.files.wifi.traces import parse_trace

_MAX_ARRAYS = 1 << 18  # those inside cells and structures too


class Budget:
    """Counts a workspace's arrays and values against the limits, before they are read."""

    def __init__(self) -> None:
        self._arrays = 0
        self._values = 0

    def enter(self, depth: int) -> None:
        self._arrays += 1
        check_limit(self._arrays, _MAX_ARRAYS, "arrays in cells and structures")
        check_limit(depth, MAX_DEPTH, "levels of nesting")

    def take(self, count: int) -> None:
        check_limit(count, MAX_VALUES, "values")
        self._values += count
        check_limit(self._values, 2 * MAX_VALUES, "values")


def as_variable(array: np.ndarray) -> Any:
    """One number as a number, a row or a column as a vector, and nothing as an empty string."""
    if array.size <= 1:
        return array.item() * 1.0 if array.size else ""
    return array.ravel() if array.size in array.shape else array


def as_records(columns: dict[str, Any]) -> list[dict[str, Any]]:
    """An array of structures, from a list of values for each key."""
    lists = {key: value for key, value in columns.items() if isinstance(value, list)}
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=False)]


def workspace_contents(container: str, variables: dict[str, Any], options: Options) -> Contents:
    """A field for each array of numbers, or else the Wi-Fi trace that a variable holds."""
    if trace := parse_trace(variables, container, options.field):
        return trace
    advice = "is a table, an object or a sparse matrix; save a full array of numbers"
    skipped = [unreadable(name, advice) for name, value in variables.items() if value is None]
    return Contents(container, tree_fields(variables, "point") + skipped)
