"""Finds how a text file is encoded."""

import codecs
import io
import re
from typing import NamedTuple

from bitload.files.limits import MAX_LINES, check_limit

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(rb"[\x00-\x06\x0e-\x19\x1c-\x1f]")
_TERMINAL_CODE = re.compile(rb"\x1b\[[\d;?]{0,16}[A-Za-z]")
_PROBE_BYTES = 1 << 16  # enough to tell text from binary


class Text(NamedTuple):
    """Text in an encoding that includes ASCII, so that its bytes can be counted and searched.

    It stays encoded because one wide character makes a whole `str` four times as large.
    """

    data: bytes
    encoding: str
    first_line: int = 1  # its number in the file, if this is only a part

    def part(self, start: int, stop: int) -> "Text":
        """The bytes from `start` to `stop`, whose lines keep their numbers."""
        ends = max(self.data.count(b"\n", 0, start), self.data.count(b"\r", 0, start))
        return Text(self.data[start:stop], self.encoding, self.first_line + ends)

    def open(self) -> io.TextIOWrapper:
        """A stream in which every kind of line end is a newline."""
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding, errors="replace")


def as_text(data: bytes) -> Text | None:
    """The text in `data`, or None if it is binary."""
    if wide := _wide_encoding(data):
        data = data.decode(wide, errors="replace").encode()
    # Joining files leaves byte-order marks in the middle, and DOS ends a text with Ctrl-Z.
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\x1a")
    probe = data[:_PROBE_BYTES]
    if len(_CONTROL.findall(probe)) > max(1, len(probe) / 50):
        return None
    data = data.replace(b"\0", b"?")  # a stray one spoils only its own cell
    if colours := data.count(b"\x1b"):  # from a log of a terminal
        check_limit(colours, MAX_LINES, "terminal codes")
        data = _TERMINAL_CODE.sub(b"", data)
    # Digits, signs, dashes and spaces are the same in every Windows code page. Only names differ.
    return Text(data, "utf-8" if _is_utf8(data) else "cp1252")


def is_plain_text(data: bytes) -> bool:
    """Whether these are lines of ASCII, as raw numbers are all but certain not to be."""
    return b"\n" in data[:_PROBE_BYTES] and not re.search(rb"[^\t\n\r -~]", data[:_PROBE_BYTES])


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even = data[:256:2]
    odd = data[1:256:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 16:
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _PROBE_BYTES):
            decoder.decode(data[start : start + _PROBE_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
