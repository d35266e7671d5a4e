"""A scope's CSV, of any length: settings, a header, and then a line for each sample."""

import csv
import io
import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import IO

import numpy as np

from bitload.files.contents import quoted
from bitload.files.encoding import encoding_of
from bitload.files.names import is_unit
from bitload.files.numerals import is_number, parse_number
from bitload.files.tables.dialect import SPACES, Dialect, sniff
from bitload.lab.capture import progress_bar
from bitload.lab.columns import (
    Choice,
    is_time,
    joined,
    rate_of_setting,
    rate_of_times,
    signal_columns,
)

_HEAD_BYTES = 2**17  # in which the header must end
_DIALECT_LINES = 50
_PIECE_LINES = 2**16
_HEADER_LINES = 3  # just above the numbers, that may hold their names and units
_RUN_LINES = 8  # of numbers, that mark the header's end: a line of settings may fit by chance
_VOLTS = ("v", "mv", "volt", "volts")
_DECIMAL_COMMA = re.compile(r",0\d|^-0,|,\d+[eE]")


@dataclass(frozen=True)
class _Layout:
    encoding: str
    dialect: Dialect
    header_lines: int
    signals: list[int]  # the one column to read, or I and Q
    time: int | None
    time_name: str
    stated_rate: float | None


def convert_csv(
    path: Path, out: IO[bytes], is_complex: bool, wanted: Choice, progress: bool
) -> tuple[np.dtype, float | None]:
    """Write the samples to `out` as raw ones. Gives their type, and their rate if it is known."""
    layout = _layout(path, is_complex, wanted)
    times: list[float] = []
    count = 0
    for rows in _pieces(path, layout, progress):
        samples = joined(list(rows.T[: len(layout.signals)]))
        out.write(samples.tobytes())
        times = [times[0] if times else rows[0, -1], rows[-1, -1]]
        count += len(rows)
    timed = layout.time is not None and rate_of_times(layout.time_name, times[0], times[1], count)
    return samples.dtype, timed or layout.stated_rate


def _layout(path: Path, is_complex: bool, wanted: Choice) -> _Layout:
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    encoding = encoding_of(head)
    lines = io.StringIO(head.decode(encoding, "replace"), newline=None).readlines()
    if len(head) == _HEAD_BYTES:
        lines.pop()  # it is cut short
    dialect = _dialect(lines)
    rows = [_cells(line, dialect) for line in lines]
    columns, first = _numeric_block(rows)
    above = [row for row in rows[:first] if any(row)][-_HEADER_LINES:]
    names = [_name(above, column, len(rows[first])) for column in columns]
    start = _parse(lines[first:-1] or lines[first:], columns, dialect, first + 1)
    times = [place for place, values in enumerate(start.T) if is_time(values)]
    others = [place for place in range(len(columns)) if place not in times]
    chosen = signal_columns([names[place] for place in others], wanted, is_complex)
    signals = [columns[others[place]] for place in chosen]
    time = columns[times[-1]] if times else None  # an index comes before the time
    time_name = "" if time is None else f"{names[times[-1]]} {_unit(above, time)}"
    settings = rows[: first + _DIALECT_LINES]
    if dialect.width == 1:  # such numbers do not show the header's delimiter
        settings = [re.split("[,;:=\t]", line) for line in lines[:first]] + [[]]
    stated_rate = next(_stated_rates(settings, dialect), None)
    return _Layout(encoding, dialect, first, signals, time, time_name, stated_rate)


def _dialect(lines: list[str]) -> Dialect:
    sample = [line.rstrip("\n") for line in lines if any(map(str.isdigit, line))][-_DIALECT_LINES:]
    try:
        return sniff(sample, None)
    except ValueError:  # `12,5` may be one number or two, but `0,05` is one
        is_one = any(_DECIMAL_COMMA.search(line) for line in sample)
        return sniff(sample, "comma" if is_one else "point")


def _cells(line: str, dialect: Dialect) -> list[str]:
    is_quoted = '"' in line and dialect.delimiter != SPACES
    cells = next(csv.reader([line], delimiter=dialect.delimiter)) if is_quoted else None
    return [cell.strip() for cell in cells or dialect.cells(line)]


def _numeric_block(rows: list[list[str]]) -> tuple[list[int], int]:
    """The columns of numbers, and the row from which they hold nothing else."""
    numeric = [
        {n for n, cell in enumerate(row) if is_number(cell)} for row in rows[-_DIALECT_LINES:]
    ]
    columns = sorted(max(filter(None, numeric), key=numeric.count, default=()))
    if not columns:
        raise ValueError("it has no columns of numbers; for raw samples give --format")
    fits = [all(n < len(row) and is_number(row[n]) for n in columns) for row in rows]
    goes_on = [fit or not any(row) for fit, row in zip(fits, rows, strict=True)]
    starts = (n for n, fit in enumerate(fits) if fit and all(goes_on[n : n + _RUN_LINES]))
    return columns, next(starts, fits.index(True))


def _name(above: list[list[str]], column: int, width: int) -> str:
    """From the last line that names the column, and not only its unit."""
    cells = [row[column] for row in above if len(row) >= width and row[column]]
    names = [cell for cell in cells if not is_unit(cell) and cell.strip("()").lower() not in _VOLTS]
    return (names or cells or [""])[-1]


def _unit(above: list[list[str]], column: int) -> str:
    """From a line of units under the names."""
    return " ".join(cell for row in above for cell in row[column : column + 1] if is_unit(cell))


def _stated_rates(rows: list[list[str]], dialect: Dialect) -> Iterator[float]:
    """A setting's value stands to the right of its name, or under it."""
    for row, below in pairwise(rows):
        for column, name in enumerate(row):
            for cell in (*row[column + 1 :][:1], *below[column:][:1]):
                value = parse_number(cell, dialect.decimal)
                if isinstance(value, float) and (rate := rate_of_setting(name, value)):
                    yield rate


def _pieces(path: Path, layout: _Layout, progress: bool) -> Iterator[np.ndarray]:
    """[sample, column]: the signals, and then any time."""
    columns = layout.signals + ([] if layout.time is None else [layout.time])
    with (
        path.open(encoding=layout.encoding, errors="replace") as stream,
        progress_bar("reading", os.path.getsize(path), "B", progress) as bar,
    ):
        body = islice(stream, layout.header_lines, None)
        number = layout.header_lines + 1
        while lines := list(islice(body, _PIECE_LINES)):
            if len(rows := _parse(lines, columns, layout.dialect, number)):
                yield rows
            number += len(lines)
            bar.update(os.lseek(stream.fileno(), 0, os.SEEK_CUR) - bar.n)


def _parse(lines: list[str], columns: list[int], dialect: Dialect, number: int) -> np.ndarray:
    """`number` is the first line's. NumPy is quick, but knows only plain numbers."""
    text = "".join(lines)
    if dialect.decimal == "comma" and dialect.delimiter != ",":
        text = text.replace(",", ".")
    delimiter = None if dialect.delimiter == SPACES else dialect.delimiter
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a piece that is all blank
            return np.loadtxt(io.StringIO(text), delimiter=delimiter, usecols=columns, ndmin=2)
    except (ValueError, IndexError):
        return np.array(list(_parse_slowly(lines, columns, dialect, number)))


def _parse_slowly(
    lines: list[str], columns: list[int], dialect: Dialect, first: int
) -> Iterator[list[float]]:
    for number, line in enumerate(lines, first):
        if not line.strip(f' "\n\x1a{dialect.delimiter}') or line.startswith("#"):
            continue
        cells = _cells(line, dialect) + [""] * max(columns)
        values = [parse_number(cells[column], dialect.decimal) for column in columns]
        if not all(isinstance(value, float) and value == value for value in values):
            raise ValueError(f"line {number:,} is {quoted(line.strip())}, which is no sample")
        yield [value for value in values if isinstance(value, float)]
