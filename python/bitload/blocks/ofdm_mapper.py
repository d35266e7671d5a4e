"""The mapper for GNU Radio's own OFDM transmitter."""

from typing import Any

import numpy as np
import pmt

from bitload._checks import whole
from bitload.blocks import _stock
from bitload.blocks._pmt.values import Pmt
from bitload.blocks._runtime.packets import NamedTags, WholePacketBlock
from bitload.blocks._stats import OfdmMapperStats
from bitload.blocks._table_input import TableInput
from bitload.modulation import MAX_BITS, GivenConstellations
from bitload.phy import Table
from bitload.phy.stock.header import MAX_PACKET_BYTES, HeaderFormat
from bitload.phy.stock.payload import PayloadFormat
from bitload.phy.stock.plan import CarrierPlan, CarrierSets, PilotSymbols
from bitload.phy.stock.tables import table_id


class ofdm_mapper(TableInput, WholePacketBlock):
    """Maps packets of bytes to points for the stock carrier allocator, under the last `table`.

    It stands for the payload's Repack Bits and Chunks to Symbols. Until the first table, every
    carrier has `bps_payload` bits. Its output goes to the multiplexer, and to an
    `ofdm_header_generator`.

    Stock blocks stall on a frame that their buffers cannot hold. So a packet that would take more
    than `max_symbols` goes with `bps_payload` bits if that fits, and is otherwise refused.
    """

    stats: OfdmMapperStats

    def __init__(
        self,
        fft_len: int = 64,
        *,
        occupied_carriers: CarrierSets = _stock.OCCUPIED_CARRIERS,
        pilot_carriers: CarrierSets = _stock.PILOT_CARRIERS,
        pilot_symbols: PilotSymbols = _stock.PILOT_SYMBOLS,
        bps_header: int = 1,
        bps_payload: int = 2,
        length_tag: str = "packet_len",
        max_symbols: int = _stock.DEFAULT_MAX_SYMBOLS,
        constellations: GivenConstellations = None,
        table: Any = None,
        wait_for_table: bool = False,
    ) -> None:
        plan = CarrierPlan(fft_len, occupied_carriers, pilot_carriers, pilot_symbols)
        payload = PayloadFormat(plan, HeaderFormat(plan, bps_header).symbols, constellations)
        bits = whole("bps_payload", bps_payload, 1, MAX_BITS)
        max_symbols = whole("max_symbols", max_symbols, 1, 2**31)
        types = np.uint8, np.complex64
        super().__init__("bitload_ofdm_mapper", types, length_tag, MAX_PACKET_BYTES)
        self._plan = plan
        self._payload = payload
        self.max_symbols = min(max_symbols, payload.max_symbols)
        self._uniform = self._table = Table.uniform(bits, len(plan.data_carriers))
        self._counts |= {"packets": 0, "bytes": 0, "symbols": 0, "fallbacks": 0}
        self._add_table_input(table, wait_for_table)

    @property
    def table(self) -> Table:
        """The one for the next packet."""
        return self._table

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self._awaits_table:
            return self._wait()
        return super().general_work(input_items, output_items)

    def _use_table(self, message: Pmt) -> None:
        self._table = _stock.table_for(self._plan, message)

    def _convert_packet(self, items: np.ndarray, tags: NamedTags) -> np.ndarray:
        self._catch_up("table")
        table = self._table_that_fits(len(items))
        points = self._payload.map(items, table)
        fields = pmt.from_long(len(items)), pmt.from_long(table_id(table))
        tags[_stock.FIELDS_TAG] = pmt.cons(*fields)
        self._counts["packets"] += 1
        self._counts["bytes"] += len(items)
        self._counts["symbols"] += len(points) * self._payload.period
        return points.ravel()

    def _table_that_fits(self, length: int) -> Table:
        if self._payload.symbols(length, self._table) <= self.max_symbols:
            return self._table
        if self._payload.symbols(length, self._uniform) > self.max_symbols:
            raise ValueError(
                f"a packet takes more than max_symbols, {self.max_symbols}: raise that and the "
                "stock blocks' buffers, or send shorter packets"
            )
        self._counts["fallbacks"] += 1
        self._warn_once(
            "sends bps_payload bits on every carrier",
            f"the table has so few that a packet would take over {self.max_symbols} symbols",
        )
        return self._uniform
