"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

from bitload.files.compression import unpack
from bitload.files.contents import Contents, quoted
from bitload.files.limits import MAX_CELLS, MAX_LINES, MAX_SHEET_CELLS, check_limit
from bitload.files.names import VALUE_ROLES
from bitload.files.options import Options
from bitload.files.tables.columns import parse_table
from bitload.files.tables.header import Row

_ITEM_END = re.compile(rb"</(?:\w{1,16}:)?(?:row|si)>")
_MAX_ITEM_BYTES = 4 << 20  # openpyxl holds a row or a shared string whole
_TAGS_PER_CELL = 6  # so that other XML counts against the limit too


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def parse_workbook(archive: zipfile.ZipFile, data: bytes, options: Options) -> Contents:
    """Parse the sheet that the user named, or else the one that evidently holds the channel."""
    import openpyxl

    _check_size(archive)
    with _as_damage():
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet:
        chosen = [title for title in sheets if title.casefold() == options.sheet.casefold()]
        if not chosen:
            raise ValueError(f"no sheet is called {options.sheet!r}; there is {_listed(sheets)}")
    else:
        chosen = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
    tables = {}
    errors = []
    for title in chosen:
        try:
            kind = f".xlsx, sheet {quoted(title)}"
            rows = _rows(sheets[title])
            tables[title] = parse_table(kind, rows, options.decimal, options.field, is_sheet=True)
        except ValueError as error:
            if "no numbers" not in str(error):
                errors.append(f"sheet {quoted(title)}: {error}")
    named = {
        t: c for t, c in tables.items() if any(f.meaning.role in VALUE_ROLES for f in c.fields)
    }
    if errors and not named:
        raise ValueError(errors[0])
    tables = named or tables
    if len(tables) > 1:
        raise ValueError(f"the channel may be on sheet {_listed(tables)}; choose with --sheet")
    return next(iter(tables.values()), Contents(".xlsx", []))


def _check_size(archive: zipfile.ZipFile) -> None:
    """openpyxl streams rows and shared strings, but holds each of them, and all else, as a tree."""
    tags = cells = 0
    for member in archive.infolist():
        content = unpack(archive, member)
        if re.search(r"/(media|embeddings|pivotCache)/|calcChain|\.bin$", member.filename):
            continue  # never opened
        if b"<!DOCTYPE" in content.replace(b"\0", b""):  # its entities can unpack much further
            raise ValueError("the workbook holds XML that no spreadsheet writes")
        cells += content.count(b"<c ") + content.count(b"<c>")
        tags += content.count(b"<")
        check_limit(max(cells, tags // _TAGS_PER_CELL), MAX_SHEET_CELLS, "cells in a workbook")
        ends = [0, *(match.end() for match in _ITEM_END.finditer(content)), len(content)]
        longest = max(end - start for start, end in pairwise(ends))
        check_limit(longest, _MAX_ITEM_BYTES, "bytes in one row or part of a workbook")


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows = sheet.iter_rows(values_only=True)
    cells = 0
    for line in range(1, MAX_LINES + 1):
        with _as_damage():
            values = next(rows, None)
        if values is None:
            return
        cells += len(values)
        check_limit(cells, MAX_CELLS, "cells")
        if values:
            texts = list(map(_text, values))
            yield Row(line, texts, bool(re.match(r"# |% |//", texts[0])))
    check_limit(MAX_LINES + 1, MAX_LINES, "lines")


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.16e}"  # exact, and the same under either decimal mark
    return "" if value is None else str(value)


@contextmanager
def _as_damage() -> Iterator[None]:
    """openpyxl raises whatever a damaged part happens to cause, and warns of harmless extras."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except MemoryError:
            raise
        except Exception:
            raise ValueError("the workbook is damaged, or is not a spreadsheet") from None


def _listed(sheets: dict[str, Any]) -> str:
    return ", ".join(map(quoted, list(sheets)[:8]))
