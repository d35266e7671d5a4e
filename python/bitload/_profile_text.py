"""A profile's fields as TOML: in a file, or on one line as an inline table.

Carriers are listed by number, or as ranges that hold both ends: "1..26", or "10..90 by 20".
"""

import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

MAX_FFT_LEN = 16384

_NEEDED = ("fft_len", "cp_len", "data_carriers", "pilot_carriers")
_KEYS = (*_NEEDED, "real")
_RANGE = re.compile(r"(-?\d{1,5}) *\.\. *(-?\d{1,5})(?: +by +([1-9]\d{0,4}))?")
_MAX_FILE_BYTES = 2**20  # ten times a list of every carrier of the longest FFT


def fields_in_file(path: Path) -> dict[str, Any]:
    """The keywords of `Profile`."""
    if path.stat().st_size > _MAX_FILE_BYTES:
        raise ValueError("it is over 1 MiB, which no profile needs")
    try:
        return _fields(_parse(path.read_text("utf-8-sig")))
    except UnicodeDecodeError:
        raise ValueError("TOML is UTF-8, and this is not; save it as UTF-8") from None


def fields_in_line(line: str) -> dict[str, Any]:
    """The reverse of `as_line`."""
    return _fields(_parse(f"profile = {line}")["profile"])


def as_line(fields: Mapping[str, Any]) -> str:
    """JSON spells numbers, truth and lists as TOML does."""
    short = {**fields, "data_carriers": [*_runs(fields["data_carriers"], fields["pilot_carriers"])]}
    return "{" + ", ".join(f"{key} = {json.dumps(short[key])}" for key in _KEYS) + "}"


def _parse(text: str) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"it is not TOML: {error}") from None


def _fields(table: dict[str, Any]) -> dict[str, Any]:
    if unknown := [key for key in table if key not in _KEYS]:
        raise ValueError(f"unknown key {unknown[0]!r}; a profile has {', '.join(_KEYS)}")
    if missing := [key for key in _NEEDED if key not in table]:
        raise ValueError(f"{missing[0]} is missing; a profile needs {', '.join(_NEEDED)}")
    if not isinstance(table.get("real", False), bool):
        raise ValueError(f"real is {table['real']!r}; give true or false, without quotes")
    pilots = _listed("pilot_carriers", table["pilot_carriers"], passed_over=[])
    data = _listed("data_carriers", table["data_carriers"], passed_over=pilots)
    return table | {"data_carriers": data, "pilot_carriers": pilots}


def _listed(key: str, given: Any, passed_over: list[int]) -> list[int]:
    """Every carrier of a list of numbers and ranges. A range leaves out those `passed_over`."""
    skipped = set(passed_over)
    carriers: list[int] = []
    for item in given if isinstance(given, list) else [given]:
        if type(item) is int:
            carriers.append(item)
        elif (match := _RANGE.fullmatch(str(item).strip())) and int(match[1]) <= int(match[2]):
            run = range(int(match[1]), int(match[2]) + 1, int(match[3] or 1))
            carriers += (carrier for carrier in run if carrier not in skipped)
        else:
            raise ValueError(
                f'{key} holds {item!r}; give numbers, or rising ranges such as "1..26" and '
                '"10..90 by 20"'
            )
        if len(carriers) > MAX_FFT_LEN:
            raise ValueError(f"{key} lists more carriers than the longest FFT's {MAX_FFT_LEN}")
    return carriers


def _runs(data: Sequence[int], pilots: Sequence[int]) -> Iterator[str]:
    """The ranges of neighbouring carriers in use."""
    used = sorted([*data, *pilots])
    for _, run in groupby(enumerate(used), key=lambda pair: pair[1] - pair[0]):
        carriers = [carrier for _, carrier in run]
        yield f"{carriers[0]}..{carriers[-1]}"
