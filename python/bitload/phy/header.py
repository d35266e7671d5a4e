"""The header's fields and bytes. docs/frame-format.md gives the layout."""

import binascii
import struct
import zlib
from dataclasses import dataclass
from functools import cached_property

from bitload.coding import code_named, code_numbered
from bitload.coding.body import BodyKey

VERSION = 1
SOUNDINGS = (4, 8, 16, 32, 64, 128, 256, 512)
NO_REPORT = 2**11 - 1

_FIELDS = struct.Struct(">BBBHHHBH")
HEADER_BYTES = _FIELDS.size + 2


@dataclass(frozen=True)
class Header:
    """All that a receiver needs to read a frame's body, or to skip it."""

    source: int
    destination: int
    number: int  # counts the source's frames, modulo 2**16
    fec: str
    loaded: bool
    table_id: int  # the size of a uniform table, or the id of a loaded one
    symbols: int  # that carry the body
    count: int  # of payloads
    poll: bool = False  # the source asks for a report
    sounding: int = 32  # at most this many body symbols lie between two known ones
    report_age: int = NO_REPORT  # frames since the one that the report now obeyed was about

    @property
    def body_key(self) -> BodyKey:
        return BodyKey(zlib.crc32(self.to_bytes()), self.number, self.count)

    def to_bytes(self) -> bytes:
        return self._bytes

    @cached_property
    def _bytes(self) -> bytes:
        if self.sounding not in SOUNDINGS or not 0 <= self.report_age <= NO_REPORT:
            raise ValueError(f"sounding must be one of {SOUNDINGS}, and report_age fit 11 bits")
        flags = self.loaded << 15 | self.poll << 14 | SOUNDINGS.index(self.sounding) << 11
        try:
            fields = _FIELDS.pack(
                VERSION << 4 | code_named(self.fec).number,
                self.source,
                self.destination,
                self.number,
                self.table_id,
                self.symbols,
                self.count,
                flags | self.report_age,
            )
        except struct.error:
            raise ValueError(f"a field does not fit its place in {self}") from None
        return fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")

    @staticmethod
    def from_bytes(data: bytes) -> "Header | None":
        """None unless the CRC holds and the version, the code and the table can exist."""
        if len(data) != HEADER_BYTES or binascii.crc_hqx(data, 0xFFFF):
            return None
        first, source, destination, number, table, symbols, count, flags = _FIELDS.unpack(data[:-2])
        code, loaded = code_numbered(first & 15), bool(flags >> 15)
        if first >> 4 != VERSION or not (code and symbols and count and (loaded or 0 < table < 16)):
            return None
        poll, sounding, age = bool(flags >> 14 & 1), SOUNDINGS[flags >> 11 & 7], flags & NO_REPORT
        return Header(
            source,
            destination,
            number,
            code.name,
            loaded,
            table,
            symbols,
            count,
            poll,
            sounding,
            age,
        )
