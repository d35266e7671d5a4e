"""A packet's bytes on the slots that follow the header."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bitload.coding.quantiser import Llrs
from bitload.coding.sequences import random_bits
from bitload.modulation import Constellations, GivenConstellations
from bitload.phy.arrays import Points, Powers
from bitload.phy.stock.header import MAX_PACKET_BYTES
from bitload.phy.stock.plan import CarrierPlan
from bitload.phy.table import Table
from bitload.phy.waveform.mapper import Mapper

_CACHED_MAPPERS = 16
# Zeros alone would put a corner point on every carrier: an impulse, far over the power budget.
_SCRAMBLER = random_bits("stock payload", 8 * MAX_PACKET_BYTES)


class PayloadFormat:
    """Payloads fill whole periods of the plan: one symbol each, unless its carriers move."""

    def __init__(
        self, plan: CarrierPlan, header_symbols: int, constellations: GivenConstellations = None
    ) -> None:
        self._constellations = Constellations.of(constellations)
        self.period = plan.period
        self.rows, self.indices = plan.slots(header_symbols, plan.period)
        self.slots = len(self.rows)  # in a period
        self.max_symbols = self.symbols(MAX_PACKET_BYTES, Table.uniform(1, len(plan.data_carriers)))
        self._mapper = lru_cache(_CACHED_MAPPERS)(self._new_mapper)

    def symbols(self, length: int, table: Table) -> int:
        """How many symbols carry this many bytes."""
        bits_per_period = int(table.bits[self.indices].sum(dtype=int))
        return -(-8 * length // bits_per_period) * self.period

    def map(self, data: NDArray[np.uint8], table: Table) -> Points:
        """[period, slot]. Each byte goes highest bit first, and the rest is scrambled zeros."""
        mapper = self._mapper(table)
        periods = self.symbols(len(data), table) // self.period
        bits = np.unpackbits(data, count=periods * mapper.total_bits)
        return mapper.map(bits ^ np.resize(_SCRAMBLER[: len(bits)], len(bits)))

    def nearest_points(self, points: Points, table: Table) -> Points:
        mapper = self._mapper(table)
        return mapper.map(mapper.demap(points))

    def demap(self, points: Points, table: Table, length: int) -> NDArray[np.uint8]:
        """The bytes, by hard decisions."""
        bits = self._mapper(table).demap(points)[: 8 * length]
        return np.packbits(bits ^ _SCRAMBLER[: 8 * length])

    def compute_llrs(self, points: Points, snr: Powers, table: Table, length: int) -> Llrs:
        """ln P(1)/P(0) of each bit of the bytes. `snr` is by data carrier."""
        snr_by_slot = np.tile(snr[self.indices], (len(points), 1))
        llrs = self._mapper(table).compute_llrs(points, snr_by_slot)[: 8 * length]
        return np.where(_SCRAMBLER[: 8 * length], -llrs, llrs)

    def _new_mapper(self, table: Table) -> Mapper:
        bits, gain = table.bits[self.indices], table.gain[self.indices]
        return Mapper(bits, gain, interleave=True, constellations=self._constellations)
