"""The header: 48 bits, convolutionally coded, to survive the notches that a table avoids."""

import zlib
from itertools import count
from typing import NamedTuple

import numpy as np

from bitload._checks import whole
from bitload.coding import HEADER_CODE
from bitload.coding.sequences import random_bits
from bitload.phy.arrays import Points, Powers
from bitload.phy.stock.plan import CarrierPlan
from bitload.phy.waveform.mapper import Mapper

LENGTH_BITS = 13
NUMBER_BITS = 12  # as in the stock header
TABLE_BITS = 15
MAX_PACKET_BYTES = 4096 + 4  # the link's longest payload, and the stock CRC

_FIELD_BYTES = (LENGTH_BITS + NUMBER_BITS + TABLE_BITS) // 8
_HEADER_BYTES = _FIELD_BYTES + 1  # and a check byte
_CODED_BITS = HEADER_CODE.slots_for(_HEADER_BYTES)
_FEWEST_CODED_BITS = 96  # punctured to this, it fills one symbol of the stock plan in QPSK


class Header(NamedTuple):
    length: int  # in bytes
    number: int
    table_id: int

    def to_bytes(self) -> bytes:
        fields = (self.length << NUMBER_BITS | self.number) << TABLE_BITS | self.table_id
        data = fields.to_bytes(_FIELD_BYTES, "big")
        return data + _check_byte(data)

    @staticmethod
    def from_bytes(data: bytes) -> "Header | None":
        if data[_FIELD_BYTES:] != _check_byte(data[:_FIELD_BYTES]):
            return None
        rest, table_id = divmod(int.from_bytes(data[:_FIELD_BYTES], "big"), 2**TABLE_BITS)
        length, number = divmod(rest, 2**NUMBER_BITS)
        return Header(length, number, table_id) if 0 < length <= MAX_PACKET_BYTES else None


def _check_byte(data: bytes) -> bytes:
    return bytes([zlib.crc32(data) & 0xFF])


class HeaderFormat:
    """A header's points, which fill the slots of `symbols` symbols.

    `bps_header` counts bits before coding, so a header takes the airtime of a stock one: 1 is
    QPSK at about rate 1/2. The scrambler depends on the plan, so no other plan reads the header.
    """

    def __init__(self, plan: CarrierPlan, bps_header: int) -> None:
        largest = 2 * whole("bps_header", bps_header, 1, 3)
        self.symbols = next(
            symbols
            for symbols in count(1)
            if largest * len(plan.slots(0, symbols)[0]) >= _FEWEST_CODED_BITS
        )
        self.rows, self.indices = plan.slots(0, self.symbols)
        self.slots = len(self.rows)
        self.size = next(size for size in (2, 4, 6) if size * self.slots >= _FEWEST_CODED_BITS)
        self._mapper = Mapper([self.size] * self.slots, [1] * self.slots, interleave=True)
        sent_bits = self._mapper.total_bits
        self._rate_matching = (
            np.arange(sent_bits) * _CODED_BITS // sent_bits
        )  # repeats or punctures
        self._scrambler = random_bits(f"stock header {plan.digest}", sent_bits)

    def map(self, header: Header) -> Points:
        coded = HEADER_CODE.encode(np.frombuffer(header.to_bytes(), np.uint8), _CODED_BITS)
        return self._mapper.map(coded[self._rate_matching] ^ self._scrambler)[0]

    def read(self, points: Points, snr: Powers) -> Header | None:
        """The header in these equalised slots, if it is whole."""
        llrs = self._mapper.compute_llrs(points[None], snr[None])
        llrs = np.where(self._scrambler, -llrs, llrs)
        combined = np.bincount(self._rate_matching, llrs, _CODED_BITS).astype(np.float32)
        return Header.from_bytes(HEADER_CODE.decode(combined, _HEADER_BYTES).tobytes())
