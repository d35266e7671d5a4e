"""Converts a table's rows to one array, and remembers which cells were not numbers."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from itertools import chain

import numpy as np

from bitload.files.contents import Field, quoted
from bitload.files.limits import MAX_CARRIERS, MAX_CELLS, check_limit
from bitload.files.names import FREQUENCY_UNITS, Meaning, is_summary, understand
from bitload.files.numerals import Number, complaint, is_in_db, is_number, parse_number
from bitload.files.tables.header import Row

_MAX_COLUMNS = 2 * MAX_CARRIERS + 64  # I and Q of each carrier, and some other columns
_ALL_ROWS = slice(None)


class Grid:
    """The body of a table: `values` by [row, column], NaN where a cell is empty or bad."""

    def __init__(
        self, rows: Iterable[Row], names: list[str], decimal: str | None, is_sheet: bool = False
    ) -> None:
        self.lines = array("q")
        self.footer: list[int] = []
        self._cells: dict[int, tuple[int, str | None]] = {}  # the first bad one: line and text
        self._complex: set[int] = set()
        self._in_db: set[int] = set()
        self._written: set[int] = set()  # with NaN spelled out, or with text
        self._meanings = dict(enumerate(map(understand, names[:64])))
        self._decimal = decimal
        self._is_sheet = is_sheet
        self._width = len(names)
        values = np.fromiter(chain.from_iterable(map(self._row, rows)), complex)
        if not self.lines:
            raise ValueError("there are no numbers in it")
        self.values = values.reshape(len(self.lines), self._width)
        self.is_empty = np.isnan(self.values).all(axis=0)

    def field(self, name: str, columns: Sequence[int], rows: slice = _ALL_ROWS) -> Field:
        """These columns as a field. A bad cell among them matters only if the field is used."""
        values = self.values[rows, columns]
        values = values.real if self._complex.isdisjoint(columns) else values
        lines = self.lines[rows] if rows.stop else self.lines

        def locate(index: int) -> str:
            row, column = divmod(index, len(columns))
            return self._place(lines[row], columns[column])

        field = Field(name, values[:, 0] if len(columns) == 1 else values, locate)
        if bad := [(self._cells[c][0], c) for c in columns if c in self._cells]:
            line, column = min(bad)
            text = self._cells[column][1]
            fault = "missing: the line is shorter than the others"
            fault = f"{quoted(text.strip())}, {complaint(text)}" if text else fault
            field.fault = f"{self._place(line, column)} is {fault}"
        if not self._in_db.isdisjoint(columns):
            field.amend(unit="db")
        return field

    def is_used(self, column: int) -> bool:
        return not self.is_empty[column] or column in self._written

    def filled(self, start: int = 0) -> list[int]:
        """The columns without the wholly empty ones at either side, and without a summary."""
        used = list(filter(self.is_used, range(start, self._width))) or [start]
        labels = {column: text for column, (_, text) in self._cells.items() if text}
        summaries = {c for c, text in labels.items() if is_summary(text) and not self.is_empty[c]}
        return [c for c in range(used[0], used[-1] + 1) if c not in summaries] or used

    def _place(self, line: int, column: int) -> str:
        if not self._is_sheet:
            return f"line {line}, column {column + 1}"
        from openpyxl.utils import get_column_letter

        return f"row {line}, column {get_column_letter(column + 1)}"

    def _row(self, row: Row) -> Sequence[Number]:
        """The row's numbers, or none if it is prose below them."""
        if not self.lines:  # trailing empty cells may be carriers that were not measured
            self._width = self._width or len(row.cells)
            check_limit(self._width, _MAX_COLUMNS, "columns")
        numbers = self._plain_numbers(row.cells)
        if not numbers and self.lines and row.width != self._width > 1 and not row.numbers():
            self.footer.append(row.line)
            return []
        if self.footer:
            raise ValueError(f"{self._place(self.footer[0], 0)} is text amid the numbers")
        self.lines.append(row.line)
        check_limit(len(self.lines) * self._width, MAX_CELLS, "cells")
        return numbers or self._any_numbers(row)

    def _plain_numbers(self, cells: list[str]) -> list[float]:
        """The quick way, for a full row that Python itself can read."""
        text = "\n".join(cells)
        has_commas = self._decimal == "comma"
        is_unusual = "_" in text or "n" in text.lower() or (has_commas and "." in text)
        if is_unusual or len(cells) != self._width:
            return []
        try:
            return list(map(float, (c.replace(",", ".") for c in cells) if has_commas else cells))
        except ValueError:
            return []

    def _any_numbers(self, row: Row) -> list[Number]:
        for column in range(self._width, row.width):
            if is_number(row.cells[column]):  # text beside the table is a remark
                raise ValueError(
                    f"{self._place(row.line, column)} is a number beyond the table's "
                    f"{self._width} column{'s' * (self._width > 1)}"
                )
        cells = row.cells[: self._width]
        for column in range(len(cells), 0 if self._is_sheet else self._width):
            self._cells.setdefault(column, (row.line, None))
        numbers = [self._number(row.line, column, cell) for column, cell in enumerate(cells)]
        return numbers + [math.nan] * (self._width - len(cells))

    def _number(self, line: int, column: int, cell: str) -> Number:
        number = parse_number(cell, self._decimal)
        if number is None and column in self._meanings:
            number = _with_unit(cell, self._meanings[column], self._decimal)
        if cell.strip():
            self._written.add(column)
        if number is None:
            self._cells.setdefault(column, (line, cell))
            return math.nan
        if isinstance(number, complex):
            self._complex.add(column)
        elif "b" in cell.lower() and is_in_db(cell):
            self._in_db.add(column)
        return number


def _with_unit(cell: str, meaning: Meaning, decimal: str | None) -> Number | None:
    """A frequency such as `2.5 kHz` in its column's unit, or an ISO date in seconds since 1970."""
    match = re.fullmatch(r"(.{1,40}?) ?([kmg]?hz)", re.sub("k$", "khz", cell.strip().lower()))
    if match and meaning.role == "frequency":
        number = parse_number(match[1], decimal)
        return number and number * FREQUENCY_UNITS[match[2]] / (meaning.scale or 1.0)
    if meaning.role != "time":
        return None
    try:
        moment = datetime.fromisoformat(cell.strip().replace("Z", "+00:00"))
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    except (ValueError, OverflowError):
        return None
