"""A file's bytes, and the files that lie beside it."""

import io
import os
import sys
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from bitload.files import compression
from bitload.files.limits import MAX_BYTES, check_limit
from bitload.files.options import Options

_PIECE_BYTES = 1 << 20  # the size limit is checked after each


@dataclass(frozen=True)
class Source:
    """What a format is recognised by, and parsed from."""

    data: bytes  # unpacked, if the file is gzipped
    path: Path | None  # without its .gz; None for standard input
    options: Options

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower() if self.path else ""

    def beside(self, name: str) -> Path | None:
        """The file of this name in the same folder, if there is one."""
        if self.path is None or not name or os.path.basename(name) != name:
            return None
        other = self.path.parent / name
        return other if os.path.isfile(other) else None


def open_source(path: str | os.PathLike[str], options: Options) -> Source:
    """Load a file, or standard input if `path` is "-"."""
    data = load(path)
    place = None if path == "-" else Path(path)
    is_named_gzip = place is not None and place.suffix.lower() == ".gz"
    # Raw values can begin with any three bytes.
    if data.startswith(compression.GZIP_MAGIC) and (is_named_gzip or not options.vector_length):
        data = compression.inflate(data)
    if not data:
        raise ValueError("it is empty")
    return Source(data, place.with_suffix("") if place and is_named_gzip else place, options)


def load(path: str | os.PathLike[str]) -> bytes:
    """A file's bytes, if they are within the limit."""
    if path == "-" and sys.stdin is None:
        raise ValueError("it is closed")
    data = io.BytesIO()
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
        while data.write(stream.read(_PIECE_BYTES)):  # a pipe has no size, and may have no end
            check_limit(data.tell(), MAX_BYTES, "bytes")
    return data.getvalue()
