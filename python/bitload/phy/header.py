"""The header's fields and bytes. docs/frame-format.md gives the layout."""

import binascii
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bitload.coding import code_named, code_numbered
from bitload.coding.body import BodyKey
from bitload.modulation import MAX_BITS

VERSION = 3  # of the frames that are sent; earlier ones are read from recordings
SOUNDINGS = (4, 8, 16, 32, 64, 128, 256, 512)
NO_REPORT = 2**11 - 1
HEADER_BYTES = 14
MAX_FRAMES_BACK = 2**6
MAX_OPEN_REPAIRS = 16  # failed frames that a receiver keeps, and asks redundancy for
MAX_REDUNDANCY_SYMBOLS = 2**11 - 1

_CRC_BYTES = 2
_FIELD_BITS = 8 * (HEADER_BYTES - _CRC_BYTES)
# Each layout's fields and their widths in bits, first to last.
_ADDRESSING = {"source": 8, "destination": 8, "number": 16, "table_id": 16}
_PAYLOADS = {"symbols": 16, "count": 8}
_FLAGS = {"loaded": 1, "poll": 1, "sounding": 3}
_VERSION_1 = {"version": 4, "code": 4, **_ADDRESSING, **_PAYLOADS, **_FLAGS, "report_age": 11}
_START_2 = {"version": 4, "redundancy": 1, "code": 5, "antennas": 2, "report_age": 7, **_FLAGS}
_VERSION_2 = _START_2 | _ADDRESSING | _PAYLOADS
_REDUNDANCY = _START_2 | _ADDRESSING | {"symbols": 11, "frames_back": 6, "offset": 7}
# Version 3 has the header of version 2, and other messages.
_LAYOUT_BY_FIRST_5_BITS = dict(enumerate([*[_VERSION_1] * 2, *[_VERSION_2, _REDUNDANCY] * 2], 2))


class Repair(NamedTuple):
    """What a frame of incremental redundancy adds to."""

    frames_back: int  # how far the original's number lies behind this frame's, from 1
    offset: int  # where in the code's circular buffer these bits start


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
    count: int  # of payloads; 0 in a frame of redundancy
    poll: bool = False  # the source asks for a report
    sounding: int = 32  # at most this many body symbols lie between two known ones
    report_age: int = NO_REPORT  # frames since the one that the report now obeyed was about
    version: int = VERSION
    repair: Repair | None = None
    antennas: int = 1  # that the source sounds

    @property
    def body_key(self) -> BodyKey:
        return BodyKey(zlib.crc32(self.to_bytes()), self.number, self.count)

    def to_bytes(self) -> bytes:
        return self._bytes

    @cached_property
    def _bytes(self) -> bytes:
        if self.sounding not in SOUNDINGS or not 0 <= self.report_age <= NO_REPORT:
            raise ValueError(f"sounding must be one of {SOUNDINGS}, and report_age fit 11 bits")
        if self.version != VERSION:
            raise ValueError(f"no version but {VERSION} can be sent: {self}")
        layout = _REDUNDANCY if self.repair else _VERSION_2
        values = self._values(no_report=2 ** layout["report_age"] - 1)
        packed = 0
        for name, width in layout.items():
            if not 0 <= values[name] < 1 << width:
                raise ValueError(f"a field, {name}, does not fit its place in {self}")
            packed = packed << width | int(values[name])
        fields = packed.to_bytes(_FIELD_BITS // 8, "big")
        return fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(_CRC_BYTES, "big")

    def _values(self, no_report: int) -> dict[str, int]:
        """Each field as a number on the air."""
        frames_back, offset = self.repair or (1, 0)
        has_report = self.report_age != NO_REPORT
        return vars(self) | {
            "redundancy": bool(self.repair),
            "code": code_named(self.fec).number,
            "antennas": self.antennas - 1,
            "report_age": min(self.report_age, no_report - 1) if has_report else no_report,
            "sounding": SOUNDINGS.index(self.sounding),
            "frames_back": frames_back - 1,
            "offset": offset,
        }

    @staticmethod
    def from_bytes(data: bytes) -> "Header | None":
        """None unless the CRC holds and the version, the code and the table can exist."""
        if len(data) != HEADER_BYTES or binascii.crc_hqx(data, 0xFFFF):
            return None
        layout = _LAYOUT_BY_FIRST_5_BITS.get(data[0] >> 3)
        if not layout:
            return None
        values = _unpack(int.from_bytes(data[:-_CRC_BYTES], "big"), layout)
        code = code_numbered(values["code"])
        repair = Repair(values["frames_back"] + 1, values["offset"]) if "offset" in values else None
        if not code or not values["symbols"]:
            return None
        if not (code.incremental if repair else values["count"]):
            return None
        antennas = values.get("antennas", 0) + 1
        size, streams = uniform_shape(values["table_id"])
        if not (values["loaded"] or (size and streams <= antennas)):
            return None
        has_report = values["report_age"] != 2 ** layout["report_age"] - 1
        header = Header(
            source=values["source"],
            destination=values["destination"],
            number=values["number"],
            fec=code.name,
            loaded=bool(values["loaded"]),
            table_id=values["table_id"],
            symbols=values["symbols"],
            count=values.get("count", 0),
            poll=bool(values["poll"]),
            sounding=SOUNDINGS[values["sounding"]],
            report_age=values["report_age"] if has_report else NO_REPORT,
            version=values["version"],
            repair=repair,
            antennas=antennas,
        )
        vars(header)["_bytes"] = bytes(data)
        return header


def uniform_shape(table_id: int) -> tuple[int, int]:
    """The constellation's size and the number of streams in a uniform table's id."""
    more_streams, size = divmod(table_id, MAX_BITS + 1)
    return size, more_streams + 1


def _unpack(packed: int, layout: dict[str, int]) -> dict[str, int]:
    values = {}
    for name, width in reversed(layout.items()):
        packed, values[name] = divmod(packed, 1 << width)
    return values
