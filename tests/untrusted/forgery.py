"""Headers, bodies and messages with good CRCs and any content, spelled here and not by the product.

Every choice is read from a string of bytes, so the tests and the fuzzer share these.
"""

import binascii
import struct
import zlib
from dataclasses import replace
from unittest import mock

import numpy as np

from bitload.coding import body as body_module
from bitload.coding.codes import CODES
from bitload.phy import Frame, Header, Table, Transmitter
from bitload.phy.frame import Redundancy

FORGER, VICTIM = 1, 2
FORGERS_SESSION, ANYONE = 0x8001, 0


class Choices:
    """Past the end of its bytes it always takes the first alternative."""

    def __init__(self, data):
        self._data, self._at = data, 0

    def __bool__(self):
        return self._at < len(self._data)

    def bytes(self, count):
        self._at += count
        return self._data[self._at - count : self._at].ljust(count, b"\0")

    def below(self, limit):
        return int.from_bytes(self.bytes(((limit - 1).bit_length() + 7) // 8), "big") % limit

    def among(self, *alternatives):
        return alternatives[self.below(len(alternatives))]

    def rarely(self):
        return self.below(8) == 7

    def field(self, bits, usual=0):
        """Mostly the usual value or one near it; sometimes a limit, or anything."""
        top = 2**bits
        if not self.rarely():
            return (usual + self.among(0, 0, 0, 0, 0, -1, 1, 2)) % top
        return self.among(0, top - 1, top // 2, usual + top // 2, self.below(top)) % top

    def row(self, count, limit):
        """Numbers below `limit`: one of them nearly everywhere, or else a repeating pattern."""
        pattern = [self.below(limit) for _ in range(self.among(1, 1, 2, 5, 12))]
        row = np.resize(pattern, count)
        for _ in range(self.below(3)):
            row[self.below(count)] = self.below(limit)
        return row

    def spoiled(self, data):
        if not data or not self.rarely():
            return data
        at = self.below(len(data))
        return data[:at] + self.bytes(self.below(4)) + data[at + self.among(1, 0, len(data)) :]


def header(choices, honest):
    """The bytes of a header that differs from an honest one's in a few."""
    fields = bytearray(honest[:-2])
    for _ in range(choices.below(4)):
        fields[choices.below(len(fields))] = choices.field(8, choices.below(16))
    return bytes(fields) + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")


def table(choices, carriers):
    bits = choices.row(carriers, choices.among(3, 5, 9, 16))
    steps = choices.row(carriers, choices.among(1, 8, 64))[bits > 0]
    spelled = "".join([*(f"{size:04b}" for size in bits), *(f"{step:06b}" for step in steps)])
    backoff = choices.among(0, 0, 0, 1, 300, 6000, 65535)
    return struct.pack(">H", backoff) + np.packbits(list(map(int, spelled))).tobytes()


def report(choices, carriers, about, expected):
    """`about` and `expected` are what an honest peer might say."""
    flags, codes = choices.below(256) | choices.among(16, 0), len(CODES) + 1
    shape = choices.below(16) << 4 | choices.below(4)
    data = struct.pack(">BHBBB", 0x22, choices.field(16, about), shape, choices.below(codes), flags)
    if flags & 64:
        data += nacks(choices, about)
    if flags & 32:
        held = choices.row(choices.among(1, 2, 128, 129), 256).astype(np.uint8).tobytes()
        data += struct.pack(">IB", choices.field(32, expected), len(held)) + held
    if flags & 16:
        loading = table(choices, carriers)
        data += struct.pack(">BH", choices.below(codes), zlib.crc32(loading) & 0xFFFF)
        data += b"" if choices.rarely() else loading
    return choices.spoiled(data)


def nacks(choices, about):
    count = choices.among(1, 1, 2, 3, 16, 17, 0)
    asks = [(choices.field(16, about - back), choices.field(16, 40)) for back in range(count)]
    return bytes([count]) + b"".join(struct.pack(">HH", *ask) for ask in asks)


def message(choices, carriers, about, expected):
    kind = choices.among("report", "report", "numbered", "unnumbered", "other")
    if kind == "report":
        return report(choices, carriers, about, expected)
    if kind == "other":
        in_use = b"\x24" + table(choices, carriers)
        return choices.spoiled(choices.among(b"\x13", b"\x23", in_use, b"\x33N0CALL"))
    payload = b"forged".ljust(choices.among(9, 9, 9, 100, 4096, 4097))
    place = struct.pack(">H", choices.field(16, choices.below(8)))
    if kind == "numbered":
        number, behind = choices.field(32, choices.below(8)), choices.field(16, choices.below(8))
        time_to_live = struct.pack(">I", choices.field(32, 20_000))
        first, more = choices.among((0x11, b""), (0x31, place), (0x32, time_to_live))
        return choices.spoiled(struct.pack(">BIH", first, number, behind) + more + payload)
    return choices.spoiled(choices.among(b"\x10", b"\x30" + place) + payload)


def session_ids(choices, victims_session):
    """Mostly those of the victim's peer; sometimes of a restart, a stranger, or no session."""
    if not choices.rarely():
        return struct.pack(">HH", FORGERS_SESSION, victims_session)
    addressee = choices.among(ANYONE, choices.field(16, victims_session))
    return choices.spoiled(struct.pack(">HH", choices.field(16, FORGERS_SESSION), addressee))


def feedback(content):
    data = b"BL" + bytes([FORGER, VICTIM]) + content
    return data + zlib.crc32(data).to_bytes(4, "big")


def frame(choices, carriers, messages, held=None):
    """A frame that keeps the rules, under any uniform table or one that the victim `held`."""
    return Frame(
        messages,
        choices.among(held, None) or Table.uniform(1 + choices.below(15), carriers),
        choices.among(*CODES),
        FORGER,
        VICTIM,
        number=choices.field(16, choices.below(8)),
        poll=not choices.rarely(),
        sounding=4 << choices.below(8),
        report_age=choices.field(11, choices.below(4)),
        robust=choices.rarely(),
    )


def redundancy(choices, carriers, original):
    """A frame of further bits for this one, or for one that it only claims to be for."""
    claimed = replace(original, number=choices.field(16, original.number))
    more = Redundancy(claimed, choices.field(7, choices.below(68)), 1 + choices.below(300))
    return replace(
        frame(choices, carriers, ()),
        number=(claimed.number + 1 + choices.field(6)) % 2**16,
        redundancy=more,
    )


def samples(choices, profile, honest):
    """A frame whose header may lie about its body, and whose body about its payloads."""
    spell, pack, lies = Header.to_bytes, body_module.pack_body, choices.bytes(24)

    def forged_header(self):
        return header(Choices(lies), spell(self))

    def forged_body(*arguments):
        body = pack(*arguments).copy()
        for _ in range(choices.among(0, 0, 1, 3)):
            body[choices.among(0, 1, choices.below(len(body)))] ^= choices.below(256)
        return body

    with (
        mock.patch.object(Header, "to_bytes", choices.among(spell, forged_header)),
        mock.patch.object(body_module, "pack_body", forged_body),
    ):
        try:
            return Transmitter(profile).modulate(honest)
        except ValueError:  # too long for a frame
            return np.zeros(1, np.complex64)
