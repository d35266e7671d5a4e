"""Numbers as people and programs write them."""

import cmath
import math
import re
import unicodedata
from collections.abc import Iterable

Number = float | complex

_LONGEST = 128  # characters; far more than a complex number at full precision needs
_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "<na>", "null", "none"}
_SPELLINGS = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-") | dict.fromkeys("\u200b\u200e\u200f\u2060") | {"∞": "inf"}
)
_WRAPPING = " \t\n'\"=[]"  # spreadsheets write '12 and ="12" for a number that is kept as text
_SPACED_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?")
_GROUPED = {
    "point": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    "comma": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_SIGN = re.compile(r" ?([-+]) ?")
_DECIMAL = r"[-+]?\d{1,3}(?:\.\d{1,30})?(?:e[-+]?\d{1,3})?"
_POLAR = re.compile(rf"\(({_DECIMAL})db,({_DECIMAL})°\)")  # as LTspice exports
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])d(?=[-+]?\d)")


def parse_number(cell: str, decimal: str | None = None) -> Number | None:
    """The number in a cell, NaN if it marks a missing value, or else None.

    `decimal` is the file's decimal mark, if known. Only 1,234 and 1.234 depend on it.

    >>> parse_number("−12,5 dB"), parse_number("0.3 - 0.2i"), parse_number("1.024", "comma")
    (-12.5, (0.3-0.2j), 1024.0)
    """
    text = _tidied(cell)
    if text in _MISSING:
        return math.nan
    if polar := _POLAR.fullmatch(text):
        return _from_polar(*polar.groups())
    text = _without_db(text)
    if len(text) > _LONGEST or "_" in text or "," in (text[:1], text[-1:]):
        return None
    if _SPACED_GROUPS.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    elif _EITHER_WAY.fullmatch(text):
        if "," in text and decimal is None:
            return None
        text = text.replace("." if decimal == "comma" else ",", "")
    elif _GROUPED["point"].fullmatch(text):
        text = text.replace(",", "")
    elif _GROUPED["comma"].fullmatch(text):
        text = text.replace(".", "")
    return _literal(text.replace(",", "."))


def is_number(cell: str) -> bool:
    """Whether the cell spells a number, under either decimal mark."""
    return _tidied(cell) not in _MISSING and parse_number(cell, "point") is not None


def is_failed_number(cell: str) -> bool:
    """Whether the cell stands where a number should: `n/a`, or a spreadsheet's `#DIV/0!`."""
    return _tidied(cell) in _MISSING or bool(re.fullmatch(r"#[A-Z/0]+[!?]", cell))


def is_in_db(cell: str) -> bool:
    """Whether a number carries its unit."""
    return _tidied(cell).endswith(("db", "dbm"))


def complaint(cell: str) -> str:
    """Why `parse_number` gave None, to follow the cell's place and text."""
    if is_number(cell):
        return "which has a decimal comma or a thousands separator; give --decimal comma or point"
    return "which is not a number"


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells which leave no doubt use."""
    votes = 0
    for cell in cells:
        text = _without_db(_tidied(cell))
        marks = [character for character in text[:_LONGEST] if character in ",."]
        if marks and marks.count(marks[-1]) == 1 and not _EITHER_WAY.fullmatch(text):
            votes += is_number(text) * (1 if marks[-1] == "," else -1)
    return None if votes == 0 else "comma" if votes > 0 else "point"


def _from_polar(gain_db: str, degrees: str) -> complex | None:
    try:
        return cmath.rect(10 ** (float(gain_db) / 20), math.radians(float(degrees)))
    except (OverflowError, ValueError):
        return None


def _without_db(text: str) -> str:
    return text.removesuffix("dbm").removesuffix("db").rstrip()


def _tidied(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell[: 2 * _LONGEST]).translate(_SPELLINGS)
    return cell.strip().strip(_WRAPPING).lower()


def _literal(text: str) -> Number | None:
    try:
        return float(text)
    except ValueError:
        text = _FORTRAN_EXPONENT.sub("e", _SPACED_SIGN.sub(r"\1", text)).replace("+-", "-")
    inner = text[1:-1].strip() if text[:1] + text[-1:] == "()" else text
    try:
        if inner.endswith(("i", "j")) and inner[:-1].strip("+-"):  # a lone i names a column
            return complex(inner[:-1].rstrip("* ") + "j")
        return float(text)
    except ValueError:
        return None
