"""Leaves out the rows that sum a table up, such as `Average,17.9`."""

import re
from collections.abc import Iterable, Iterator

from bitload.files.names import is_summary
from bitload.files.tables.header import Row

_NUMERAL = re.compile(r"\W*\d")  # how a number or a date begins
_WORD = re.compile(r"[^\W\d_]{2}")  # a row without one is passed quickly
_LABEL_CELLS = 24  # of a row; a label stands among the first


def without_summaries(rows: Iterable[Row], axes: list[int], left_out: list[int]) -> Iterator[Row]:
    """The rows of data. The lines of the others are added to `left_out`.

    `axes` are the columns that say where a row belongs, such as its frequency. A row that has
    those is data whatever its label, unless the label leads it and no data follows.
    """
    doubtful: list[Row] = []
    has_data = is_below_summary = False
    for row in rows:
        cells = row.cells[:_LABEL_CELLS]
        labels = list(filter(is_summary, cells)) if _WORD.search(" ".join(cells)) else []
        if labels or is_below_summary:
            cells = row.judged()
            is_led = cells[0] in map(str.strip, labels)
            is_placed = all(c < len(row.cells) and _NUMERAL.match(row.cells[c]) for c in axes)
            if not labels:  # settings may follow a summary, as in `latitude,52.5`
                is_left_out = has_data and not is_placed and cells[0][0].isalpha()
            elif len(cells) == 1:  # a bare label may head numbers that are no data
                is_left_out = bool(re.search(r"\d", cells[0]))
            elif axes:
                is_left_out = not is_placed
            else:
                is_left_out = is_led or len(cells) == 2 or not row.cells[0].strip()
            if is_left_out:
                left_out.append(row.line)
                is_below_summary = True
                continue
            if is_led and has_data and len(cells) > 1:
                doubtful.append(row)
                continue
        yield from doubtful
        yield row
        doubtful = []
        has_data = has_data or not labels
        is_below_summary = False
    left_out += [row.line for row in doubtful]
