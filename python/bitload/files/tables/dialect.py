"""Works out a text table's delimiter and decimal mark from its first lines."""

import csv
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from bitload.files.contents import quoted
from bitload.files.limits import MAX_CELLS
from bitload.files.names import VALUE_ROLES, is_known_name, is_qualifier, is_unit, understand
from bitload.files.numerals import decimal_mark, is_number, parse_number

SPACES = " "
_NAMES = {"\t": "TSV", ";": "CSV with semicolons", "|": "text", ",": "CSV", SPACES: "text"}
# A word with its unit, or MATLAB's `0.3 - 0.2i`, is one cell.
_WORD = re.compile(
    r"""
    (?:"[^"]{0,1000}")+ | \([^()]{0,80}\)(?!\S)
    | [^ \t]+ (?: (?<=[\d.])\ {1,9}[-+−]\ {0,9}[\d.,]+(?:[eE][-+]?\d+)?[ij] | \ [dD][bB]\b )?
    """,
    re.VERBOSE,
)
_LONGEST_HEADER = 400  # characters, of one that is set out unlike its rows
_DIGITS = re.compile(r"\d+")
_HAS_LONG_CELLS = re.compile(r'["(\xa0\u202f\u2009]|[\d.][ij]| [dD][bB]')


class Dialect(NamedTuple):
    """How a table is written."""

    delimiter: str
    decimal: str | None
    width: int  # the cells in a typical line of numbers

    @property
    def name(self) -> str:
        return _NAMES.get(self.delimiter, "CSV")


def sniff(lines: list[str], decimal: str | None) -> Dialect:
    """The dialect that makes the most sense of `lines`, which hold no comments."""
    if lines and (hint := re.fullmatch(r'"?sep=([^\w"\n])"?\s*', lines[0], re.IGNORECASE)):
        delimiter = hint[1]  # Excel's way of naming it
    else:
        scores = {delimiter: _score(lines, delimiter) for delimiter in _NAMES}
        delimiter = max(scores, key=scores.__getitem__)  # in a tie, the first
        if delimiter == "," and _commas_are_decimal(lines, decimal):
            delimiter = SPACES
            decimal = "comma"
        elif delimiter == "\t" and _tabs_only_align(lines):
            delimiter = SPACES
    rows = [cells for line in lines if any(map(is_number, cells := split(line, delimiter)))]
    decimal = decimal or decimal_mark(cell for cells in rows for cell in cells)
    if decimal is None and delimiter == ";" and not any("." in "".join(cells) for cells in rows):
        decimal = "comma"  # which is why semicolons are used
    widths = Counter(len(cells) for cells in reversed(rows))
    return Dialect(delimiter, decimal, widths.most_common(1)[0][0] if rows else 1)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if delimiter != SPACES:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    line = line.strip().removesuffix(";").strip("[] ")  # as NumPy and MATLAB print arrays
    if not _HAS_LONG_CELLS.search(line):
        return line.split(None, MAX_CELLS)
    return [word.strip('"') for word in _WORD.findall(line)]


def split_names(line: str, width: int) -> list[str]:
    """Split a line of words into `width` names if that can be done, as in `Tone number  SNR`."""
    words = split(line, SPACES)
    joined: list[str] = []
    for word in words:
        if joined and is_qualifier(word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    for names in (
        re.split(r"\s{2,}|\t", line.strip()),
        joined,
        words,
        line.split(),
        [line.strip()],
    ):
        if len(names) == width:
            return names
    return joined


def other_names(line: str, width: int) -> list[str]:
    """The names in a header that has another delimiter than its rows, if `line` is one."""
    if len(line) > _LONGEST_HEADER or any(map(is_number, line.split())):
        return []
    for names in (re.split(r"[,;\t]", line.strip()), split_names(line, width)):
        if len(names) >= width and all(map(is_known_name, names)):
            return names
    return []


def _tabs_only_align(lines: list[str]) -> bool:
    """Whether runs of tabs stand for one gap, as in a modem's console, and not for empty cells."""
    is_data = [any(map(is_number, line.split("\t"))) for line in lines]
    rows = [line for line, has_numbers in zip(lines, is_data, strict=True) if has_numbers]
    widths = {len(row.split()) for row in rows}
    if len(widths) != 1 or not any("\t\t" in row.strip() for row in rows):
        return False
    start = is_data.index(True)
    if start == 0:
        return widths == {2}
    return len(lines[start - 1].split("\t")) < max(len(row.split("\t")) for row in rows)


def _score(lines: list[str], delimiter: str) -> float:
    """How many lines it explains: a wrong one leaves digits in cells that are not numbers."""
    score = 0.0
    is_used = delimiter == SPACES
    has_header = False
    for line in lines:
        cells = split(line, delimiter)
        if numbers := [cell for cell in cells if is_number(cell)]:
            digits = _DIGITS.findall(line)
            score += len(_DIGITS.findall(" ".join(numbers))) / len(digits) if digits else 1
            is_used |= len(cells) > 1
        elif delimiter != SPACES and sum(map(is_known_name, cells[:8])) > 1:
            has_header = True
    return score + has_header * len(lines) / 2 if is_used else -1


def _commas_are_decimal(lines: list[str], decimal: str | None) -> bool:
    """Settle whether lines such as `12,5` hold one number or two."""
    start = next(i for i, line in enumerate(lines) if any(map(is_number, split(line, ","))))
    body = [line.strip() for line in lines[start:] if re.match(r"\W*\d", line)]
    if "," not in "".join(body):
        return False
    if not all(is_number(line) and not re.search(",.*[,.]|, ", line) for line in body):
        return False
    if decimal:
        return decimal == "comma"
    first = next(i for i, line in enumerate(lines) if line.strip() == body[0])
    names = split(lines[first - 1], ",") if first else []
    if len(names) == 2 and not is_unit(names[1]):
        return False
    if understand(" ".join(names)).role in VALUE_ROLES or not all("," in line for line in body):
        return True
    wholes = [parse_number(line.partition(",")[0], "point") or 0 for line in body]
    if len(wholes) > 2 and all(b - a == 1 for a, b in pairwise(wholes)):
        return False
    raise ValueError(
        f"{quoted(body[0])} may be one number or two; give --decimal comma for one, "
        "or --decimal point for two"
    )
