"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, count, islice, pairwise
from typing import Any

from bitload.files.choice import listed
from bitload.files.compression import unpack
from bitload.files.contents import Contents, quoted
from bitload.files.encoding import Text
from bitload.files.extras import blaming_the_file
from bitload.files.limits import MAX_BYTES, MAX_CELLS, MAX_LINES, MAX_SHEET_CELLS, check_limit
from bitload.files.names import VALUE_ROLES
from bitload.files.source import Source
from bitload.files.tables.columns import parse_table
from bitload.files.tables.header import Row

_ITEM_END = re.compile(rb"</(?:\w{1,16}:)?(?:row|si)>")
_MAX_ITEM_BYTES = 4 << 20  # openpyxl holds a row or a shared string whole
_TAGS_PER_CELL = 6  # so that other XML counts against the limit too
_DAMAGED = "the workbook is damaged, or is not a spreadsheet"
_PROBE_ROWS = 200  # enough to meet a format's marks

TextParser = Callable[[Text, Source], Contents]
Recogniser = Callable[[Text, Source], TextParser | None]


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def parse_workbook(archive: zipfile.ZipFile, source: Source, recognise: Recogniser) -> Contents:
    """Parse the sheet that the user named, or else the one that evidently holds the channel.

    A sheet may be a text file that someone opened and saved: `recognise` gives its parser, if any.
    """
    import openpyxl

    options = source.options
    _check_size(archive)
    with blaming_the_file(_DAMAGED):
        book = openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        )
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet:
        chosen = [title for title in sheets if title.casefold() == options.sheet.casefold()]
        if not chosen:
            raise ValueError(
                f"no sheet is called {options.sheet!r}; there is {listed(list(sheets))}"
            )
    else:
        chosen = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
    tables = {}
    errors = []
    for title in chosen:
        try:
            tables[title] = _parse_sheet(sheets[title], source, recognise)
        except ValueError as error:
            if "no numbers" not in str(error):
                errors.append(f"sheet {quoted(title)}: {error}")
    named = {t: c for t, c in tables.items() if any(f.role in VALUE_ROLES for f in c.fields)}
    if errors and not named:
        raise ValueError(errors[0])
    tables = named or tables
    if len(tables) > 1:
        raise ValueError(f"the channel may be on sheet {listed(list(tables))}; choose with --sheet")
    return next(iter(tables.values()), Contents(".xlsx", []))


def _parse_sheet(sheet: Any, source: Source, recognise: Recogniser) -> Contents:
    kind = f".xlsx, sheet {quoted(sheet.title)}"
    rows = _rows(sheet)
    top = list(islice(rows, _PROBE_ROWS))
    rows = chain(top, rows)
    parse_text = recognise(_as_text(row._replace(cells=row.cells[:64]) for row in top), source)
    if parse_text is None:
        return parse_table(kind, rows, source.options.decimal, source.options.field, is_sheet=True)
    contents = parse_text(_as_text(rows), source)
    return replace(contents, format=f"{contents.format} in {kind}")


def _as_text(rows: Iterable[Row]) -> Text:
    """With tabs between the cells, and a line for each row."""
    stream = io.BytesIO()
    line = 0
    for row in rows:
        cells = "\t".join(row.cells[: row.width])
        stream.write(("\n" * (row.line - line - 1) + cells + "\n").encode(errors="replace"))
        check_limit(stream.tell(), MAX_BYTES, "bytes once unpacked")
        line = row.line
    return Text(stream.getvalue())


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
    for line in count(1):
        with blaming_the_file(_DAMAGED):
            values = next(rows, None)
        if values is None:
            return
        check_limit(line, MAX_LINES, "lines")
        cells += len(values)
        check_limit(cells, MAX_CELLS, "cells")
        if values:
            texts = list(map(_text, values))
            yield Row(line, texts, bool(re.match(r"# |% |//", texts[0])))


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.16e}"  # exact, and the same under either decimal mark
    return "" if value is None else str(value)
