"""JSON, and JSON with one value on each line."""

import json
import re
from typing import Any

from bitload.files.contents import Contents, quoted
from bitload.files.encoding import Text
from bitload.files.limits import MAX_CELLS, MAX_DEPTH, MAX_LINES, check_limit
from bitload.files.tree import tree_fields

_OPENING = re.compile(rb'\s*(\{\s*["}]|\[[\s\[]*(["{\]]|null|[-\w.+]+\s*[,\]]))')
_SPACE = re.compile(r"\s*")


def looks_like_json(text: Text) -> bool:
    """True for `[1, 2]`, but not for `[1 2]` as NumPy prints it, nor for a `[Title]`."""
    opening = _OPENING.match(text.data, 0, 4096)
    return bool(opening) and not re.match(rb"\s*\[[A-Za-z]\w*\]", text.data[:4096])


def parse_json(text: Text, decimal: str | None) -> Contents:
    """Parse one value, or several in a row, which are then a list."""
    check_limit(text.data.count(b",") + text.data.count(b"\n") // 2, MAX_CELLS, "cells")
    check_limit(text.data.count(b"[") + text.data.count(b"{"), MAX_LINES, "lists and objects")
    values = _values(text.open().read())
    return Contents("JSON", tree_fields(values[0] if len(values) == 1 else values, decimal))


def _values(source: str) -> list[Any]:
    decoder = json.JSONDecoder(parse_int=float, object_pairs_hook=_without_repeats)
    values: list[Any] = []
    position = 0
    try:
        while (position := _SPACE.match(source, position).end()) < len(source):  # type: ignore[union-attr]
            check_limit(len(values), MAX_LINES, "lines")
            value, position = decoder.raw_decode(source, position)
            values.append(value)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{place} is not valid JSON: {error.msg.lower()}") from None
    except RecursionError:
        check_limit(MAX_DEPTH + 1, MAX_DEPTH, "levels of nesting")
    return values


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        for key, value in pairs:
            if record[key] != value:
                raise ValueError(f"{quoted(key)} is given twice, with different values")
    return record
