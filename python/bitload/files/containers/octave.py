"""Octave's text format, which its `save` writes unless told otherwise."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bitload.files.containers.workspace import Budget, as_records, as_variable, workspace_contents
from bitload.files.contents import Contents, quoted
from bitload.files.encoding import Text
from bitload.files.limits import MAX_CELLS, MAX_DEPTH, check_limit
from bitload.files.source import Source
from bitload.files.tables.delimited import check_size

_HEADING = re.compile(r"^[#%] name: (.{1,256})\n[#%] type: (?:global )?(.{1,64})\n", re.MULTILINE)
_MARK = re.compile(rb"(?:\s*[#%][^\n]*\n){0,8}?\s*[#%] name: [^\n]+\n[#%] type: ")
_SETTING = re.compile(r"[#%] ([a-z, ]+)(?:: *(\d{1,12}))? *\n")
_NUMERIC = re.compile(r"(float |u?int\d+ )?(complex )?(scalar|matrix)|(double_)?range")
_DAMAGED = "is damaged or cut short"


def is_octave(text: Text, source: Source) -> bool:
    return (
        text.data.startswith(b"# Created by Octave") or _MARK.match(text.data, 0, 4096) is not None
    )


def parse_octave(text: Text, source: Source) -> Contents:
    """Parse every variable."""
    check_size(text, " ")
    parser = _Parser(text.open().read() + "\n")
    variables = {}
    while parser.has_more:
        name, value = parser.variable(depth=0)
        variables[name] = value
    if not variables:
        raise ValueError(f"the Octave file {_DAMAGED}")
    return workspace_contents("Octave text", variables, source.options)


class _Parser:
    """Every value has a heading with its name and type, in a cell or a structure too."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._headings = _HEADING.finditer(source)
        self._next = next(self._headings, None)
        self._budget = Budget()

    @property
    def has_more(self) -> bool:
        return self._next is not None

    def variable(self, depth: int) -> tuple[str, Any]:
        self._budget.enter(depth)
        heading = self._next
        if heading is None:
            raise ValueError(f"the Octave file {_DAMAGED}")
        self._next = next(self._headings, None)
        body = self._source[heading.end() : self._next.start() if self._next else None]
        name = heading[1].strip()
        kind = heading[2].strip()
        settings, shape, body = _outline(body)
        if kind == "cell":
            return name, [self.variable(depth + 1)[1] for _ in range(math.prod(shape))]
        if kind in ("scalar struct", "struct", "class"):
            members = dict(self.variable(depth + 1) for _ in range(settings.get("length", 0)))
            records = [members] if kind == "scalar struct" else as_records(members)
            return name, records[0] if len(records) == 1 else records
        if "string" in kind or "bool" in kind or kind == "null_matrix":
            return name, body.strip()[:64] if "string" in kind else ""
        if not _NUMERIC.fullmatch(kind):
            return name, None
        return name, as_variable(self._numbers(name, kind, shape, "ndims" in settings, body))

    def _numbers(
        self, name: str, kind: str, shape: list[int], is_by_column: bool, body: str
    ) -> np.ndarray:
        shape = [3] if "range" in kind else shape
        self._budget.take(math.prod(shape))
        words = body.partition("#")[0].translate(str.maketrans("(,)", "   ")).split()
        try:
            values = np.array([math.nan if word == "NA" else float(word) for word in words])
            values = values.view(complex) if "complex" in kind else values
            values = values.reshape(shape, order="F" if is_by_column else "C")
        except ValueError:
            raise ValueError(f"{quoted(name)} {_DAMAGED}") from None
        return expand_range(values.real.tolist(), self._budget) if "range" in kind else values


def expand_range(ends: Sequence[float], budget: Budget) -> np.ndarray:
    """The numbers of a range, from its base, limit and increment."""
    base, limit, increment = ends
    steps = np.divide(limit - base, increment) * (1 + 1e-12)  # a limit that rounding just misses
    count = int(min(steps, MAX_CELLS)) + 1 if steps >= 0 else 0
    check_limit(count, MAX_CELLS, "cells")
    budget.take(count)
    return base + increment * np.arange(count)


def _outline(body: str) -> tuple[dict[str, int], list[int], str]:
    """The settings at the top of a value, its shape, and the rest."""
    settings = {}
    shape: list[int] = []
    start = 0
    while match := _SETTING.match(body, start):
        settings[match[1]] = int(match[2] or 0)
        start = match.end()
        if match[1] == "ndims":
            end = body.find("\n", start)
            shape = [int(size) for size in re.findall(r"[0-9]{1,12}", body[start:end][:512])]
            check_limit(len(shape), MAX_DEPTH, "levels of nesting")
            start = max(end + 1, start)
    if "rows" in settings:
        shape = [settings["rows"], settings.get("columns", 0)]
    return settings, shape, body[start:]
