"""Writing a file whole or not at all, and tables that are safe to open in a spreadsheet."""

import csv
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any


@contextmanager
def whole_file(path: str | os.PathLike[str], mode: str = "wb") -> Iterator[IO[Any]]:
    """Open a file that takes the name `path` only once the `with` block has ended normally.

    Until then an older file of that name is untouched. `mode` is "wb", or "w" for UTF-8 text.
    """
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if os.path.exists(path) and not os.path.isfile(path):  # a device or pipe cannot be replaced
        with open(path, mode, **text) as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:48]}.{secrets.token_hex(4)}.part")
    try:
        with open(partial, mode.replace("w", "x"), **text) as stream:
            if target.exists():
                shutil.copymode(target, partial)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(partial, target)
    except OSError as error:
        if error.filename == str(partial):
            error.filename = os.fspath(path)
        raise
    finally:
        if partial.exists():
            partial.unlink()


def write_csv(stream: IO[str], header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table. None is an empty cell, and no text can pass for a formula."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_as_cell, header))
    writer.writerows(map(_as_cell, row) for row in rows)


def _as_cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = " ".join(value.splitlines())  # a lone carriage return is not quoted, but starts a row
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
