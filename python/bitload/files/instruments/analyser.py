"""A spectrum or network analyser's export: lines of settings, and then one trace or several."""

import re
from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from bitload.files.choice import find
from bitload.files.contents import Contents, Field, quoted
from bitload.files.encoding import Text
from bitload.files.json_text import looks_like_json
from bitload.files.limits import MAX_FIELDS, MAX_TITLE_LINES, check_limit
from bitload.files.names import FREQUENCY_UNITS, is_summary, is_unit, understand
from bitload.files.numerals import is_number, parse_number
from bitload.files.options import Options
from bitload.files.source import Source
from bitload.files.tables.delimited import check_size, parse_delimited, read_columns

# How the makers spell the settings that matter. Those in _TELLING are no other program's.
_SETTINGS = {
    "x unit": r"x[- _]?(axis )?units?|freq(uency)? unit",
    "y unit": r"y[- _]?(axis )?units?|(data|amplitude|level|trace) units?",
    "format": r"(\w+ )?format(?=\W+(log|lin|m?log|db|(\w+ )?phase|(group )?delay|v?swr|real|imag))",
    "start": r"x ?start|start( freq\w*)?",
    "stop": r"x ?stop|stop( freq\w*)?",
    "centre": r"cent(er|re)( freq\w*)?",
    "span": r"(freq\w* )?span",
    "values": r"values",
    "names": r"data(?= freq)",
    "bandwidth": r"[rv]bw|ifbw|(res(olution)?|video|if) ?b(and)?w(idth)?",
    "reference": r"ref(erence)?\.? ?level",
    "sweep": r"sweep ?(time|points|count|type)|swt|number ?(of )?points",
    "detector": r"detector( type)?",
    "begin": r"begin(?= ch\d)",
}
_TELLING = {"x unit", "y unit", "span", "bandwidth", "reference", "detector"}
_DECISIVE = {"begin", "format"}  # even with no other setting
_SETTING_LINES = {
    key: re.compile(rf'[\s!#%"]*(?:{pattern})(?: ?[(\[](?P<unit>\w+)[)\]])?[\s",;:=]+(?P<rest>.*)')
    for key, pattern in _SETTINGS.items()
}
_LIKE_NUMBERS = re.compile(r'[\s",;]*[-+−]?[.,]?\d')
_NEW_TRACE = re.compile(r"\W*(trace|values|frame|scan|begin|data)", re.IGNORECASE)
_FREQUENCY = re.compile(r'([-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?)[\s",;]*([kmg]?hz)?')
_CELLS = re.compile(r"[,;\t]")
_LONGEST_SETTING = 400  # characters
# What a trace holds, by its format or else its unit.
_QUANTITIES = {
    r"db.*|m?log.*": {"role": "level", "unit": "db"},
    r"[muµ]?v|volts?|a|u|m?lin.*": {"role": "magnitude", "unit": "linear"},
    r"m?w|watts?": {"role": "level", "unit": "linear"},
    r".*(phase|deg|°|rad).*": {"role": "phase"},
    r".*": {"role": "other"},
}
_TIME_UNITS = ("s", "ms", "us", "ns", "sec")


class _Trace(NamedTuple):
    """The lines of numbers from `first_line`, with the settings that hold for them."""

    first_line: int
    settings: dict[str, str]
    above: list[str]  # the lines since the last trace
    lines: list[str]


def is_analyser(text: Text, source: Source) -> bool:
    """Whether an analyser's settings stand above the first numbers, and no header of our own."""
    stream = text.open()
    lines = islice(iter(lambda: stream.readline(_LONGEST_SETTING), ""), MAX_TITLE_LINES)
    trace = None if looks_like_json(text) else next(_traces(lines), None)
    if trace is None or not trace.above:
        return False
    keys = set(trace.settings)
    roles = {understand(cell).role for cell in _CELLS.split(trace.above[-1])}
    is_telling = keys & _DECISIVE or (keys & _TELLING and len(keys) > 1)
    return bool(is_telling) and roles.isdisjoint(("carrier", "snr"))


def parse_analyser(text: Text, source: Source) -> Contents:
    """Parse each trace that holds a gain or a level."""
    check_size(text, ",", ";", " ")
    traces = list(islice(_traces(text.open()), MAX_FIELDS + 1))
    fields: list[Field] = []
    refusals = []
    for number, trace in enumerate(traces, 1):
        columns = _columns(trace, source.options, is_alone=len(traces) == 1)
        if refusal := _apply_units(columns, trace.settings):
            refusals.append(refusal)
            continue
        for column in columns if traces[1:] else ():
            is_only = len(columns) <= 2 and column.role != "frequency"
            column.name = f"trace {number}" + ("" if is_only else f" {column.name}")
        fields += columns
        check_limit(max(len(fields), len(traces)), MAX_FIELDS, "traces")
    if not fields:
        raise ValueError(refusals[0])
    return Contents("analyser trace", fields, is_relative=True)


def _is_data(line: str) -> bool:
    """Whether it starts with a number, and is not mostly words."""
    cells = [cell for cell in re.split(r'[\s,;"]+', line[:_LONGEST_SETTING]) if cell]
    return bool(cells) and is_number(cells[0]) and 2 * sum(map(is_number, cells)) > len(cells)


def _setting(line: str) -> dict[str, str]:
    """The setting on a line, as its value and then its unit."""
    text = line[:_LONGEST_SETTING].strip()
    for key, pattern in _SETTING_LINES.items():
        if match := pattern.match(text.lower()):
            rest = text[match.start("rest") :] if key == "names" else match["rest"]
            return {key: f"""{rest.strip(' ",;')} {match["unit"] or ""}""".strip()}
    return {}


def _traces(lines: Iterator[str]) -> Iterator[_Trace]:
    """Each trace as soon as it begins. Its lines are added as the rest is read."""
    trace = None
    settings: dict[str, str] = {}
    above: list[str] = []
    for number, line in enumerate(lines, 1):
        if trace and not above and _LIKE_NUMBERS.match(line):
            trace.lines.append(line)
        elif _is_data(line):
            if trace and not any(map(_NEW_TRACE.match, above)):
                raise ValueError(f"line {number - 1} is text amid the numbers")
            yield (trace := _Trace(number, dict(settings), above, [line]))
            above = []
        elif trace and not above and is_summary(line) and not _NEW_TRACE.match(line):
            settings |= _setting(line)
            trace.lines.append("\n")
        elif line.strip(' \t\n,;"'):
            settings |= _setting(line)
            above.append(line)
            check_limit(len(above), MAX_TITLE_LINES, "lines of settings")


def _columns(trace: _Trace, options: Options, is_alone: bool) -> list[Field]:
    header = _header(trace)
    text = Text("".join(header + trace.lines).encode(), trace.first_line - len(header))
    if header:
        columns = parse_delimited(text, options).fields
    else:
        columns = _bare_columns(text, trace.settings, options)
    stated = trace.settings.get("values", "")
    if stated.isdecimal() and int(stated) != columns[0].values.size:
        raise ValueError(
            f"it announces {quoted(stated)} values, but holds {columns[0].values.size:,}"
        )
    # An auto-peak detector adds each point's minimum to its maximum.
    return columns if header or is_alone else columns[:2]


def _header(trace: _Trace) -> list[str]:
    """The last line, or the last two if the second gives units, if they name a frequency."""
    if "names" in trace.settings:
        return [trace.settings["names"] + "\n"]
    lines = [line for line in trace.above[-3:] if not is_summary(line)]
    for header in (lines[-2:], lines[-1:]) if lines else ():
        names, *units = ([cell.strip(' "\n') for cell in _CELLS.split(line)] for line in header)
        has_axis = any(understand(name).role in ("frequency", "time") for name in names[:64])
        is_names = has_axis and not (_setting(header[0]) or any(map(is_number, names)))
        if is_names and all(is_unit(cell) for row in units for cell in row if cell.strip("-")):
            return header
    return []


def _bare_columns(text: Text, settings: dict[str, str], options: Options) -> list[Field]:
    """The frequencies, from a column or else from the sweep's ends, and then each level."""
    # Settings between commas mean numbers between commas, whatever one line alone may look like.
    decimal = options.decimal or (None if re.search(b"[;\t]", text.data) else "point")
    columns = read_columns(text, decimal)
    if len(columns) == 1:
        ends = _sweep_ends_hz(settings)
        axis = [Field("frequency_hz", np.linspace(*ends, columns[0].values.size))] if ends else []
    else:
        # Most makers put the frequency first, and Tektronix puts it second.
        sizes = [np.abs(np.nan_to_num(column.values)).max() for column in columns[:2]]
        is_second = sizes[1] > 1e3 * sizes[0] and (np.diff(columns[1].values.real) > 0).all()
        column = columns.pop(int(is_second))
        axis = [column.part(column.indices(), "frequency")]
    for number, column in enumerate(columns, 1):
        column.name = "trace" if len(columns) == 1 else f"trace {number}"
        column.amend(role="level")
    return axis + columns


def _apply_units(fields: list[Field], settings: dict[str, str]) -> str:
    """Give the columns the units that the settings state. Returns why it is no channel, if so."""
    is_timed = find(fields, "time") and not find(fields, "frequency")
    if is_timed or settings.get("x unit", "") in _TIME_UNITS or _hertz(settings, "span") == 0:
        return "it is an analyser's trace against time, not against frequency"
    if axis := find(fields, "frequency"):
        axis.amend(scale=axis.meaning.scale or FREQUENCY_UNITS.get(settings.get("x unit", ""), 1.0))
    levels = [column for column in fields if column.role in ("", "level", "magnitude")]
    stated = settings.get("format") or settings.get("y unit", "")
    units = [unit.strip(' "') for unit in _CELLS.split(stated)]
    for column, unit in zip(levels, cycle(units if len(units) == len(levels) else units[:1])):
        if unit and not column.meaning.unit:
            column.amend(**next(m for form, m in _QUANTITIES.items() if re.fullmatch(form, unit)))
    if levels and all(column.role in ("phase", "other") for column in levels):
        return f"its trace is in {quoted(stated)}, which is no gain or level"
    return ""


def _hertz(settings: dict[str, str], key: str) -> float:
    """A setting's frequency, or NaN."""
    match = _FREQUENCY.match(settings.get(key, ""))
    if not match or (number := parse_number(match[1], "point")) is None:
        return np.nan
    return number.real * FREQUENCY_UNITS[match[2] or "hz"]


def _sweep_ends_hz(settings: dict[str, str]) -> tuple[float, float] | None:
    ends = _hertz(settings, "start"), _hertz(settings, "stop")
    if np.isnan(ends).any():
        half_span = _hertz(settings, "span") / 2
        ends = _hertz(settings, "centre") - half_span, _hertz(settings, "centre") + half_span
    return None if np.isnan(ends[0]) or "log" in settings.get("sweep", "") else ends
