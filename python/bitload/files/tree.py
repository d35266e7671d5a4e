"""Turns nested lists and structures, from JSON or MATLAB, into fields."""

import math
import re
from typing import Any

import numpy as np

from bitload.files.contents import Field, element_name, quoted, unreadable
from bitload.files.limits import MAX_DEPTH, MAX_FIELDS, MAX_VALUES, check_limit
from bitload.files.names import Meaning, is_summary, understand
from bitload.files.numerals import complaint, is_in_db, parse_number

_CARRIER_NUMBER = re.compile(r"-?\d{1,9}")
_UNEVEN = "has rows of different lengths"


def tree_fields(tree: Any, decimal: str | None) -> list[Field]:
    """A field for each array of numbers. A list of records gives a field for each key."""
    walker = _Walker(decimal)
    walker.walk((), [tree], ())
    return walker.fields


def _is_setting(field: Field) -> bool:
    """Whether one number in each record, beside its array, only sounds like a carrier's number."""
    is_constant = bool((field.values == field.values.flat[0]).all())
    sounds_so = field.role in ("carrier", "index", "frequency")
    return sounds_so and (is_constant or not field.meaning.plain)


class _Walker:
    """Goes down the tree one level at a time, carrying all the `items` that share a `path`."""

    def __init__(self, decimal: str | None) -> None:
        self.fields: list[Field] = []
        self._decimal = decimal
        self._visited = 0

    def walk(self, path: tuple[str, ...], items: list[Any], shape: tuple[int, ...]) -> None:
        check_limit(len(path) + len(shape), MAX_DEPTH, "levels of nesting")
        check_limit(len(self.fields), MAX_FIELDS, "arrays")
        self._visited += len(items) + 16
        check_limit(self._visited, 2 * MAX_VALUES, "values")
        kinds = set(map(type, items))
        if kinds == {list} and len(set(map(len, items))) == 1:
            self.walk(path, [inner for item in items for inner in item], (*shape, len(items[0])))
        elif kinds == {dict}:
            self._records(path, items, shape)
        elif kinds == {np.ndarray} and len({item.shape for item in items}) == 1:
            values = np.stack(items) if shape else items[0]
            self._add(path, values.reshape(shape + items[0].shape))
        elif kinds & {list, dict, np.ndarray}:
            self.fields.append(unreadable(".".join(path), _UNEVEN))
        elif kinds <= {float, complex} and items:
            self._add(path, np.array(items).reshape(shape))
        elif shape and kinds - {bool}:
            self._spelled(path, items, shape)

    def _records(self, path: tuple[str, ...], items: list[Any], shape: tuple[int, ...]) -> None:
        keys = list({key: None for item in items for key in item})
        numbered = [key for key in keys if not is_summary(key)]
        if len(numbered) > 1 and all(map(_CARRIER_NUMBER.fullmatch, numbered)):
            keys = numbered
            check_limit(len(keys) * len(items), MAX_VALUES, "values")
            self.fields.append(Field("carrier", np.array(list(map(int, keys)))))
            self.walk(path, [item.get(key) for item in items for key in keys], (*shape, len(keys)))
            return
        check_limit(len(keys), MAX_FIELDS, "arrays")
        labels = [item.get(key) for key in keys[:1] for item in items]
        summaries = [label for label in labels if isinstance(label, str) and is_summary(label)]
        if len(items) > 2 and len(summaries) == 1:
            raise ValueError(f"the record {quoted(summaries[0])} is a summary; take it out")
        first = len(self.fields)
        unit = ""
        for key in keys:
            column = [item.get(key) for item in items]
            if key.strip().lower() in ("unit", "units") and isinstance(column[0], str):
                if column.count(column[0]) < len(column):
                    raise ValueError(f"{quoted(key)} is not the same in every record")
                unit = understand(column[0]).unit
            else:
                self.walk((*path, key), column, shape)
        has_arrays = any(field.values.ndim > len(shape) for field in self.fields[first:])
        for field in self.fields[first:]:
            if has_arrays and shape and field.values.shape == shape and _is_setting(field):
                field.meaning = Meaning("other")
            field.amend(unit=field.meaning.unit or unit)
            if len(shape) == 1 and field.values.shape == shape:  # a column of a table
                field.locate = lambda row, name=field.name: f"{quoted(name)} of record {row + 1}"  # type: ignore[misc]

    def _spelled(self, path: tuple[str, ...], items: list[Any], shape: tuple[int, ...]) -> None:
        """Add a field in which some values are null, or are numbers written as text."""
        numbers = []
        fault = ""
        unit = ""
        for index, item in enumerate(items):
            number = math.nan if item is None else item
            if isinstance(item, str | bool):
                number = parse_number(str(item), self._decimal)
                if number is None and not fault:
                    place = element_name(".".join(path), index, shape)
                    fault = f"{place} is {quoted(str(item))}, {complaint(str(item))}"
                elif number is not None and is_in_db(str(item)):
                    unit = "db"
            numbers.append(math.nan if number is None else number)
        field = self._add(path, np.array(numbers).reshape(shape))
        field.fault = fault
        field.amend(unit=unit or field.meaning.unit)

    def _add(self, path: tuple[str, ...], values: np.ndarray) -> Field:
        check_limit(values.size, MAX_VALUES, "values")
        # In `line.snr` the last key says what the numbers are; in `snr.values` it takes both.
        meaning = understand(path[-1] if path else "")
        if not meaning.role:
            meaning = understand(" ".join(path[-2:]))
            if meaning.role in ("carrier", "snapshot"):  # `carriers.value`
                meaning = understand(path[-1])
        self.fields.append(Field(".".join(path), values, meaning=meaning))
        return self.fields[-1]
