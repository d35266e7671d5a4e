"""CSV, TSV and tables set out with spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bitload.files.contents import Contents, Field
from bitload.files.encoding import Text
from bitload.files.limits import MAX_CELLS, MAX_LINES, MAX_TITLE_LINES, check_limit
from bitload.files.numerals import is_number
from bitload.files.options import Options
from bitload.files.tables.columns import each_column, parse_table
from bitload.files.tables.dialect import SPACES, Dialect, other_names, sniff, split, split_names
from bitload.files.tables.grid import Grid
from bitload.files.tables.header import Row

_SAMPLE_LINES = 300  # enough to tell the delimiter and the decimal mark
_SAMPLE_CHARACTERS = 400  # of each line, likewise
_LONGEST_LINE = 64 << 20  # 64 characters for each of the most carriers
_LONGEST_REMARK = 400  # only this much of a line's end is searched for one
# Neither a spreadsheet's #N/A or #DIV/0!, nor a column headed #.
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|[,;\t]\w)|%|//|!|\*(?!\*))[#%/!]*")
_TRAILING_COMMENT = re.compile(r'(?<=[\d.ij)f])[ \t]+(#(?!N/A|[A-Z/0]+[!?])|//|% )[^"]*$')


def parse_delimited(text: Text, options: Options) -> Contents:
    """Parse a text table, whatever its delimiter."""
    check_size(text)
    dialect = sniff(_sample(text), options.decimal)
    check_size(text, dialect.delimiter)
    rows = _rows(text, dialect)
    return parse_table(dialect.name, rows, dialect.decimal, options.field)


def read_columns(text: Text, decimal: str | None) -> list[Field]:
    """A nameless field for each column of a text that is all numbers."""
    check_size(text)
    dialect = sniff(_sample(text), decimal)
    check_size(text, dialect.delimiter)
    rows = (row for row in _rows(text, dialect) if not (row.is_comment or row.is_blank))
    return each_column(Grid(rows, None, dialect.decimal, {}, is_sheet=False))


def check_size(text: Text, *delimiters: str) -> None:
    """Refuse a text with too many lines, or with too many cells between any of `delimiters`."""
    check_limit(max(text.data.count(b"\n"), text.data.count(b"\r")), MAX_LINES, "lines")
    for delimiter in delimiters:
        check_limit(_cell_count(text.data, delimiter), MAX_CELLS, "cells")


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    stream = text.open()
    for number, line in enumerate(
        iter(lambda: stream.readline(_LONGEST_LINE + 1), ""), text.first_line
    ):
        check_limit(len(line), _LONGEST_LINE, "characters in a line")
        if ("#" in line or "/" in line or "%" in line) and not _COMMENT.match(line):
            remark = _TRAILING_COMMENT.search(line, max(len(line) - _LONGEST_REMARK, 0))
            line = line[: remark.start()] if remark else line
        if line and not line.isspace():
            yield number, line


def _sample(text: Text) -> list[str]:
    """The first line, and those around where the numbers seem to start."""
    lines = (_shortened(line) for _, line in _lines(text) if not _COMMENT.match(line))
    top = list(islice(lines, MAX_TITLE_LINES))
    start = next((index for index, line in enumerate(top) if re.match(r"\W{0,9}\d", line)), 0)
    return top[:1] + top[max(start - 2, 1) : start + _SAMPLE_LINES]


def _shortened(line: str) -> str:
    line = line.rstrip("\n")
    if len(line) <= _SAMPLE_CHARACTERS:
        return line
    start = line.lstrip(" ")[:_SAMPLE_CHARACTERS]
    return start[: max(start.rfind(mark) for mark in ",;\t| ")]


def _cell_count(data: bytes, delimiter: str) -> int:
    """No fewer than the table has, counted without splitting it."""
    if delimiter != SPACES:
        return data.count(delimiter.encode()) + max(data.count(b"\n"), data.count(b"\r"))
    count = 0
    step = 1 << 22
    for start in range(0, len(data), step):
        is_space = np.frombuffer(data[start : start + step + 1], np.uint8) <= ord(" ")
        count += np.count_nonzero(is_space[1:] > is_space[:-1])
    return count


def _rows(text: Text, dialect: Dialect) -> Iterator[Row]:
    lines = _lines(text)
    for number, line in lines:
        if comment := _COMMENT.match(line):
            line = line[comment.end() :]
        try:
            if dialect.delimiter == SPACES:
                cells = _spaced_cells(line, dialect.width)
            elif '"' not in line or comment:
                cells = line.rstrip("\n").split(dialect.delimiter)
                if len(cells) == 1 < dialect.width:
                    cells = other_names(line, dialect.width) or cells
            else:
                cells = _quoted_cells(line, lines, dialect.delimiter)
        except csv.Error:
            raise ValueError(f"line {number} opens a quote that is never closed") from None
        is_quoted_comment = (
            line[:1] == '"' and cells and _COMMENT.match(cells[0]) and cells[0] != "#"
        )
        yield Row(number, cells, bool(comment or is_quoted_comment))


def _spaced_cells(line: str, width: int) -> list[str]:
    cells = split(line, SPACES)
    if cells and cells[0][-1:].isdigit() and cells[0][0] in "+-.0123456789":
        return cells
    return cells if len(cells) > 64 or any(map(is_number, cells)) else split_names(line, width)


def _quoted_cells(line: str, rest: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """The cells of a row, which takes more lines from `rest` while a quote is open."""

    def continued() -> Iterator[str]:
        yield line
        yield from (more for _, more in rest)
        raise csv.Error

    return next(csv.reader(continued(), delimiter=delimiter, skipinitialspace=True))
