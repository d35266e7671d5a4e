"""A spectrum or network analyser's export: lines of settings, and then one trace or several."""

import re
from dataclasses import dataclass, field
from itertools import cycle, islice

import numpy as np

from bitload.files.choice import find
from bitload.files.contents import Contents, Field, quoted
from bitload.files.encoding import Text
from bitload.files.json_text import looks_like_json
from bitload.files.limits import MAX_FIELDS, MAX_TITLE_LINES, check_limit
from bitload.files.names import FREQUENCY_UNITS, Meaning, is_summary, is_unit, understand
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
_TELLING = {"x unit", "y unit", "span", "bandwidth", "reference", "detector", "begin"}
_SETTING_LINES = {
    key: re.compile(rf'[\s!#%"]*(?:{pattern})(?: ?[(\[](?P<unit>\w+)[)\]])?[\s",;:=]+(?P<rest>.*)')
    for key, pattern in _SETTINGS.items()
}
_LIKE_NUMBERS = re.compile(r'[\s",;]*[-+−]?[.,]?\d')
_NEW_TRACE = re.compile(r"\W*(trace|values|frame|scan|begin|data)", re.IGNORECASE)
_CELLS = re.compile(r"[,;\t]")
_LONGEST_SETTING = 400  # characters
# What a trace holds, by its format or else its unit.
_QUANTITIES = {
    r"db.*|m?log.*": Meaning("level", "db"),
    r"[muµ]?v|volts?|a|u|m?lin.*": Meaning("magnitude", "linear"),
    r"m?w|watts?": Meaning("level", "linear"),
}
_TIME_UNITS = ("s", "ms", "us", "ns", "sec")


@dataclass
class _Trace:
    """The lines of numbers from `first_line`, with the settings that hold for them."""

    first_line: int
    settings: dict[str, str]
    header: list[str]  # the lines that name its columns, if any do
    lines: list[str] = field(default_factory=list)


def is_analyser(text: Text, source: Source) -> bool:
    """Whether an analyser's settings stand above the first numbers, and no header of our own."""
    if looks_like_json(text):
        return False
    settings: dict[str, str] = {}
    above = ""
    stream = text.open()
    for line in islice(iter(lambda: stream.readline(_LONGEST_SETTING), ""), MAX_TITLE_LINES):
        if _is_data(line):
            roles = {understand(cell).role for cell in _CELLS.split(above)}
            is_telling = not _TELLING.isdisjoint(settings) and len(settings) > 1
            return (is_telling or "begin" in settings or "format" in settings) and roles.isdisjoint(
                ("carrier", "snr")
            )
        settings |= _setting(line)
        above = line if line.strip() else above
    return False


def parse_analyser(text: Text, source: Source) -> Contents:
    """Parse each trace that holds a gain or a level."""
    check_size(text, ",", ";", " ")
    traces = _traces(text)
    fields: list[Field] = []
    refusals = []
    for number, trace in enumerate(traces, 1):
        read = _named_columns if trace.header else _bare_columns
        columns = read(trace, source.options)
        if refusal := _apply_units(columns, trace.settings):
            refusals.append(refusal)
            continue
        stated = trace.settings.get("values", "")
        if stated.isdecimal() and int(stated) != len(trace.lines):
            raise ValueError(
                f"it announces {quoted(stated)} values, but holds {len(trace.lines):,}"
            )
        if len(traces) > 1:
            # An auto-peak detector adds each point's minimum to its maximum.
            columns = columns if trace.header else columns[:2]
            for column in columns:
                is_only = len(columns) <= 2 and column.meaning.role != "frequency"
                column.name = f"trace {number}" + ("" if is_only else f" {column.name}")
        fields += columns
        check_limit(len(fields), MAX_FIELDS, "traces")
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


def _traces(text: Text) -> list[_Trace]:
    traces: list[_Trace] = []
    settings: dict[str, str] = {}
    above: list[str] = []  # the lines since the last numbers
    for number, line in enumerate(text.open(), 1):
        if not line.strip(' \t\n,;"'):
            continue
        if traces and not above and is_summary(line) and not _setting(line):
            continue
        is_in_trace = bool(traces) and not above
        if not (_LIKE_NUMBERS.match if is_in_trace else _is_data)(line):
            settings |= _setting(line)
            above.append(line[:_LONGEST_SETTING])
            check_limit(len(above), MAX_TITLE_LINES, "lines of settings")
            continue
        if not is_in_trace:
            if traces and not any(map(_NEW_TRACE.match, above)):
                raise ValueError(f"line {number - 1} is text amid the numbers")
            check_limit(len(traces) + 1, MAX_FIELDS, "traces")
            traces.append(_Trace(number, dict(settings), _header(above, settings)))
            above = []
        traces[-1].lines.append(line)
    if not traces:
        raise ValueError("there are no numbers in it")
    return traces


def _header(above: list[str], settings: dict[str, str]) -> list[str]:
    """The last line, or the last two if the second gives units, if they name a frequency."""
    if "names" in settings:
        return [settings["names"] + "\n"]
    for count in (2, 1):
        rows = [[c.strip(' "\n') for c in _CELLS.split(line)] for line in above[-count:]]
        if len(rows) < count or _setting(above[-count]) or any(map(is_number, rows[0])):
            continue
        has_axis = any(understand(cell).role in ("frequency", "time") for cell in rows[0])
        if has_axis and all(is_unit(cell) for row in rows[1:] for cell in row if cell.strip("-")):
            return above[-count:]
    return []


def _named_columns(trace: _Trace, options: Options) -> list[Field]:
    content = "".join([*trace.header, *trace.lines]).encode()
    text = Text(content, "utf-8", trace.first_line - len(trace.header))
    return parse_delimited(text, options).fields


def _bare_columns(trace: _Trace, options: Options) -> list[Field]:
    """The frequencies, from a column or else from the sweep's ends, and then each level."""
    content = "".join(trace.lines).encode()
    # Settings between commas mean numbers between commas, whatever one line alone may look like.
    decimal = options.decimal or (None if b";" in content or b"\t" in content else "point")
    columns = read_columns(Text(content, "utf-8", trace.first_line), decimal)
    if len(columns) == 1:
        ends = _sweep_ends_hz(trace.settings)
        axis = [Field("frequency_hz", np.linspace(*ends, columns[0].values.size))] if ends else []
    else:
        # Most makers put the frequency first, and Tektronix puts it second.
        sizes = [np.abs(np.nan_to_num(column.numbers())).max() for column in columns[:2]]
        is_second = sizes[1] > 1e3 * sizes[0] and (np.diff(columns[1].values.real) > 0).all()
        axis = [columns.pop(int(is_second))]
        axis[0].name = "frequency"
        axis[0].meaning = Meaning("frequency", plain=True)
    for number, column in enumerate(columns, 1):
        column.name = "trace" if len(columns) == 1 else f"trace {number}"
        column.meaning = Meaning("level", column.meaning.unit)
    return axis + columns


def _apply_units(fields: list[Field], settings: dict[str, str]) -> str:
    """Give the columns the units that the settings state. Returns why it is no channel, if so."""
    is_timed = find(fields, "time") and not find(fields, "frequency")
    if is_timed or settings.get("x unit", "") in _TIME_UNITS or _hertz(settings, "span") == 0:
        return "it is an analyser's trace against time, not against frequency"
    if axis := find(fields, "frequency"):
        scale = axis.meaning.scale or FREQUENCY_UNITS.get(settings.get("x unit", ""), 1.0)
        axis.meaning = axis.meaning._replace(scale=scale)
    levels = [column for column in fields if column.meaning.role in ("", "level", "magnitude")]
    stated = settings.get("format") or settings.get("y unit", "")
    units = [unit.strip(' "') for unit in _CELLS.split(stated)]
    for column, unit in zip(
        levels, units if len(units) == len(levels) else cycle(units[:1]), strict=False
    ):
        if unit and not column.meaning.unit:
            known = (meaning for form, meaning in _QUANTITIES.items() if re.fullmatch(form, unit))
            meaning = next(
                known, Meaning("phase" if re.search("phase|deg|°|rad", unit) else "other")
            )
            column.meaning = column.meaning._replace(role=meaning.role, unit=meaning.unit)
    if levels and all(column.meaning.role in ("phase", "other") for column in levels):
        return f"its trace is in {quoted(stated)}, which is no gain or level"
    return ""


def _hertz(settings: dict[str, str], key: str) -> float | None:
    match = re.match(
        r'([-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?)[\s",;]*([kmg]?hz)?', settings.get(key, "")
    )
    number = parse_number(match[1], "point") if match else None
    return (
        number * FREQUENCY_UNITS[match[2] or "hz"] if match and isinstance(number, float) else None
    )


def _sweep_ends_hz(settings: dict[str, str]) -> tuple[float, float] | None:
    if "log" in settings.get("sweep", ""):
        return None
    start, stop, centre, span = (
        _hertz(settings, key) for key in ("start", "stop", "centre", "span")
    )
    if start is not None and stop is not None:
        return start, stop
    return None if centre is None or span is None else (centre - span / 2, centre + span / 2)
