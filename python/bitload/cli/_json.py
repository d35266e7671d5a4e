"""The `--json` option."""

import argparse
import json
import math
from collections.abc import Iterator, Mapping
from typing import IO, Any

_PIECE_ROWS = 4096  # of an array that is turned into text at once


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def to_json(report: Any) -> str:
    """Strict JSON on one line: arrays become lists, and NaN and infinity become null."""
    return json.dumps(_plain(report), allow_nan=False)


def write_json(stream: IO[str], value: Any) -> None:
    """Write what `to_json` gives, a piece at a time. An iterator is written as a list."""
    if isinstance(value, Mapping):
        stream.write("{")
        for index, (key, item) in enumerate(value.items()):
            stream.write(f"{', ' if index else ''}{json.dumps(key)}: ")
            write_json(stream, item)
        stream.write("}")
    elif isinstance(value, Iterator):
        stream.write("[")
        for index, item in enumerate(value):
            stream.write(", " if index else "")
            write_json(stream, item)
        stream.write("]")
    elif getattr(value, "ndim", 0):
        stream.write("[")
        for start in range(0, len(value), _PIECE_ROWS):
            stream.write(", " if start else "")
            stream.write(_array_json(value[start : start + _PIECE_ROWS])[1:-1])
        stream.write("]")
    else:
        stream.write(to_json(value))


def _array_json(array: Any) -> str:
    try:
        return json.dumps(array.tolist(), allow_nan=False)
    except ValueError:  # only then is each number looked at, which is slow
        return to_json(array)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy is not imported, since `doctor` must run without it
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
