"""Makes fields of a table: one for each named column, or one for a whole block of columns."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from bitload.files.abscissa import is_axis, is_log_sweep
from bitload.files.contents import Contents, Field, quoted
from bitload.files.limits import MAX_FIELDS, check_limit
from bitload.files.names import AXIS_ROLES, VALUE_ROLES, Meaning, is_summary, is_voltage, understand
from bitload.files.numerals import is_number
from bitload.files.tables.grid import Grid
from bitload.files.tables.header import Row, split_header
from bitload.files.tables.summaries import without_summaries

_ALL_ROWS = slice(None)
_TITLE_ROWS = 3  # a title comes first, and settings after it
_HIGHEST_SPARSE_CARRIER = 1 << 14  # numbers that skip, and go beyond this, are frequencies
_LABELLED_ROWS = 64  # a table whose rows are named has few of them
_NUMBERED = re.compile(r"(\D{0,40}?)([-−]?\d{1,9})((?:\D.{0,39})?)")
_PROBE = re.compile(r"(?<![a-z])(ch|chan|channel|probe|port)[ _]?\d", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"(var|column|col|v|unnamed:?) ?\d+", re.IGNORECASE)


def parse_table(
    kind: str, rows: Iterator[Row], decimal: str | None, wanted: str | None, is_sheet: bool = False
) -> Contents:
    """Parse a table's rows. `wanted` is the column that the user asked for, if any."""
    top = list(islice(rows, _TITLE_ROWS))
    header, body = split_header(chain(top, rows))
    names = [" ".join(name.split()) for name in header.cells[: header.width]] if header else []
    meanings = dict(enumerate(map(understand, names[:64])))
    body = (row for row in body if not (row.is_comment or row.is_blank))
    first = list(islice(body, _LABELLED_ROWS))
    body = chain(first, body)
    has_values = any(understand(name).role in VALUE_ROLES for name in names[1:64])
    is_sideways = not has_values and _has_named_rows(first)
    summaries: list[int] = []
    if not is_sideways:
        axes = [c for c, meaning in meanings.items() if meaning.role in AXIS_ROLES]
        if not axes and 2 * sum(r.numbers() > 1 and is_number(r.cells[0]) for r in first) > len(
            first
        ):
            axes = [0]
        body = without_summaries(body, axes, summaries)
    grid = Grid(body, header, decimal, meanings, is_sheet)
    lines = f"{'row' if is_sheet else 'line'}s {grid.lines[0]:,} to {grid.lines[-1]:,}"
    has_margins = grid.footer or grid.lines[0] > 1 + bool(header)
    notes = [lines] if has_margins and len(grid.lines) > 1 else []
    if summaries:
        notes.append(f"a summary from {'row' if is_sheet else 'line'} {summaries[0]:,} is left out")
    if is_sideways:
        fields = _named_rows(grid, {row.line: row.cells[0].strip() for row in first})
    elif wanted in names or not all(map(_PLACEHOLDER.fullmatch, filter(None, names))):
        fields = _named_columns(grid, names, header and header.groups, wanted, notes)
    else:
        fields = _unnamed(grid, notes)
    above = (" ".join(row.cells[:32]) for row in top if row.line < grid.lines[0])
    # A line with a colon or an equals sign is a setting, such as `Attenuation: 10 dB`.
    title = "\n".join(line for line in above if not re.search(r"[:=]\s*-?\d", line))
    return Contents(kind, fields, notes, title=title)


def each_column(grid: Grid) -> list[Field]:
    """A nameless field for each column, but for the empty ones."""
    check_limit(grid.values.shape[1], MAX_FIELDS, "columns")
    is_empty = np.isnan(grid.values).all(axis=0)
    columns = [c for c, empty in enumerate(is_empty) if not empty or c in grid.marked_columns]
    return [_field(grid, "", [column]) for column in columns or [0]]


def _field(grid: Grid, name: str, columns: Sequence[int], rows: slice = _ALL_ROWS) -> Field:
    values = grid.values[rows, columns]
    if grid.complex_columns.isdisjoint(columns):
        values = values.real
    first = rows.start or 0
    width = len(columns)

    def locate(index: int) -> str:
        return grid.place(first + index // width, columns[index % width])

    field = Field(name, values[:, 0] if width == 1 else values, locate, grid.fault(columns))
    if not grid.db_columns.isdisjoint(columns):
        field.meaning = field.meaning._replace(unit="db")
    return field


def _has_named_rows(rows: list[Row]) -> bool:
    """Whether the table lies on its side, as in `SNR (dB),12.5,13.1,...`."""
    labels = [row.cells[0].strip() for row in rows if row.width > 2 and row.numbers()]
    is_named = len(set(labels)) == len(labels) and not any(map(is_number, labels))
    has_values = any(understand(label).role in VALUE_ROLES for label in labels)
    return is_named and has_values and len(rows) < _LABELLED_ROWS


def _named_rows(grid: Grid, labels: dict[int, str]) -> list[Field]:
    columns = _filled(grid, range(1, grid.values.shape[1]))
    fields = [
        _field(grid, labels[line], columns, slice(row, row + 1))
        for row, line in enumerate(grid.lines)
    ]
    for field in fields:
        field.values = field.values.ravel()
    return fields


def _named_columns(
    grid: Grid, names: list[str], groups: list[str] | None, wanted: str | None, notes: list[str]
) -> list[Field]:
    """Columns whose names differ only in a number, such as `snr0, snr1, ...`, make one field."""
    families: dict[str | int, list[tuple[int, int]]] = {}
    is_swept = any(understand(name).role == "frequency" for name in names[:64])
    for column, name in enumerate(names):
        match = _NUMBERED.fullmatch(name)
        if (
            match
            and is_swept
            and (understand(name).ports or _PROBE.search(name) or is_voltage(name))
        ):
            match = None  # S11 and S21, or CH1 and CH2, are two things and not two snapshots
        if match and name.casefold() != (wanted or "").casefold():
            number = int(match[2].replace("−", "-"))
            families.setdefault(f"{match[1]}#{match[3]}", []).append((column, number))
        elif name:
            families[column] = [(column, 0)]
        check_limit(len(families), MAX_FIELDS, "named columns")
    singles = [members[0][0] for members in families.values() if len(members) == 1]
    fields = [_field(grid, names[column], [column]) for column in singles]
    for field, column in zip(fields, singles, strict=True):
        field.name = " ".join(groups[column].split()) if groups else field.name
    roles = {field.meaning.role for field in fields}
    if "imag" not in roles or sum(field.meaning.role == "real" for field in fields) > 1:
        for field in fields:
            if field.name.lower() == "i":  # without a Q beside it, it counts the rows
                field.meaning = Meaning("index", plain=True)
    blocks = {str(stem): members for stem, members in families.items() if len(members) > 1}
    if not blocks and roles.isdisjoint(("carrier", "index")) and _is_numbering(fields, wanted):
        fields[0].meaning = Meaning("index", plain=True)
        notes.append(f"carrier numbers from {quoted(fields[0].name)}")
    rows_are_carriers = not roles.isdisjoint(("carrier", "frequency"))
    fields += [_block(grid, stem, members, rows_are_carriers) for stem, members in blocks.items()]
    # Beside a plain SNR column, numbered ones are something else, such as `limit1, limit2`.
    if blocks and roles.isdisjoint(VALUE_ROLES) and wanted not in names:
        notes.append(f"a {'column' if rows_are_carriers else 'row'} for each snapshot")
        if not rows_are_carriers and not fields[-1].meaning.is_impulse:
            numbers = np.array([number for _, number in next(iter(blocks.values()))])
            is_hyphen = numbers[0] <= 0 and (np.diff(numbers) < 0).all()  # tone-1, tone-2
            fields.append(Field("carrier", -numbers if is_hyphen else numbers))
    return fields


def _is_numbering(fields: list[Field], wanted: str | None) -> bool:
    """Whether the first of several columns counts under a name that we do not know."""
    if len(fields) < 2 or fields[0].meaning.role or fields[0].meaning.unit:
        return False
    return wanted != fields[0].name and _counts(fields[0].values, np.zeros(0), least=3)


def _block(grid: Grid, stem: str, members: list[tuple[int, int]], is_sideways: bool) -> Field:
    """A field of [snapshot, carrier] from numbered columns."""
    columns = [column for column, _ in members]
    field = _field(grid, stem if stem != "#" else "", columns)
    if field.meaning.role not in (*VALUE_ROLES, "imag", "noise", "phase"):
        # `tone 1, tone 2` hold values, not tones.
        field.meaning = Meaning(unit=field.meaning.unit, is_impulse=field.meaning.is_impulse)
    if is_sideways:
        height = len(grid.lines)
        field.values = field.values.T
        field.locate = lambda index: grid.place(index % height, columns[index // height])
    return field


def _unnamed(grid: Grid, notes: list[str]) -> list[Field]:
    """With no names, only numbers that count upwards can be told from the values."""
    columns = _filled(grid, range(grid.values.shape[1]))
    for edge in (0, -1):  # labels before the numbers, or remarks after them
        column = columns[edge]
        is_text = np.isnan(grid.values[:, column]).all() and grid.fault([column])
        if is_text and len(columns) > 1 and len(grid.lines) > 1:
            notes.append(f"column {columns.pop(edge) + 1} is text, and was left out")
    block = _field(grid, "", columns)
    if len(columns) == 1 or len(grid.lines) == 1 or block.fault:
        return [block]
    values = block.values
    has_corner = np.isnan(values[0, 0]) and _counts(values[1:, 0], values[1:, 1:], least=1)
    if len(columns) == 2 and has_corner and values[0, 1] == 0:  # how pandas heads a nameless series
        carriers = _field(grid, "carrier", columns[:1], slice(1, None))
        return [carriers, _field(grid, "", columns[1:], slice(1, None))]
    if len(columns) == 2:
        has_axis = is_axis(values[:, 0], values[:, 1:], is_by_column=True)
        for counter, other in [(0, 1)] if has_axis else [(0, 1), (1, 0)]:
            if _counts(values[:, counter], values[:, other]):
                notes.append(f"carrier numbers from column {columns[counter] + 1}")
                carriers = _field(grid, "index", [columns[counter]])
                return [carriers, _field(grid, "", [columns[other]])]
        return [block]
    top = values[0, int(has_corner) :]
    # Amid whole numbers, 1, 2, 3, 4 may as well be a snapshot.
    stands_out = has_corner or top[0].real <= 0 or _has_fractions(values[1:])
    if stands_out and _counts(top, values[1:], least=2 if has_corner else 4):
        notes.append(f"carrier numbers from line {grid.lines[0]}")
        columns = columns[int(has_corner) :]  # pandas numbers the rows too
        carriers = _field(grid, "carrier", columns, slice(0, 1))
        return [carriers, _field(grid, "", columns, slice(1, None))]
    if _counts(values[:, 0], values[:, 1:], least=4):
        raise ValueError(
            "the first column counts, but may count carriers or snapshots; "
            "add a header such as carrier,re,im or snapshot,1,2,3"
        )
    return [block]


def _filled(grid: Grid, columns: range) -> list[int]:
    """The columns without the wholly empty ones at either side, and without a summary."""
    is_empty = np.isnan(grid.values).all(axis=0)

    def is_margin(column: int) -> bool:
        return is_empty[column] and column not in grid.marked_columns

    start = columns.start
    stop = columns.stop
    while stop - start > 1 and is_margin(stop - 1):
        stop -= 1
    while stop - start > 1 and is_margin(start):
        start += 1
    return [c for c in range(start, stop) if not is_summary(grid.first_text(c)) or is_empty[c]]


def _counts(numbers: np.ndarray, others: np.ndarray, least: int = 2) -> bool:
    """Whether these are carrier numbers: distinct, whole, and unlike the `others`."""
    if len(numbers) < least or not np.all(np.isfinite(numbers) & (numbers == numbers.real.round())):
        return False
    steps = np.diff(numbers.real)
    if len(np.unique(numbers)) < len(numbers):
        return False
    skips = len(steps) > 0 and np.abs(steps).min() > 1
    if skips and (np.abs(numbers).max() > _HIGHEST_SPARSE_CARRIER or is_log_sweep(numbers.real)):
        return False
    if len(steps) == 0 or np.mean(np.abs(steps) == 1) >= 0.6:
        return True
    return bool(
        _has_fractions(others) and len(steps) > 1 and (steps > 0).all() and others.ndim == 1
    )


def _has_fractions(values: np.ndarray) -> bool:
    return bool(np.any(np.isfinite(values) & (values != values.real.round())))
