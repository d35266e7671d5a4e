"""Converts a table's rows to one array, and remembers which cells were not numbers."""

import math
import re
from array import array
from collections.abc import Iterable, Mapping
from datetime import datetime, timezone

import numpy as np

from bitload.files.contents import quoted
from bitload.files.limits import MAX_CARRIERS, MAX_CELLS, check_limit
from bitload.files.names import FREQUENCY_UNITS, Meaning
from bitload.files.numerals import Number, complaint, is_in_db, is_number, parse_number
from bitload.files.tables.header import Row

_BATCH_CELLS = 1 << 16  # Python numbers held at once; an array is far smaller
_MAX_COLUMNS = 2 * MAX_CARRIERS + 64  # I and Q of each carrier, and some other columns


class Grid:
    """The body of a table: `values` by [row, column], NaN where a cell is empty or bad.

    A bad cell matters only in a column that is used, so `fault` gives it on request.
    """

    def __init__(
        self,
        rows: Iterable[Row],
        header: Row | None,
        decimal: str | None,
        meanings: Mapping[int, Meaning],
        is_sheet: bool,
    ) -> None:
        self.lines = array("q")
        self.complex_columns: set[int] = set()
        self.db_columns: set[int] = set()
        self.marked_columns: set[int] = set()  # with NaN spelled out, or with text
        self.footer: list[int] = []
        self._faults: dict[int, tuple[int, str | None]] = {}  # by column: line, text
        self._header = header
        self._decimal = decimal
        self._meanings = meanings
        self._is_sheet = is_sheet
        self._width = header.width if header else 0
        self.values = self._convert(rows)

    def place(self, row: int, column: int) -> str:
        return self._place(self.lines[row], column)

    def fault(self, columns: Iterable[int]) -> str:
        """What is wrong with the first bad cell in these columns, if there is one."""
        faults = [(self._faults[c][0], c) for c in columns if c in self._faults]
        if not faults:
            return ""
        line, column = min(faults)
        text = self._faults[column][1]
        if text is None:
            return f"{self._place(line, column)} is missing: the line is shorter than the others"
        return f"{self._place(line, column)} is {quoted(text.strip())}, {complaint(text)}"

    def first_text(self, column: int) -> str:
        return self._faults.get(column, (0, ""))[1] or ""

    def _place(self, line: int, column: int) -> str:
        if not self._is_sheet:
            return f"line {line}, column {column + 1}"
        from openpyxl.utils import get_column_letter

        return f"row {line}, column {get_column_letter(column + 1)}"

    def _convert(self, rows: Iterable[Row]) -> np.ndarray:
        batches: list[np.ndarray] = []
        batch: list[Number] = []
        for row in rows:
            numbers = self._plain_numbers(row.cells) or self._any_numbers(row)
            if numbers is None:
                continue
            if self.footer:
                raise ValueError(f"{self._place(self.footer[0], 0)} is text amid the numbers")
            self.lines.append(row.line)
            batch += numbers
            if len(batch) >= _BATCH_CELLS:
                check_limit(len(self.lines) * self._width, MAX_CELLS, "cells")
                batches.append(np.array(batch))
                batch = []
        if not self.lines:
            raise ValueError("there are no numbers in it")
        return np.concatenate([*batches, np.array(batch)]).reshape(len(self.lines), self._width)

    def _plain_numbers(self, cells: list[str]) -> list[float] | None:
        """The quick way, for a full row after the first that Python itself can read."""
        if len(cells) != self._width or not self.lines:
            return None
        text = "\n".join(cells)
        if "_" in text or (self._decimal == "comma" and "." in text):
            return None
        if self._decimal == "comma":
            cells = [cell.replace(",", ".") for cell in cells]
        try:
            return list(map(float, cells))
        except ValueError:
            return None

    def _any_numbers(self, row: Row) -> list[Number] | None:
        """The row's numbers, or None if it is no part of the data."""
        if self._header and row.cells == self._header.cells:
            return None
        width = row.width
        if not self._width:
            # Trailing empty cells may be carriers that were not measured, or a stray delimiter.
            self._width = len(row.cells)
        check_limit(self._width, _MAX_COLUMNS, "columns")
        if self._width > 1 and self.lines and self._is_prose(row, width):
            self.footer.append(row.line)
            return None
        for column in range(self._width, width):
            if is_number(row.cells[column]):  # text beside the table is a remark
                raise ValueError(
                    f"{self._place(row.line, column)} is a number beyond the table's "
                    f"{self._width} column{'s' * (self._width > 1)}"
                )
        cells = row.cells[: self._width]
        numbers = [self._number(row.line, column, cell) for column, cell in enumerate(cells)]
        if not self._is_sheet:
            for column in range(len(cells), self._width):
                self._faults.setdefault(column, (row.line, None))
        return numbers + [math.nan] * (self._width - len(cells))

    def _is_prose(self, row: Row, width: int) -> bool:
        return width != self._width and not any(map(is_number, row.cells[:width]))

    def _number(self, line: int, column: int, cell: str) -> Number:
        number = parse_number(cell, self._decimal)
        meaning = self._meanings.get(column) if number is None else None
        if meaning and meaning.role == "time":
            number = _seconds(cell)
        elif meaning and meaning.role == "frequency":
            number = _frequency(cell, self._decimal, meaning.scale or 1.0)
        if (number is None or number != number) and cell.strip():
            self.marked_columns.add(column)
        if number is None:
            self._faults.setdefault(column, (line, cell))
            return math.nan
        if isinstance(number, complex):
            self.complex_columns.add(column)
        elif ("B" in cell or "b" in cell) and is_in_db(cell):
            self.db_columns.add(column)
        return number


def _frequency(cell: str, decimal: str | None, unit_hz: float) -> Number | None:
    """A frequency such as `2.5 kHz`, in its column's unit."""
    match = re.fullmatch(r"(.{1,40}?) ?([kmg]?hz)", re.sub("k$", "khz", cell.strip().lower()))
    number = parse_number(match[1], decimal) if match else None
    return number * FREQUENCY_UNITS[match[2]] / unit_hz if match and number is not None else None


def _seconds(cell: str) -> float | None:
    """An ISO date and time, as seconds since 1970."""
    try:
        moment = datetime.fromisoformat(cell.strip().replace("Z", "+00:00"))
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    except (ValueError, OverflowError):
        return None
