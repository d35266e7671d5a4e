"""Finds where a table's numbers begin, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from bitload.files.limits import MAX_TITLE_LINES
from bitload.files.names import VALUE_ROLES, is_known_name, is_unit, understand
from bitload.files.numerals import is_failed_number, is_number

_LOOK_AHEAD_ROWS = 300  # of numbers; enough to tell a table from a title that holds some
_LOOK_AHEAD_CELLS = 1 << 21  # bounds the memory for very wide rows
_JUDGED_CELLS = 24  # of a row; enough to tell what kind it is
_TITLE_ROWS = 3  # a title comes first, and settings after it
_RULE = re.compile(r"[-=_+:*~─ ]*[-=_*~─]{3}[-=_+:*~─ ]*|```\w*")


class Row(NamedTuple):
    """A row of cells, and its number as an editor shows it."""

    line: int
    cells: list[str]
    is_comment: bool = False

    @property
    def width(self) -> int:
        """Up to the last cell that is not empty."""
        width = len(self.cells)
        while width and not self.cells[width - 1].strip():
            width -= 1
        return width

    @property
    def is_blank(self) -> bool:
        """Whether it is empty, or only a line drawn across the table."""
        text = "".join(self.cells).strip()
        is_rule = len(text) < 400 and _RULE.fullmatch(text) and text != "-" * self.width
        return not text or bool(is_rule)

    def judged(self) -> list[str]:
        return list(islice(filter(None, map(str.strip, self.cells)), _JUDGED_CELLS))

    def numbers(self) -> int:
        return sum(map(is_number, self.judged()))


class Header(NamedTuple):
    """What stands above a table's numbers."""

    names: list[str]  # of the columns; none if it has no header
    labels: list[str]  # the same, but told apart by the row above where they repeat
    title: str


def split_header(rows: Iterator[Row]) -> tuple[Header, Iterator[Row]]:
    """The header, and the rows below it that may be data."""
    top = _look_ahead(rows)
    plain = [row for row in top if not row.is_comment]
    if not any(row.numbers() for row in plain):
        raise ValueError("there are no numbers in it")
    index = _known_header(plain)
    start = _first_data(plain) if index is None else index + 1
    width = _numeric_width(next(row for row in plain[start:] if row.numbers()))
    if index is None and start and plain[start - 1].width >= width and _is_names(plain[start - 1]):
        has_units = start > 1 and _is_units(plain[start - 1]) and plain[start - 2].width >= width
        index = start - 1 - has_units
    above = [row for row in top if row.line < plain[start].line]
    cells = _commented_header(above, width) if index is None else plain[index].cells
    names = [" ".join(cell.split()) for cell in cells]
    if index is not None and _is_units(units := plain[index + 1]):
        start = index + 2
        pairs = zip_longest(names, units.cells, fillvalue="")
        names = [f"{name} {unit.strip(' -')}".strip() for name, unit in pairs]
    names = names[: Row(0, names).width]
    # A line with a colon or an equals sign is a setting, such as `Attenuation: 10 dB`.
    lines = (" ".join(row.cells[:32]) for row in above[:_TITLE_ROWS])
    title = "\n".join(line for line in lines if not re.search(r"[:=]\s*-?\d", line))
    below = (row for row in chain(plain[start:], rows) if not (row.is_comment or row.is_blank))
    body = (row for row in below if row.cells != cells)  # a header may come again on each page
    return Header(names, _labels(names, plain[:index] if names else []), title), body


def _labels(names: list[str], above: list[Row]) -> list[str]:
    """Columns of the same name take the label that stands over them, as in `Left,,Right,`."""
    for row in reversed(above) if len(set(names)) < len(names) else ():
        label = ""
        pairs = zip_longest(row.cells[: len(names)], names, fillvalue="")
        labels = [f"{(label := cell.strip() or label)} {name}".strip() for cell, name in pairs]
        if len(set(labels)) == len(names) and not row.numbers():
            return labels
    return names


def _look_ahead(rows: Iterator[Row]) -> list[Row]:
    """Enough rows to reach well into the numbers."""
    top = []
    cells = 0
    numbered = 0
    for row in rows:
        if not row.is_blank:
            top.append(row)
            cells += len(row.cells)
            numbered += not row.is_comment and any(map(is_number, row.judged()[:1]))
            is_full = len(top) >= MAX_TITLE_LINES or (cells > _LOOK_AHEAD_CELLS and len(top) > 2)
            if is_full or numbered >= _LOOK_AHEAD_ROWS:
                break
    return top


def _known_header(rows: list[Row]) -> int | None:
    """The row that names the most columns in a way that leaves no doubt."""
    best = None
    best_score = 0
    widths = Counter[int]()
    for index in reversed(range(len(rows))):
        row = rows[index]
        if not _is_names(row):
            widths[_numeric_width(row)] += 1
        elif widths:
            score = _score(row)
            if row.width < widths.most_common(1)[0][0] and not score == row.width > 1:
                continue
            # A header may be repeated on each page, and a title may be as plain as `SNR`.
            last = row if best is None else rows[best]
            is_over_units = best == index + 1 and _is_units(last) and row.width == last.width
            if score > best_score or (score and (is_over_units or row.cells == last.cells)):
                best = index
                best_score = max(score, best_score)
    if best and sum(row.numbers() == len(row.judged()) for row in rows[:best]) > 1:
        raise ValueError(f"line {rows[best].line} starts a second table; keep one to a file")
    return best


def _score(row: Row) -> int:
    return sum(map(is_known_name, row.judged()))


def _is_names(row: Row) -> bool:
    """Words only, or a word for the first columns and then a whole number for each carrier."""
    cells = row.judged()
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers:
        return True
    is_labelled = understand(cells[0]).role in ("time", "snapshot") and not is_number(cells[0])
    return is_labelled and len(numbers) > 1 and all(re.fullmatch(r"\W?\d+", n) for n in numbers)


def _is_units(row: Row) -> bool:
    """A dash stands for no unit, but alone in its row for no value."""
    cells = [cell for cell in row.judged() if cell.strip("-#()[] ")]
    return all(map(is_unit, cells)) and bool(cells or row.width > 1)


def _numeric_width(row: Row) -> int:
    if row.width > _JUDGED_CELLS:
        return row.width
    cells = enumerate(row.cells[: row.width], 1)
    return max(count for count, cell in cells if is_number(cell.strip()))


def _first_data(rows: list[Row]) -> int:
    """Where numbers start in a table whose header, if any, means nothing to us."""
    candidates = [i for i, row in enumerate(rows) if row.numbers() and not _is_names(row)]
    if not candidates:
        return next(index for index, row in enumerate(rows) if row.numbers())
    most = max(rows[index].numbers() for index in candidates)
    # A title such as `FFT size,64` starts with a word, and has fewer numbers than the data.
    leading = [i for i in candidates if is_number(rows[i].judged()[0])]
    full = [i for i in candidates if rows[i].numbers() == most > (1 if leading else 0)]
    start = min(leading + full)
    # A bad cell must not make the first row pass for a title.
    while start and len((above := rows[start - 1]).cells) == len(rows[start].cells):
        is_failed = all(map(is_failed_number, above.judged()))
        if not is_failed and (_is_names(above) or above.width < rows[start].width):
            break
        start -= 1
    return start


def _commented_header(above: list[Row], width: int) -> list[str]:
    """`numpy.savetxt` writes its header as a comment. Prose must not pass for one."""
    for row in (row for row in reversed(above) if row.is_comment):
        meanings = [understand(cell) for cell in row.judged()]
        has_values = any(m.role in VALUE_ROLES and (m.plain or m.unit) for m in meanings)
        is_named = has_values and (width == 1 or _score(row) > 1)
        is_sweep = width > 1 and meanings[0].role in ("frequency", "time")
        is_sweep = is_sweep and all(m.role or m.unit or m.plain for m in meanings[:2])
        # One that is all names may name columns that the rows lack.
        if (is_named or is_sweep) and (row.width == width or _score(row) == row.width > width > 1):
            return row.cells[:width]
    return []
