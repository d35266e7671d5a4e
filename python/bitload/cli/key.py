"""`bitload key`: makes the key that the two ends of a link share."""

import argparse
import shlex
from pathlib import Path

from bitload._key import write_new_key
from bitload.cli._terminal import show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a new file, such as link.key")


def run(arguments: argparse.Namespace) -> int:
    path = arguments.file
    try:
        write_new_key(path)
    except FileExistsError:
        raise ValueError(f"{path} exists, and a key never replaces a file; name another") from None
    show(
        f"wrote a new key to {path}, which only you can read",
        f"copy it to the other end with `scp -p`, and give both --key {shlex.quote(str(path))}",
    )
    return 0
