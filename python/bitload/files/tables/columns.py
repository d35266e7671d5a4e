"""Makes fields of a table: one for each named column, or one for a whole block of columns."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from bitload.files.abscissa import counts
from bitload.files.choice import find
from bitload.files.contents import Contents, Field, quoted
from bitload.files.limits import MAX_FIELDS, check_limit
from bitload.files.names import VALUE_ROLES, Meaning, is_voltage, understand
from bitload.files.numerals import is_number
from bitload.files.tables.grid import Grid
from bitload.files.tables.header import Header, Row, split_header
from bitload.files.tables.summaries import without_summaries

_FIRST_ROWS = 64  # enough to tell the layout; a table whose rows are named has fewer
_NUMBERED = re.compile(r"(\D{0,40}?)([-−]?\d{1,9})((?:\D.{0,39})?)")
_PROBE = re.compile(r"(?<![a-z])(ch|chan|channel|probe|port)[ _]?\d", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"(var|column|col|v|unnamed:?) ?\d+", re.IGNORECASE)

_Numbers = dict[int, int]  # by column, the number in its name


def parse_table(
    kind: str, rows: Iterator[Row], decimal: str | None, wanted: str | None, is_sheet: bool = False
) -> Contents:
    """Parse a table's rows. `wanted` is the column that the user asked for, if any."""
    header, body = split_header(rows)
    first = list(islice(body, _FIRST_ROWS))
    body = chain(first, body)
    is_sideways = _has_named_rows(header, first)
    summaries: list[int] = []
    if not is_sideways:
        body = without_summaries(body, header.names, first, summaries)
    grid = Grid(body, header.names, decimal, is_sheet)
    line = "row" if is_sheet else "line"
    notes = [f"a summary from {line} {start:,} is left out" for start in summaries[:1]]
    if len(grid.lines) > 1 and (grid.footer or grid.lines[0] > 1 + bool(header.names)):
        notes.insert(0, f"{line}s {grid.lines[0]:,} to {grid.lines[-1]:,}")
    if is_sideways:
        fields = _named_rows(grid, {row.line: row.cells[0].strip() for row in first})
    elif wanted in header.names or not all(map(_PLACEHOLDER.fullmatch, filter(None, header.names))):
        fields = _named_columns(grid, header, (wanted or "").casefold(), notes)
    else:
        fields = [_block(grid, notes)]
    return Contents(kind, fields, notes, title=header.title)


def _has_named_rows(header: Header, rows: list[Row]) -> bool:
    """Whether the table lies on its side, as in `SNR (dB),12.5,13.1,...`."""
    if len(rows) == _FIRST_ROWS or _has_values(header.names[1:64]):
        return False
    labels = [row.cells[0].strip() for row in rows if row.width > 2 and row.numbers()]
    is_distinct = len(set(labels)) == len(labels)
    return is_distinct and _has_values(labels) and not any(map(is_number, labels))


def _has_values(names: list[str]) -> bool:
    return any(understand(name).role in VALUE_ROLES for name in names)


def _named_rows(grid: Grid, labels: dict[int, str]) -> list[Field]:
    columns = grid.filled(start=1)
    rows = [grid.field(labels[line], columns, slice(r, r + 1)) for r, line in enumerate(grid.lines)]
    return [row.part(np.arange(row.values.size)) for row in rows]


def _named_columns(grid: Grid, header: Header, wanted: str, notes: list[str]) -> list[Field]:
    families = _families(header.names, wanted)
    fields = []
    for column in (min(members) for members in families.values() if len(members) == 1):
        fields.append(grid.field(header.names[column], [column]))
        fields[-1].name = header.labels[column]
    roles = [field.role for field in fields]
    for field in fields:
        if field.name.lower() == "i" and ("imag" not in roles or roles.count("real") > 1):
            field.amend(role="index")  # without a Q beside it, it counts the rows
    blocks = {str(stem): members for stem, members in families.items() if len(members) > 1}
    if blocks:
        return fields + _numbered_columns(grid, blocks, fields, wanted, notes)
    first = fields[0]
    is_unknown = not (first.role or first.meaning.unit or first.name.casefold() == wanted)
    if (
        is_unknown
        and fields[1:]
        and not find(fields, "carrier", "index")
        and counts(first.values, 3)
    ):
        first.amend(role="index")
        notes.append(f"carrier numbers from {quoted(first.name)}")
    return fields


def _numbered_columns(
    grid: Grid, blocks: dict[str, _Numbers], singles: list[Field], wanted: str, notes: list[str]
) -> list[Field]:
    """A field of [snapshot, carrier] for each family of columns, and the carriers' numbers."""
    rows_are_carriers = find(singles, "carrier", "frequency")
    fields = []
    for stem, members in blocks.items():
        block = grid.field(stem if stem != "#" else "", list(members))
        if block.role not in (*VALUE_ROLES, "imag", "noise", "phase"):  # `tone 1` holds values
            block.meaning = Meaning(unit=block.meaning.unit, is_impulse=block.meaning.is_impulse)
        fields.append(block.part(block.indices().T) if rows_are_carriers else block)
    # Beside a plain SNR column, numbered ones are something else, such as `limit1, limit2`.
    if find(singles, *VALUE_ROLES) or any(field.name.casefold() == wanted for field in singles):
        return fields
    notes.append(f"a {'column' if rows_are_carriers else 'row'} for each snapshot")
    if rows_are_carriers or fields[-1].meaning.is_impulse:
        return fields
    numbers = np.array(list(next(iter(blocks.values())).values()))
    is_hyphen = numbers[0] <= 0 and (np.diff(numbers) < 0).all()  # tone-1, tone-2
    return [*fields, Field("carrier", -numbers if is_hyphen else numbers)]


def _families(names: list[str], wanted: str) -> dict[str | int, _Numbers]:
    """Columns whose names differ only in a number, as `snr0, snr1` do. Others stand alone."""
    meanings = {name: understand(name) for name in names[:64]}
    axes = [name for name, meaning in meanings.items() if meaning.role in ("frequency", "carrier")]
    is_swept = any(meanings[name].role == "frequency" for name in axes)
    has_values = any(m.role in VALUE_ROLES or (m.unit and not m.role) for m in meanings.values())
    has_curves = has_values and any(map(_NUMBERED.fullmatch, axes))  # as in `f1,gain1,f2,gain2`
    families: dict[str | int, _Numbers] = {}
    for column, name in enumerate(names):
        # S11 and S21, or CH1 and CH2, are two things and not two snapshots.
        is_apart = is_swept and (understand(name).ports or _PROBE.search(name) or is_voltage(name))
        match = _NUMBERED.fullmatch(name)
        if match and not (has_curves or is_apart or name.casefold() == wanted):
            number = int(match[2].replace("−", "-"))
            families.setdefault(f"{match[1]}#{match[3]}", {})[column] = number
        elif name:
            families[column] = {column: 0}
        check_limit(len(families), MAX_FIELDS, "named columns")
    return families


def _block(grid: Grid, notes: list[str]) -> Field:
    """All of a table with no names, but for labels before the numbers or remarks after them."""
    columns = grid.filled()
    for edge in (0, -1) if len(grid.lines) > 1 else ():
        column = columns[edge]
        if len(columns) > 1 and grid.is_empty[column] and grid.field("", [column]).fault:
            notes.append(f"column {columns.pop(edge) + 1} is text, and was left out")
    return grid.field("", columns)
