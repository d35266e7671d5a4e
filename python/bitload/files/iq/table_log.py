"""NAME.tables: the loaded tables that a recording node asked its peer for, one to a line.

A link on a changing channel sends only some of its tables in frames, so a listener misses the rest.
A line is the sample from which a table may be in use, a space, and the table's bytes in hex.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

TABLES_SUFFIX = ".tables"

_MAX_LINE_BYTES = 1 << 18  # above that of any table


def table_line(sample: int, table: bytes) -> bytes:
    return f"{sample} {table.hex()}\n".encode()


def read_tables(path: Path) -> Iterator[tuple[int, bytes]]:
    """Each whole line's sample and table."""
    with path.open("rb") as stream:
        while line := stream.readline(_MAX_LINE_BYTES):
            with suppress(ValueError):
                sample, table = line.decode().split()
                if line.endswith(b"\n"):
                    yield int(sample), bytes.fromhex(table)
