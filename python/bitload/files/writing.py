"""Writing a file whole or not at all, and tables that are safe to open in a spreadsheet."""

import csv
import itertools
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from bitload._text import printable

MAX_NAME_BYTES = 255  # the limit of common file systems

_PART = ".*." + 8 * "[0-9a-f]" + ".part"  # the hidden names of unfinished files
_STEM_LETTERS = 48  # of a name that is added to: at 4 bytes each, they leave room within 255


@contextmanager
def whole_file(path: str | os.PathLike[str], mode: str = "wb") -> Iterator[IO[Any]]:
    """Open a file that takes the name `path` only once the `with` block has ended normally.

    Until then an older file of that name is untouched. `mode` is "wb", or "w" for UTF-8 text.
    """
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if is_stream(path):
        descriptor = descriptor_of(path)
        with open(path if descriptor is None else os.dup(descriptor), mode, **text) as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    clear_parts(target.parent)
    partial = target.with_name(f".{target.name[:_STEM_LETTERS]}.{secrets.token_hex(4)}.part")
    try:
        with open(partial, mode.replace("w", "x"), **text) as stream:
            with suppress(OSError):  # a file system without locks has no part cleared either
                _lock(stream)
            if target.exists():
                shutil.copymode(target, partial)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            if sys.platform == "win32":  # which renames no open file
                stream.close()
            os.replace(partial, target)
    except OSError as error:
        if error.filename == str(partial):
            error.filename = os.fspath(path)
        raise
    finally:
        if partial.exists():
            partial.unlink()


def clear_parts(folder: Path) -> None:
    """Remove the unfinished files of writers that were killed. A living writer holds a lock."""
    for part in filter(os.path.isfile, folder.glob(_PART)):
        with suppress(OSError):
            with part.open("rb") as stream:
                _lock(stream)
            part.unlink()


def _lock(stream: IO[Any]) -> None:
    if sys.platform != "win32":  # which removes no open file anyway
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether it is a device, a pipe or an open descriptor: written to, and never replaced."""
    is_special = not (os.path.isfile(path) or os.path.isdir(path))
    return os.path.exists(path) and (is_special or descriptor_of(path) is not None)


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """The open descriptor that `path` stands for, such as 1 for /dev/stdout."""
    named = re.fullmatch(r"/dev/fd/(\d+)", os.fspath(path))
    for descriptor in [int(named[1])] if named else [1, 2]:
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def numbered_names(path: Path) -> Iterator[Path]:
    """NAME-1.bin, NAME-2.bin and so on, for NAME.bin."""
    for number in itertools.count(1):
        name = f"{path.stem}-{number}{path.suffix}"
        if len(os.fsencode(name)) > MAX_NAME_BYTES:
            name = f"{path.name[:_STEM_LETTERS]}-{number}"
        yield path.with_name(name)


def keep_earlier(path: str | os.PathLike[str]) -> None:
    """Make way for a new file: one that has the name `path` takes the first free numbered name."""
    if os.path.isfile(path) and not is_stream(path):
        earlier = Path(os.path.realpath(path))
        earlier.rename(next(name for name in numbered_names(earlier) if not os.path.lexists(name)))


def write_csv(stream: IO[str], header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table. None is an empty cell, and no text can pass for a formula."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_as_cell, header))
    writer.writerows(map(_as_cell, row) for row in rows)


def _as_cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # A lone carriage return is not quoted, but starts a row.
    text = " ".join(value.splitlines())
    return printable("'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text)
