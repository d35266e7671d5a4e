"""CSV, TSV and tables set out with spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from bitload.files.contents import Contents, Field
from bitload.files.encoding import Text
from bitload.files.limits import MAX_CELLS, MAX_FIELDS, MAX_LINES, MAX_TITLE_LINES, check_limit
from bitload.files.options import Options
from bitload.files.tables.columns import parse_table
from bitload.files.tables.dialect import SPACES, Dialect, sniff
from bitload.files.tables.grid import Grid
from bitload.files.tables.header import Row

_SAMPLE_LINES = 300  # enough to tell the delimiter and the decimal mark
_SAMPLE_CHARACTERS = 400  # of a line: of its start, likewise, and of its end, for a remark
_LONGEST_LINE = 64 << 20  # 64 characters for each of the most carriers
# Neither a spreadsheet's #N/A or #DIV/0!, nor a column headed #.
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|[,;\t]\w)|%|//|!|\*(?!\*))[#%/!]*")
_TRAILING_COMMENT = re.compile(r'(?<=[\d.ij)f])[ \t]+(#(?!N/A|[A-Z/0]+[!?])|//|% )[^"]*$')


def parse_delimited(text: Text, options: Options) -> Contents:
    """Parse a text table, whatever its delimiter."""
    dialect = _dialect(text, options.decimal)
    return parse_table(dialect.name, _rows(text, dialect), dialect.decimal, options.field)


def read_columns(text: Text, decimal: str | None) -> list[Field]:
    """A nameless field for each column that is not empty, of a text that is all numbers."""
    dialect = _dialect(text, decimal)
    rows = (row for row in _rows(text, dialect) if not (row.is_comment or row.is_blank))
    grid = Grid(rows, [], dialect.decimal)
    check_limit(grid.values.shape[1], MAX_FIELDS, "columns")
    columns = list(filter(grid.is_used, range(grid.values.shape[1])))
    return [grid.field("", [column]) for column in columns or [0]]


def check_size(text: Text, *delimiters: str) -> None:
    """Refuse a text with too many lines, or with too many cells between any of `delimiters`."""
    lines = max(text.data.count(b"\n"), text.data.count(b"\r"))
    check_limit(lines, MAX_LINES, "lines")
    for delimiter in delimiters:
        cells = lines + text.data.count(delimiter.encode())
        if delimiter == SPACES:
            is_space = np.frombuffer(text.data, np.uint8) <= ord(" ")
            cells = np.count_nonzero(is_space[1:] > is_space[:-1])
        check_limit(cells, MAX_CELLS, "cells")


def _dialect(text: Text, decimal: str | None) -> Dialect:
    """Judged by the first line, and by those around where the numbers seem to start."""
    check_size(text)
    lines = (_shortened(line) for _, line in _lines(text) if not _COMMENT.match(line))
    top = list(islice(lines, MAX_TITLE_LINES))
    start = next((index for index, line in enumerate(top) if re.match(r"\W{0,9}\d", line)), 0)
    dialect = sniff(top[:1] + top[max(start - 2, 1) : start + _SAMPLE_LINES], decimal)
    check_size(text, dialect.delimiter)
    return dialect


def _shortened(line: str) -> str:
    if len(line) <= _SAMPLE_CHARACTERS:
        return line.rstrip("\n")
    start = line.lstrip(" ")[:_SAMPLE_CHARACTERS]
    return start[: max(start.rfind(mark) for mark in ",;\t| \n")]


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers and without remarks at their ends."""
    stream = text.open()
    lines = iter(lambda: stream.readline(_LONGEST_LINE + 1), "")
    for number, line in enumerate(lines, text.first_line):
        check_limit(len(line), _LONGEST_LINE, "characters in a line")
        if ("#" in line or "/" in line or "%" in line) and not _COMMENT.match(line):
            remark = _TRAILING_COMMENT.search(line, max(len(line) - _SAMPLE_CHARACTERS, 0))
            line = line[: remark.start()] if remark else line
        if line and not line.isspace():
            yield number, line


def _rows(text: Text, dialect: Dialect) -> Iterator[Row]:
    lines = _lines(text)
    for number, line in lines:
        if comment := _COMMENT.match(line):
            yield Row(number, dialect.cells(line[comment.end() :]), is_comment=True)
        elif '"' not in line or dialect.delimiter == SPACES:
            yield Row(number, dialect.cells(line))
        else:  # the reader takes more lines while a quote is open, and fails at the None
            rest = chain([line], (more for _, more in lines), [None])
            try:
                cells = next(csv.reader(rest, delimiter=dialect.delimiter, skipinitialspace=True))  # type: ignore[arg-type]
            except csv.Error:
                raise ValueError(f"line {number} opens a quote that is never closed") from None
            yield Row(
                number, cells, line[0] == '"' and cells[0] != "#" and bool(_COMMENT.match(cells[0]))
            )
