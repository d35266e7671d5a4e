"""Touchstone 1 and 2 files, read by scikit-rf once they are known to be within the limits."""

import io
import math
import re
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any

import numpy as np

from bitload.files.contents import Contents, Field, quoted
from bitload.files.encoding import Text
from bitload.files.extras import blaming_the_file, import_extra
from bitload.files.limits import MAX_CELLS, MAX_TITLE_LINES, check_limit
from bitload.files.names import Meaning, understand
from bitload.files.options import Options, Port
from bitload.files.source import Source
from bitload.files.tables.delimited import check_size

_SUFFIX = re.compile(r"\.[sygzh](\d{1,4})p|\.ts")
# The option line's words may come in any order. The first of each kind is its default.
_WORDS = {
    "unit": ("ghz", "hz", "khz", "mhz"),
    "parameter": tuple("syzgh"),
    "form": ("ma", "db", "ri"),
}
_KEYWORD = re.compile(r"\[([^\]]*)\]\s*(.*)")
_NOISE_COLUMNS = 5
_CLEARLY_STRONGER = 10  # in mean power: the default path is then probably crosstalk

_Rows = list[tuple[int, str]]  # the lines of network data, each with its number


def is_touchstone(text: Text, source: Source) -> bool:
    """Whether the first line that is no comment is an option line or a version."""
    stream = text.open()
    lines = islice(iter(lambda: stream.readline(1 << 16), ""), MAX_TITLE_LINES)
    line = next(filter(None, map(_bare, lines)), "")
    if _SUFFIX.fullmatch(source.suffix) and re.fullmatch(r"#.*|[-+.\de\s]*", line):
        return source.suffix != ".ts" or line.startswith("#")
    words = set(line[1:].split())
    is_telling = len(words) > 1 and not words.isdisjoint(
        ("r", *_WORDS["parameter"])
    )  # not `# Hz dB`
    return bool(
        (line[:1] == "#" and is_telling and _options(line)) or re.match(r"\[version\]\s*2", line)
    )


def parse_touchstone(text: Text, source: Source) -> Contents:
    """Parse one S-parameter: the one that the user named, or else S21."""
    check_size(text, " ", ",", ";")
    keywords, rows = _scan(text)
    ports = _port_count(keywords, rows, source.suffix)
    frequencies_hz, s = _network(keywords, rows, ports)
    stated = keywords.get("number of frequencies", str(len(s)))
    if stated != str(len(s)):
        raise ValueError(f"it announces {quoted(stated)} frequencies, but holds {len(s):,}")
    path, notes = _path(s, keywords.get("mixed-mode order", "").upper().split(), source.options)
    if keywords["parameter"] != "s":
        notes.insert(0, f"converted from {keywords['parameter'].upper()}-parameters")
    name = f"Touchstone {1 + ('version' in keywords)}, {ports} port{'s' * (ports > 1)}"
    fields = [path, Field("frequency_hz", frequencies_hz)]
    return Contents(name, fields, notes, used_options=("ports", "field"))


def _bare(line: str) -> str:
    """Without its comment, and without what a spreadsheet adds."""
    line = line.partition("!")[0].lower().replace("−", "-").replace('"', "").replace(";", " ")
    if line.lstrip().startswith("["):
        return line.strip().rstrip(",").replace("],", "] ")
    is_decimal = "." not in line and len(line.split()) > 1 and not re.search(r"#|,\s|,,", line)
    return line.replace(",", "." if is_decimal else " ").strip()


def _options(line: str) -> dict[str, str]:
    """What an option line says, or nothing if this is none."""
    words = line[1:].split()
    chosen = {key: next((w for w in words if w in kind), kind[0]) for key, kind in _WORDS.items()}
    rest = " ".join(word for word in words if word not in chosen.values())
    match = re.fullmatch(r"(?:r ?([-+.\d(][-+.\dej() ]*)?)?", rest)
    return chosen | {"r": match[1] or "50"} if match else {}


def _scan(text: Text) -> tuple[dict[str, str], _Rows]:
    """The keywords, among which are the option line's, and the network data."""
    keywords: dict[str, str] = {}
    rows = []
    keyword = ""
    for number, line in enumerate(map(_bare, text.open()), 1):
        if match := _KEYWORD.match(line):
            if keyword != "begin information" or match[1] == "end information":
                keyword = " ".join(match[1].split())
                keywords[keyword] = match[2]
                check_limit(len(keywords), 64, "keywords")
        elif line.startswith("#"):
            keywords = _options(line) | keywords  # only the first counts
            if "unit" not in keywords:
                raise ValueError(f"line {number} is no option line, such as # MHz S DB R 50")
        elif keyword in ("reference", "mixed-mode order"):  # these may run on
            keywords[keyword] += f" {line}"
            check_limit(len(keywords[keyword]), 1 << 16, "characters of a keyword")
        elif line and keyword not in ("begin information", "noise data", "end"):
            rows.append((number, line))
    if not rows:
        raise ValueError("it is a Touchstone file with no network data")
    return _options("#") | keywords, rows


def _port_count(keywords: dict[str, str], rows: _Rows, suffix: str) -> int:
    """As stated; or by the numbers that follow the first frequency; or by the suffix."""
    if "version" in keywords:
        stated = keywords.get("number of ports", "")
        if not re.fullmatch(r"0*[1-9][0-9]{0,8}", stated):
            raise ValueError("it lacks its [Number of Ports]")
        check_limit(2 * int(stated) ** 2, MAX_CELLS, "cells")
        return int(stated)
    counts = (len(row.split()) for _, row in rows)
    # Values come in pairs, so the next line with an odd count starts with a frequency.
    numbers = next(counts) + sum(takewhile(lambda count: count % 2 == 0, counts))
    ports = math.isqrt(numbers // 2)
    if numbers != 1 + 2 * ports**2:
        named = _SUFFIX.fullmatch(suffix)
        ports = int(named[1] or 0) if named else 0
    if not ports:
        raise ValueError(f"line {rows[0][0]} starts {numbers} numbers, which fit no count of ports")
    return ports


def _records(rows: _Rows, width: int, may_have_noise: bool) -> Iterator[str]:
    """Each frequency with its values, on one line."""
    record: list[float] = []
    start, frequency = 0, -math.inf
    for line, row in rows:
        try:
            numbers = [float(cell := each) for each in row.split()]
        except ValueError:
            raise ValueError(f"line {line} has {quoted(cell)}, which is not a number") from None
        if not record:
            # Version 1 marks its noise parameters only by starting the frequencies again.
            if may_have_noise and len(numbers) == _NOISE_COLUMNS and numbers[0] <= frequency:
                return
            start, frequency = line, numbers[0]
        record += numbers
        if len(record) > width:
            break
        if len(record) == width:
            yield " ".join(map(str, record))
            record = []
    if record:
        raise ValueError(f"line {start} does not start {width} numbers, as its ports need")


def _network(keywords: dict[str, str], rows: _Rows, ports: int) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies in hertz, and the S-parameters [frequency, to, from].

    scikit-rf is handed a tidy version 2 file. It takes the option line's words in one order only,
    reads a falling frequency as the start of noise data, and scales version 1's Y, G and H as Z.
    """
    touchstone = import_extra("skrf.io.touchstone", "scikit-rf", "a Touchstone file")
    matrix = keywords.get("matrix format", "full")
    if matrix not in ("full", "lower", "upper"):
        raise ValueError(f"its [Matrix Format] is {quoted(matrix)}, not Full, Lower or Upper")
    order = keywords.get("two-port data order", "21_12") if matrix == "full" else "12_21"
    # S-parameters need no resistance, and version 1 has normalised the others to it.
    is_normal = "version" not in keywords or keywords["parameter"] == "s"
    references = ["1"] if is_normal else keywords.get("reference", "").split() or [keywords["r"]]
    width = 1 + (2 * ports**2 if matrix == "full" else ports * (ports + 1))
    lines = [
        "[Version] 2.0",
        "# {unit} {parameter} {form} r 1".format_map(keywords),
        f"[Number of Ports] {ports}",
        f"[Two-Port Data Order] {order}",
        f"[Matrix Format] {matrix}",
        "[Reference] " + " ".join((references * ports)[:ports]),
        "[Network Data]",
        *_records(rows, width, may_have_noise=ports == 2 and "version" not in keywords),
    ]
    stream: Any = io.StringIO("\n".join(lines))
    stream.name = "network.ts"
    with blaming_the_file("scikit-rf cannot make S-parameters of its numbers"):
        return touchstone.Touchstone(stream).get_sparameter_arrays()


def _path(s: np.ndarray, modes: list[str], options: Options) -> tuple[Field, list[str]]:
    """The path to read, and what the user should know of it."""
    count = s.shape[1]
    chosen = options.ports or understand(options.field or "").ports
    if options.field and not chosen:
        raise ValueError(f"nothing is called {options.field!r}; choose with --ports, such as 2,1")
    differential = [index for index, mode in enumerate(modes, 1) if mode.startswith("D")]
    default = differential[1::-1] if len(differential) > 1 else (min(2, count), 1)
    to, source = (_members(port, count) for port in chosen or default)
    # A differential wave is (a - b) / √2.
    waves = [np.array([1, -1][: len(side)]) / np.sqrt(len(side)) for side in (source, to)]
    values = s[:, to][:, :, source] @ waves[0] @ waves[1]
    notes = ["a reflection, not a path from one port to another"] * (to == source)
    if len(modes) == count and len(to + source) == 2:
        notes.append(f"mixed mode, to {quoted(modes[to[0]])} from {quoted(modes[source[0]])}")
    elif not chosen and count > 2:
        power = np.nan_to_num(np.abs(s[:, 1:, 0]) ** 2).mean(axis=0)
        is_weak = power.max() > _CLEARLY_STRONGER * power[0]
        stronger = f"{np.argmax(power) + 2},1 is a far stronger"
        notes.append(f"--ports {stronger if is_weak else 'chooses another'} path")
    names = ["-".join(str(index + 1) for index in side) for side in (to, source)]
    name = "S{}{}" if len("".join(names)) == 2 else "S({},{})"
    return Field(name.format(*names), values, meaning=Meaning("h")), notes


def _members(port: Port, count: int) -> list[int]:
    """The index of a port, or those of a differential pair."""
    numbers = list(port) if isinstance(port, tuple | list) else [port]
    if max(numbers) > count or len(set(numbers)) < len(numbers):
        shown = "-".join(map(str, numbers))
        raise ValueError(f"there is no port {shown}: it has {count}, counted from 1")
    return [number - 1 for number in numbers]
