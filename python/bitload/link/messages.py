"""What the two ends of a link tell each other. docs/frame-format.md gives the layouts.

Every reader raises ValueError for bytes that it cannot use: they are untrusted, CRC or no CRC.
"""

import re
import struct
import zlib
from typing import NamedTuple

from bitload.coding import code_named, code_numbered
from bitload.phy import MAX_PAYLOAD, Table
from bitload.phy.header import MAX_OPEN_REPAIRS, SOUNDINGS

WINDOW = 1024  # numbered payloads that may be unacknowledged
MAX_NACKS = MAX_OPEN_REPAIRS
FRAME_SCALES = (0.25, 1, 2, 4, 0.5)  # a frame's length, against the usual

# The first byte of each kind of message.
_PLAIN = b"\x10"
_NUMBERED = b"\x11"
_HELLO = b"\x13"
_REPORT = b"\x22"
_ANSWER_ROBUSTLY = b"\x23"
_TABLE = b"\x24"
_EARLY = b"\x30"
_NUMBERED_AGAIN = b"\x31"
_NUMBERED_TIMED = b"\x32"
CALLSIGN = b"\x33"
_NUMBERED_DIGEST = b"\x34"

_NUMBERS = struct.Struct(">IH")  # number, behind
_INDEX = struct.Struct(">H")
_TIME_TO_LIVE = struct.Struct(">I")
_FEEDBACK = struct.Struct(">HBBB")  # about, size and streams and scale, code, flags
_LOADED = struct.Struct(">BH")  # code, table id
_ACKS = struct.Struct(">IB")  # expected, bytes of bitmap
_COUNT = struct.Struct(">B")
_NACK = struct.Struct(">HH")  # frame number, slots
_NACK_UNIT = 16  # slots

# A report's flags.
_SOUNDING_MASK = 7
_ROBUST = 8
_HAS_LOADED = 16
_HAS_ACKS = 32
_HAS_NACKS = 64
_HALF_FRAMES = 128

_MAGIC = b"BL"  # starts a report that travels as a PDU
DATA_OVERHEAD = 1 + _NUMBERS.size + _TIME_TO_LIVE.size  # at most
_CALLSIGN_FORM = re.compile(r"[A-Za-z0-9][A-Za-z0-9/-]{0,31}")


class Plain(NamedTuple):
    """A user's payload, sent once."""

    payload: bytes

    def to_bytes(self) -> bytes:
        return _PLAIN + self.payload


class Early(NamedTuple):
    """A user's payload, sent before the peer has been heard. It is numbered once that is."""

    payload: bytes
    place: int  # among the early ones, modulo 2**16

    def to_bytes(self) -> bytes:
        return _EARLY + _INDEX.pack(self.place) + self.payload


class Numbered(NamedTuple):
    """A user's payload, sent until acknowledged. An early one has no time to live."""

    payload: bytes
    number: int
    behind: int  # how far back the sender's oldest unacknowledged payload lies
    early_place: int | None = None  # if it was sent as `Early` too
    time_to_live: int | None = None  # samples from its frame's start until it is of no use
    is_digest: bool = False  # `payload` is only the `digest` of the early one, which may be there

    def to_bytes(self) -> bytes:
        numbers = _NUMBERS.pack(self.number % 2**32, self.behind)
        if self.early_place is not None:
            kind = _NUMBERED_DIGEST if self.is_digest else _NUMBERED_AGAIN
            return kind + numbers + _INDEX.pack(self.early_place) + self.payload
        if self.time_to_live is not None:
            return _NUMBERED_TIMED + numbers + _TIME_TO_LIVE.pack(self.time_to_live) + self.payload
        return _NUMBERED + numbers + self.payload


def digest(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(4, "big")


class Callsign(NamedTuple):
    """Identifies the station to anyone. It has no session ids, and no key protects it."""

    text: str

    def to_bytes(self) -> bytes:
        return CALLSIGN + self.text.encode()


def checked_callsign(text: str) -> Callsign:
    if not isinstance(text, str) or not _CALLSIGN_FORM.fullmatch(text):
        raise ValueError(f"the callsign is {text!r}; give up to 32 letters, digits, / and -")
    return Callsign(text)


class Hello(NamedTuple):
    """Says nothing, so that a frame can ask for a report."""

    def to_bytes(self) -> bytes:
        return _HELLO


class AnswerRobustly(NamedTuple):
    """The reverse link is weak: reports that go alone need robust mode."""

    def to_bytes(self) -> bytes:
        return _ANSWER_ROBUSTLY


class TableInUse(NamedTuple):
    """The loaded table of the frames that follow, for whoever else listens."""

    table: Table

    def to_bytes(self) -> bytes:
        return _TABLE + self.table.to_bytes()


class LoadedMcs(NamedTuple):
    """A loaded table that the receiver holds. `table` is left out once it has been seen in use."""

    fec: str
    table_id: int
    table: Table | None


class LinkFeedback(NamedTuple):
    """The modulation and coding scheme (MCS) and the framing that the receiver asks for."""

    size: int  # of the best uniform table
    fec: str  # and its code
    loaded: LoadedMcs | None = None  # set if a loaded table beats the uniform one
    sounding: int = 32
    frame_scale: float = 1  # one of `FRAME_SCALES`
    robust: bool = False  # the SNR is too low for the usual preamble and header
    streams: int = 1  # of the uniform table


class Acks(NamedTuple):
    """A cumulative acknowledgement, and a selective one."""

    expected: int  # every payload before this has been delivered
    held: int  # bit n is set if payload expected + n has arrived


class Nack(NamedTuple):
    """A request for incremental redundancy."""

    frame: int  # its number
    slots: int  # how many more coded bits would do, under the table that the report asks for


class Report(NamedTuple):
    """The receiver's whole state, so that any one report makes up for all that were lost."""

    about: int  # the number of the last frame heard
    feedback: LinkFeedback
    acks: Acks | None = None
    nacks: tuple[Nack, ...] = ()

    def to_bytes(self) -> bytes:
        feedback, loaded, acks = self.feedback, self.feedback.loaded, self.acks
        flags = SOUNDINGS.index(feedback.sounding)
        flags |= _ROBUST * feedback.robust
        flags |= _HAS_LOADED * bool(loaded)
        flags |= _HAS_ACKS * bool(acks)
        flags |= _HAS_NACKS * bool(self.nacks)
        shape = feedback.size << 4 | feedback.streams - 1 << 2
        is_half, scale = divmod(FRAME_SCALES.index(feedback.frame_scale), 4)
        shape |= scale
        flags |= _HALF_FRAMES * is_half
        data = _REPORT + _FEEDBACK.pack(self.about, shape, code_named(feedback.fec).number, flags)
        if self.nacks:
            data += _COUNT.pack(len(self.nacks))
        for frame, slots in self.nacks:
            data += _NACK.pack(frame, min(-(-slots // _NACK_UNIT), 2**16 - 1))
        if acks:
            held = acks.held.to_bytes(-(-acks.held.bit_length() // 8), "little")
            data += _ACKS.pack(acks.expected % 2**32, len(held)) + held
        if loaded:
            data += _LOADED.pack(code_named(loaded.fec).number, loaded.table_id)
            data += loaded.table.to_bytes() if loaded.table else b""
        return data


Message = Plain | Early | Numbered | Callsign | Hello | AnswerRobustly | TableInUse | Report


def longest_report(carriers: int) -> int:
    """In bytes, with no requests for redundancy."""
    acks = _ACKS.size + WINDOW // 8
    table = 3 + 10 * carriers // 8  # a back-off, and at most ten bits a carrier
    return 1 + _FEEDBACK.size + acks + _LOADED.size + table


def read_message(data: bytes, carriers: int) -> Message:
    kind, rest = data[:1], data[1:]
    if kind == _PLAIN:
        return Plain(_payload(rest))
    if kind in (_NUMBERED, _NUMBERED_AGAIN, _NUMBERED_DIGEST, _NUMBERED_TIMED):
        return _read_numbered(kind, rest)
    if kind == _EARLY:
        place, rest = _take(_INDEX, rest)
        return Early(_payload(rest), place)
    if kind == CALLSIGN:
        return checked_callsign(rest.decode("ascii"))
    if kind == _REPORT:
        return _read_report(rest, carriers)
    if kind == _TABLE:
        return TableInUse(Table.from_bytes(rest, carriers))
    if data == _ANSWER_ROBUSTLY:
        return AnswerRobustly()
    if data == _HELLO:
        return Hello()
    raise ValueError("the message is of another version, or of no known kind")


def to_pdu(message: bytes, source: int, destination: int) -> bytes:
    """A message with the addresses and the CRC that a frame would have given it."""
    data = _MAGIC + bytes([source, destination]) + message
    return data + zlib.crc32(data).to_bytes(4, "big")


def from_pdu(pdu: bytes, source: int, destination: int) -> bytes:
    data, crc = pdu[:-4], int.from_bytes(pdu[-4:], "big")
    if not data.startswith(_MAGIC) or zlib.crc32(data) != crc:
        raise ValueError("the bytes are not a link's feedback, or were damaged")
    if data[2:4] != bytes([source, destination]):
        raise ValueError(f"the feedback is not from address {source} to {destination}")
    return data[4:]


def _read_numbered(kind: bytes, data: bytes) -> Numbered:
    number, behind, data = _take(_NUMBERS, data)
    if behind >= WINDOW:
        raise ValueError("a payload lies outside the window")
    early_place = time_to_live = None
    if kind in (_NUMBERED_AGAIN, _NUMBERED_DIGEST):
        early_place, data = _take(_INDEX, data)
    elif kind == _NUMBERED_TIMED:
        time_to_live, data = _take(_TIME_TO_LIVE, data)
    return Numbered(
        _payload(data), number, behind, early_place, time_to_live, kind == _NUMBERED_DIGEST
    )


def _read_report(data: bytes, carriers: int) -> Report:
    about, shape, code, flags, data = _take(_FEEDBACK, data)
    nacks, data = _read_nacks(data) if flags & _HAS_NACKS else ((), data)
    acks, data = _read_acks(data, flags)
    feedback = LinkFeedback(
        size=_size(shape >> 4),
        fec=_fec(code),
        loaded=_read_loaded(data, carriers) if flags & _HAS_LOADED else None,
        sounding=SOUNDINGS[flags & _SOUNDING_MASK],
        frame_scale=FRAME_SCALES[-1 if flags & _HALF_FRAMES else shape & 3],
        robust=bool(flags & _ROBUST),
        streams=(shape >> 2 & 3) + 1,
    )
    return Report(about, feedback, acks, nacks)


def _read_nacks(data: bytes) -> tuple[tuple[Nack, ...], bytes]:
    count, data = _take(_COUNT, data)
    if count > MAX_NACKS:
        raise ValueError(f"the report asks for redundancy for over {MAX_NACKS} frames")
    nacks = []
    for _ in range(count):
        frame, units, data = _take(_NACK, data)
        nacks.append(Nack(frame, units * _NACK_UNIT))
    return tuple(nacks), data


def _read_acks(data: bytes, flags: int) -> tuple[Acks | None, bytes]:
    if not flags & _HAS_ACKS:
        return None, data
    expected, length, data = _take(_ACKS, data)
    if length > min(len(data), WINDOW // 8):
        raise ValueError("the acknowledgements are cut short, or pass the window")
    return Acks(expected, int.from_bytes(data[:length], "little")), data[length:]


def _read_loaded(data: bytes, carriers: int) -> LoadedMcs:
    code, table_id, data = _take(_LOADED, data)
    table = Table.from_bytes(data, carriers) if data else None
    if table and (table.id != table_id or table.is_uniform):
        raise ValueError("the table is not the one that the report names")
    return LoadedMcs(_fec(code), table_id, table)


def _size(size: int) -> int:
    if not size:
        raise ValueError("the report asks for a table with no bits")
    return size


def _take(layout: struct.Struct, data: bytes) -> tuple:
    if len(data) < layout.size:
        raise ValueError("the message is cut short")
    return (*layout.unpack_from(data), data[layout.size :])


def _payload(data: bytes) -> bytes:
    if not 0 < len(data) <= MAX_PAYLOAD:
        raise ValueError(f"a payload has 1 to {MAX_PAYLOAD} bytes")
    return data


def _fec(number: int) -> str:
    code = code_numbered(number)
    if not code or not code.selectable:
        raise ValueError(f"the report names code {number}, which is unknown")
    return code.name
