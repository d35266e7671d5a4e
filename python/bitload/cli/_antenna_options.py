"""The antennas of a simulated link."""

import argparse
from typing import Any

from bitload._declaration import declared
from bitload.cli._options import expecting
from bitload.cli._setting_options import option_for
from bitload.settings import Settings

ANTENNA_SETTINGS = ("antennas", "peer_antennas", "precoding")


def _count_or_pair(text: str) -> int | tuple[int, int]:
    rx, comma, tx = text.partition(",")
    return (int(rx), int(tx)) if comma else int(text)


def add_antenna_options(add: Any, *, several: bool) -> None:
    """`add` is an `add_argument`. With `several`, each option takes a list of values."""
    count: dict[str, Any] = {"nargs": "+" if several else 1, "action": "extend"}
    add(
        "--antennas",
        type=expecting("a count such as 2, or a pair such as 0,1", _count_or_pair),
        metavar="N",
        help="of the sender, 1 to 4 (default: 1). Or RX,TX: one pair of a file's, counted from 0",
        **count,
    )
    add("--peer-antennas", **option_for(declared(Settings)["peer_antennas"]), **count)
    add("--precoding", **option_for(declared(Settings)["precoding"]), **count)


def antenna_axes(arguments: argparse.Namespace) -> dict[str, list[Any]]:
    """The values given for each keyword of `Modem`; those that were not given are left out."""
    counts = [value for value in arguments.antennas or [] if isinstance(value, int)]
    given = {
        "antennas": counts,
        "peer_antennas": arguments.peer_antennas,
        "precoding": arguments.precoding,
    }
    return {name: list(dict.fromkeys(values)) for name, values in given.items() if values}


def file_antennas(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword of `read_channel`, if `--antennas` named a pair."""
    pairs = [value for value in arguments.antennas or [] if isinstance(value, tuple)]
    return {"antennas": pairs[-1]} if pairs else {}
