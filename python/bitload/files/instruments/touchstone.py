"""Touchstone 1 and 2 files, read by scikit-rf once they are known to be within the limits."""

import io
import math
import re
import warnings
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bitload.files.contents import Contents, Field, quoted
from bitload.files.encoding import Text
from bitload.files.extras import import_extra
from bitload.files.limits import MAX_CELLS, MAX_TITLE_LINES, check_limit
from bitload.files.names import Meaning, understand
from bitload.files.options import Options, Port
from bitload.files.source import Source
from bitload.files.tables.delimited import check_size

_SUFFIX = re.compile(r"\.[sygzh](\d{1,4})p|\.ts")
# The option line's words may come in any order. The first of each kind is its default.
_OPTION_WORDS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))
_KEYWORD = re.compile(r"\[([^\]]*)\]\s*(.*)")
_NOISE_COLUMNS = 5
_CLEARLY_STRONGER = 10  # in mean power: the default path is then probably crosstalk


def is_touchstone(text: Text, source: Source) -> bool:
    """Whether the first line that is no comment is an option line or a version."""
    has_suffix = bool(_SUFFIX.fullmatch(source.suffix))
    stream = text.open()
    for _ in range(MAX_TITLE_LINES):
        line = _bare(stream.readline(1 << 16) or "end")
        if line.startswith("#"):
            options = _option_line(line)
            words = set(line[1:].split())
            # `# Hz dB` may head any table.
            is_telling = "r" in words or (len(words) > 1 and not words.isdisjoint(_OPTION_WORDS[1]))
            return has_suffix or (options is not None and is_telling)
        if line:
            is_data = has_suffix and source.suffix != ".ts" and re.fullmatch(r"[-+.\de\s]+", line)
            return bool(is_data or re.match(r"\[version\]\s*2", line))
    return has_suffix


def parse_touchstone(text: Text, source: Source) -> Contents:
    """Parse one S-parameter: the one that the user named, or else S21."""
    check_size(text, " ", ",", ";")
    layout = _scan(text)
    ports = _port_count(layout, source.suffix)
    frequencies_hz, s = _network(layout, ports)
    stated = layout.keywords.get("number of frequencies", str(len(s)))
    if stated != str(len(s)):
        raise ValueError(f"it announces {quoted(stated)} frequencies, but holds {len(s):,}")
    modes = layout.keywords.get("mixed-mode order", "").upper().split()
    name, values, notes = _path(s, modes, source.options)
    if layout.options[1] != "s":
        notes.insert(0, f"converted from {layout.options[1].upper()}-parameters")
    return Contents(
        f"Touchstone {layout.version}, {ports} port{'s' * (ports > 1)}",
        [Field(name, values, meaning=Meaning("h")), Field("frequency_hz", frequencies_hz)],
        notes,
        used_options=("ports", "field"),
    )


@dataclass
class _Layout:
    """A file without its comments."""

    options: tuple[str, ...] = ("ghz", "s", "ma", "50")
    keywords: dict[str, str] = field(default_factory=dict)
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # each row's number in the file

    @property
    def version(self) -> int:
        return 2 if "version" in self.keywords else 1


def _bare(line: str) -> str:
    """Without its comment, and without what a spreadsheet adds."""
    line = line.partition("!")[0].lower().replace("−", "-").replace('"', "").replace(";", " ")
    if line.lstrip().startswith("["):
        return line.strip().rstrip(",").replace("],", "] ")
    is_decimal = "." not in line and len(line.split()) > 1 and not re.search(r"#|,\s|,,", line)
    return line.replace(",", "." if is_decimal else " ").strip()


def _option_line(line: str) -> tuple[str, ...] | None:
    """The unit, the parameter, the format and the resistance; None if this is no option line."""
    words = line[1:].split()
    chosen = [next((w for w in words if w in kind), kind[0]) for kind in _OPTION_WORDS]
    rest = " ".join(word for word in words if word not in chosen)
    match = re.fullmatch(r"(?:r ?([-+.\d(][-+.\dej() ]*)?)?", rest)
    return (*chosen, match[1] or "50") if match else None


def _scan(text: Text) -> _Layout:
    layout = _Layout()
    has_options = False
    keyword = ""
    for number, whole_line in enumerate(text.open(), 1):
        line = _bare(whole_line)
        if match := _KEYWORD.match(line):
            if keyword != "begin information" or match[1] == "end information":
                keyword = " ".join(match[1].split())
                layout.keywords[keyword] = match[2]
                check_limit(len(layout.keywords), 64, "keywords")
        elif line.startswith("#"):
            options = layout.options if has_options else _option_line(line)
            if options is None:
                raise ValueError(f"line {number} is no option line, such as # MHz S DB R 50")
            layout.options = options
            has_options = True
        elif line and keyword in ("reference", "mixed-mode order") and _continues(layout, keyword):
            layout.keywords[keyword] += f" {line}"
        elif line and keyword not in ("begin information", "noise data", "end"):
            keyword = "network data"  # whether or not the file says so
            layout.rows.append(line)
            layout.lines.append(number)
    if not layout.rows:
        raise ValueError("it is a Touchstone file with no network data")
    return layout


def _continues(layout: _Layout, keyword: str) -> bool:
    """Whether a keyword that has a word for each port still lacks some."""
    ports = layout.keywords.get("number of ports", "")
    return ports.isdecimal() and len(layout.keywords[keyword].split()) < min(int(ports[:9]), 4096)


def _port_count(layout: _Layout, suffix: str) -> int:
    """As stated; or by the numbers that follow the first frequency; or by the suffix."""
    if layout.version == 2:
        stated = layout.keywords.get("number of ports", "")
        if not re.fullmatch(r"0*[1-9][0-9]{0,8}", stated):
            raise ValueError("it lacks its [Number of Ports]")
        check_limit(2 * int(stated) ** 2, MAX_CELLS, "cells")
        return int(stated)
    numbers = len(layout.rows[0].split())
    for row in layout.rows[1:]:
        count = len(row.split())
        if count % 2:  # values come in pairs, so this line starts with a frequency
            break
        numbers += count
    ports = math.isqrt(numbers // 2)
    if ports and numbers == 1 + 2 * ports**2:
        return ports
    named = _SUFFIX.fullmatch(suffix)
    if named and named[1] and int(named[1]):
        return int(named[1])
    raise ValueError(
        f"line {layout.lines[0]} starts {numbers} numbers, which fit no count of ports"
    )


def _records(layout: _Layout, ports: int, is_full: bool) -> Iterator[str]:
    """Each frequency with its values, on one line."""
    width = 1 + (2 * ports**2 if is_full else ports * (ports + 1))
    record: list[str] = []
    start = 0
    for line, row in zip(layout.lines, layout.rows, strict=True):
        cells = row.split()
        if not record:
            if ports == 2 and len(cells) == _NOISE_COLUMNS and _is_noise(layout, start, line):
                return
            start = line
        for cell in cells:
            try:
                float(cell)
            except ValueError:
                raise ValueError(f"line {line} has {quoted(cell)}, which is not a number") from None
        record += cells
        if len(record) > width:
            break
        if len(record) == width:
            yield " ".join(record)
            record = []
    if record:
        raise ValueError(f"line {start} does not start {width} numbers, as {ports} ports need")


def _is_noise(layout: _Layout, previous_line: int, line: int) -> bool:
    """Version 1 marks its noise parameters only by starting the frequencies again."""
    if layout.version == 2 or not previous_line:
        return False
    before, now = (
        layout.rows[bisect_left(layout.lines, n)].split()[0] for n in (previous_line, line)
    )
    try:
        return float(now) <= float(before)
    except ValueError:
        return False


def _network(layout: _Layout, ports: int) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies in hertz, and the S-parameters [frequency, to, from].

    scikit-rf is handed a tidy version 2 file. It takes the option line's words in one order only,
    reads a falling frequency as the start of noise data, and scales version 1's Y, G and H as Z.
    """
    touchstone = import_extra("skrf.io.touchstone", "scikit-rf", "a Touchstone file")
    unit, parameter, form, resistance = layout.options
    matrix = layout.keywords.get("matrix format", "full")
    if matrix not in ("full", "lower", "upper"):
        raise ValueError(f"its [Matrix Format] is {quoted(matrix)}, not Full, Lower or Upper")
    order = layout.keywords.get("two-port data order", "21_12") if matrix == "full" else "12_21"
    # S-parameters need no resistance, and version 1 has normalised the others to it.
    references = layout.keywords.get("reference") or resistance
    if layout.version == 1 or parameter == "s":
        references = "1"
    header = [
        "[Version] 2.0",
        f"# {unit} {parameter} {form} r 1",
        f"[Number of Ports] {ports}",
        f"[Two-Port Data Order] {order}",
        f"[Matrix Format] {matrix}",
        "[Reference] " + " ".join((references.split() * ports)[:ports]),
        "[Network Data]",
    ]
    stream: Any = io.StringIO("\n".join([*header, *_records(layout, ports, matrix == "full"), ""]))
    stream.name = "network.ts"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            frequencies_hz, s = touchstone.Touchstone(stream).get_sparameter_arrays()
        except MemoryError:
            raise
        except Exception:  # whatever a damaged file happens to cause
            raise ValueError("scikit-rf cannot make S-parameters of its numbers") from None
    return frequencies_hz, s


def _path(s: np.ndarray, modes: list[str], options: Options) -> tuple[str, np.ndarray, list[str]]:
    """The name and values of the path to read, and what the user should know of it."""
    count = s.shape[1]
    named = understand(options.field).ports if options.field else None
    if options.field and not named:
        raise ValueError(f"nothing is called {options.field!r}; choose with --ports, such as 2,1")
    chosen = options.ports or named
    to, source = chosen or _default_ports(count, modes)
    rows, row_weights = _members(to, count)
    columns, column_weights = _members(source, count)
    values = s[:, rows][:, :, columns] @ column_weights @ row_weights
    notes = []
    if rows == columns:
        notes.append("a reflection, not a path from one port to another")
    if len(modes) == count and len(rows) == len(columns) == 1:
        notes.append(f"mixed mode, to {quoted(modes[rows[0]])} from {quoted(modes[columns[0]])}")
    elif not chosen and count > 2:
        power = np.nan_to_num(np.abs(s[:, 1:, 0]) ** 2).mean(axis=0)
        if power.max() > _CLEARLY_STRONGER * power[0]:
            notes.append(f"--ports {np.argmax(power) + 2},1 is a far stronger path")
        else:
            notes.append("--ports chooses another path")
    return _name(rows, columns), values, notes


def _default_ports(count: int, modes: list[str]) -> tuple[int, int]:
    differential = [index for index, mode in enumerate(modes, 1) if mode.startswith("D")]
    if len(differential) > 1:
        return differential[1], differential[0]
    return min(2, count), 1


def _members(port: Port, count: int) -> tuple[list[int], np.ndarray]:
    """A port's indices and their weights. A differential wave is (a - b) / √2."""
    numbers = list(port) if isinstance(port, tuple | list) else [port]
    if max(numbers) > count or len(set(numbers)) < len(numbers):
        shown = "-".join(map(str, numbers))
        raise ValueError(f"there is no port {shown}: it has {count}, counted from 1")
    weights = np.array([1.0, -1.0][: len(numbers)]) / np.sqrt(len(numbers))
    return [number - 1 for number in numbers], weights


def _name(rows: list[int], columns: list[int]) -> str:
    to, source = ("-".join(str(index + 1) for index in side) for side in (rows, columns))
    return f"S{to}{source}" if len(to + source) == 2 else f"S({to},{source})"
