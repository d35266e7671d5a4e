"""Leaves out the rows that sum a table up, such as `Average,17.9`."""

import re
from collections.abc import Iterable, Iterator

from bitload.files.names import AXIS_ROLES, is_summary, understand
from bitload.files.numerals import is_number
from bitload.files.tables.header import Row

_NUMERAL = re.compile(r"\W*\d")  # how a number or a date begins
_WORD = re.compile(r"[^\W\d_]{2}")  # a row without one is passed quickly


def without_summaries(
    rows: Iterable[Row], names: list[str], first: list[Row], left_out: list[int]
) -> Iterator[Row]:
    """The rows of data, of which `first` are a sample. The others' lines go to `left_out`.

    A row that says where it belongs, as by a frequency, is data whatever its label, unless the
    label leads it and no data follows.
    """
    axes = [c for c, name in enumerate(names[:64]) if understand(name).role in AXIS_ROLES]
    if not axes and 2 * sum(r.numbers() > 1 and is_number(r.cells[0]) for r in first) > len(first):
        axes = [0]
    doubtful: list[Row] = []
    has_data = is_below_summary = False
    for row in rows:
        if not (is_below_summary or doubtful or _WORD.search(" ".join(row.cells[:24]))):
            has_data = True
            yield row
            continue
        cells = row.judged()
        is_labelled = any(map(is_summary, cells))
        is_led = is_labelled and is_summary(cells[0])
        is_placed = all(_NUMERAL.match("".join(row.cells[c : c + 1])) for c in axes)
        if not is_labelled:  # settings may follow a summary, as in `latitude,52.5`
            is_below_summary &= has_data and not is_placed and cells[0][0].isalpha()
        elif len(cells) == 1:  # a bare label may head numbers that are no data
            is_below_summary = bool(re.search(r"\d", cells[0]))
        else:
            is_below_summary = not is_placed if axes else is_led or len(cells) == 2
        if is_below_summary:
            left_out.append(row.line)
        elif is_led and has_data and len(cells) > 1:
            doubtful.append(row)
        else:
            yield from (*doubtful, row)
            doubtful = []
            has_data |= not is_labelled
    left_out += [row.line for row in doubtful]
