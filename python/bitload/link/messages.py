"""What the two ends of a link tell each other. docs/frame-format.md gives the layouts.

Every reader raises ValueError for bytes that it cannot use: they are untrusted, CRC or no CRC.
"""

import struct
import zlib
from typing import NamedTuple

from bitload.coding.codes import CODES, FEC_BY_NUMBER
from bitload.phy import FEC_NAMES, MAX_PAYLOAD, Table
from bitload.phy.header import SOUNDINGS

WINDOW = 1024  # numbered payloads that may be unacknowledged

# The first byte: the version, 1, and the kind.
_PLAIN, _NUMBERED, _REPORT, _HELLO = b"\x10", b"\x11", b"\x12", b"\x13"
_NUMBERS = struct.Struct(">IH")
_ADVICE = struct.Struct(">HBB")
_LOADED = struct.Struct(">BH")
_ACKS = struct.Struct(">IB")
_HURRY, _HAS_LOADED, _HAS_ACKS = 8, 16, 32
_MAGIC = b"BL"
DATA_OVERHEAD = 1 + _NUMBERS.size  # at most


class Plain(NamedTuple):
    """A user's payload, sent once."""

    payload: bytes

    def to_bytes(self) -> bytes:
        return _PLAIN + self.payload


class Numbered(NamedTuple):
    """A user's payload, sent until acknowledged."""

    payload: bytes
    number: int
    behind: int  # how far back the sender's oldest unacknowledged payload lies

    def to_bytes(self) -> bytes:
        return _NUMBERED + _NUMBERS.pack(self.number % 2**32, self.behind) + self.payload


class Hello(NamedTuple):
    """Says nothing, so that a frame can ask for a report."""

    def to_bytes(self) -> bytes:
        return _HELLO


class Loading(NamedTuple):
    """A loaded table that the receiver holds. `table` is left out once it has been seen in use."""

    fec: str
    table_id: int
    table: Table | None


class Advice(NamedTuple):
    """How the receiver wants to be sent to."""

    size: int  # of the best uniform table
    fec: str  # and its code
    loading: Loading | None = None  # better still
    sounding: int = 32
    hurry: bool = False  # short frames would let the tables keep up with the channel


class Acks(NamedTuple):
    expected: int  # every payload before this has been delivered
    held: int  # bit n is set if payload expected + n has arrived


class Report(NamedTuple):
    """The receiver's whole state, so that any one report makes up for all that were lost."""

    about: int  # the number of the last frame heard
    advice: Advice
    acks: Acks | None = None

    def to_bytes(self) -> bytes:
        advice, loading, acks = self.advice, self.advice.loading, self.acks
        flags = SOUNDINGS.index(advice.sounding) | _HURRY * advice.hurry
        flags |= _HAS_LOADED * bool(loading) | _HAS_ACKS * bool(acks)
        data = _REPORT + _ADVICE.pack(
            self.about, advice.size << 4 | CODES[advice.fec].number, flags
        )
        if acks:
            held = acks.held.to_bytes(-(-acks.held.bit_length() // 8), "little")
            data += _ACKS.pack(acks.expected % 2**32, len(held)) + held
        if loading:
            data += _LOADED.pack(CODES[loading.fec].number, loading.table_id)
            data += loading.table.to_bytes() if loading.table else b""
        return data


Message = Plain | Numbered | Hello | Report


def longest_report(carriers: int) -> int:
    return 1 + _ADVICE.size + _ACKS.size + WINDOW // 8 + _LOADED.size + 3 + 10 * carriers // 8


def read_message(data: bytes, carriers: int) -> Message:
    kind, rest = data[:1], data[1:]
    if kind == _PLAIN:
        return Plain(_payload(rest))
    if kind == _NUMBERED:
        number, behind, rest = _take(_NUMBERS, rest)
        if behind >= WINDOW:
            raise ValueError("a payload lies outside the window")
        return Numbered(_payload(rest), number, behind)
    if kind == _REPORT:
        return _read_report(rest, carriers)
    if data == _HELLO:
        return Hello()
    raise ValueError("the message is of another version, or of no known kind")


def seal(report: Report, source: int, destination: int) -> bytes:
    """A report as a PDU, with the addresses and the CRC that a frame would have given it."""
    data = _MAGIC + bytes([source, destination]) + report.to_bytes()
    return data + zlib.crc32(data).to_bytes(4, "big")


def unseal(pdu: bytes, source: int, destination: int, carriers: int) -> Report:
    data, crc = pdu[:-4], int.from_bytes(pdu[-4:], "big")
    if not data.startswith(_MAGIC) or zlib.crc32(data) != crc:
        raise ValueError("the bytes are not a link's feedback, or were damaged")
    if data[2:4] != bytes([source, destination]):
        raise ValueError(f"the feedback is not from address {source} to {destination}")
    if not isinstance(report := read_message(data[4:], carriers), Report):
        raise ValueError("the feedback holds no report")
    return report


def _read_report(data: bytes, carriers: int) -> Report:
    about, uniform, flags, data = _take(_ADVICE, data)
    acks = loading = None
    if flags & _HAS_ACKS:
        expected, length, data = _take(_ACKS, data)
        if length > min(len(data), WINDOW // 8):
            raise ValueError("the acknowledgements are cut short, or pass the window")
        acks, data = Acks(expected, int.from_bytes(data[:length], "little")), data[length:]
    if flags & _HAS_LOADED:
        code, table_id, data = _take(_LOADED, data)
        table = Table.from_bytes(data, carriers) if data else None
        if table and (table.id != table_id or table.is_uniform):
            raise ValueError("the table is not the one that the report names")
        loading = Loading(_fec(code), table_id, table)
    if not uniform >> 4:
        raise ValueError("the report asks for a table with no bits")
    sounding, hurry = SOUNDINGS[flags & 7], bool(flags & _HURRY)
    return Report(about, Advice(uniform >> 4, _fec(uniform & 15), loading, sounding, hurry), acks)


def _take(layout: struct.Struct, data: bytes) -> tuple:
    if len(data) < layout.size:
        raise ValueError("the message is cut short")
    return (*layout.unpack_from(data), data[layout.size :])


def _payload(data: bytes) -> bytes:
    if not 0 < len(data) <= MAX_PAYLOAD:
        raise ValueError(f"a payload has 1 to {MAX_PAYLOAD} bytes")
    return data


def _fec(number: int) -> str:
    if FEC_BY_NUMBER.get(number) not in FEC_NAMES:
        raise ValueError(f"the report names code {number}, which is unknown")
    return FEC_BY_NUMBER[number]
