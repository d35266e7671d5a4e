"""Turns a file's bytes into text."""

import io
import re
from typing import NamedTuple

from bitload.files.limits import MAX_LINES, check_limit

_SAMPLE_BYTES = 1 << 14  # chardet takes ten seconds for each megabyte
_HIGH_BYTES = bytes(range(128, 256))
_CONTROL = re.compile(r"[\x00-\x06\x0e-\x19\x1c-\x1f]")
# A terminal's colours, the marks that joined files leave, and the Ctrl-Z with which DOS ends one.
_INVISIBLE = re.compile(r"\x1b\[[\d;?]{0,16}[A-Za-z]|[\ufeff\x1a]")


class Text(NamedTuple):
    """Text as UTF-8, since one wide character makes a whole `str` four times as large."""

    data: bytes
    first_line: int = 1  # its number in the file, if this is only a part

    def part(self, start: int, stop: int) -> "Text":
        """The bytes from `start` to `stop`, whose lines keep their numbers."""
        ends = max(self.data.count(b"\n", 0, start), self.data.count(b"\r", 0, start))
        return Text(self.data[start:stop], self.first_line + ends)

    def open(self) -> io.TextIOWrapper:
        """A stream in which every kind of line end is a newline."""
        return io.TextIOWrapper(io.BytesIO(self.data), "utf-8", errors="replace")


def encoding_of(data: bytes) -> str:
    """The likeliest name of the encoding of a text that starts so."""
    import chardet

    # chardet believes in UTF-8 only after a few whole characters, and a header may have one.
    sample = 3 * data[:_SAMPLE_BYTES].rstrip(_HIGH_BYTES)
    return (chardet.detect(sample)["encoding"] or "ascii").replace("ascii", "utf-8")


def as_text(data: bytes) -> Text | None:
    """The text in `data`, or None if it is binary."""
    try:
        text = data.decode(encoding_of(data), errors="replace")
    except LookupError:  # raw numbers can begin with the mark of an encoding that Python lacks
        return None
    start = text[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(start)) > max(1, len(start) / 50):
        return None
    check_limit(text.count("\x1b"), MAX_LINES, "terminal codes")
    return Text(_INVISIBLE.sub("", text).replace("\0", "?").encode())


def is_plain_text(data: bytes) -> bool:
    """Whether these are lines of ASCII, as raw numbers are all but certain not to be."""
    return b"\n" in data[:_SAMPLE_BYTES] and not re.search(rb"[^\t\n\r -~]", data[:_SAMPLE_BYTES])
