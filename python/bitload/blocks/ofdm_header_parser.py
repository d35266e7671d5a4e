"""The header parser for GNU Radio's own OFDM receiver."""

from typing import Any

import numpy as np
import pmt

from bitload._checks import whole
from bitload.blocks import _stock
from bitload.blocks._pmt.values import Pmt, encode, from_array
from bitload.blocks._runtime.packets import NamedTags, tags_at
from bitload.blocks._stats import OfdmHeaderStats
from bitload.blocks._table_input import TableInput
from bitload.phy.stock.header import Header, HeaderFormat
from bitload.phy.stock.payload import PayloadFormat
from bitload.phy.stock.plan import CarrierPlan, CarrierSets, PilotSymbols
from bitload.phy.stock.tables import MAX_UNUSED_TABLES, HeldTables

_FAILURES_BEFORE_WARNING = 8  # in a row: more than a fade or a false trigger explains


class ofdm_header_parser(TableInput):
    """Reads each header, and tells the stock Header/Payload Demux on `header_data`.

    It stands for the header's Constellation Decoder and the Packet Header Parser. Send it every
    `table` that the mapper gets. The one that a header names travels on with the payload, as a
    tag. A packet whose table has not come is counted in `unknown_tables`, and gives no bytes.
    """

    stats: OfdmHeaderStats

    def __init__(
        self,
        fft_len: int = 64,
        *,
        occupied_carriers: CarrierSets = _stock.OCCUPIED_CARRIERS,
        pilot_carriers: CarrierSets = _stock.PILOT_CARRIERS,
        pilot_symbols: PilotSymbols = _stock.PILOT_SYMBOLS,
        bps_header: int = 1,
        frame_length_tag: str = "frame_len",
        length_tag: str = "packet_len",
        number_tag: str = "packet_num",
        max_symbols: int = _stock.DEFAULT_MAX_SYMBOLS,
        table: Any = None,
        wait_for_table: bool = False,
    ) -> None:
        plan = CarrierPlan(fft_len, occupied_carriers, pilot_carriers, pilot_symbols)
        header_format = HeaderFormat(plan, bps_header)
        max_symbols = whole("max_symbols", max_symbols, 1, 2**31)
        super().__init__("bitload_ofdm_header_parser", [np.complex64])
        self._plan = plan
        self._format = header_format
        self.header_symbols = header_format.symbols
        self._payload = PayloadFormat(plan, header_format.symbols)
        self.max_symbols = min(max_symbols, self._payload.max_symbols)
        self._tables = HeldTables(len(plan.data_carriers))
        self._frame_length_tag = frame_length_tag
        self._length_tag = length_tag
        self._number_tag = number_tag
        self._failures_in_a_row = 0
        self._counts |= {"frames": 0, "bad_headers": 0, "unknown_tables": 0}
        self._add_table_input(
            table, wait_for_table, backlog=MAX_UNUSED_TABLES, keep=MAX_UNUSED_TABLES
        )
        self._output("header_data")

    def _use_table(self, message: Pmt) -> None:
        self._tables.hold(_stock.table_for(self._plan, message))

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self._awaits_table:
            return self._wait()
        # The demultiplexer sends one header, in one piece, and then waits for the answer.
        points = input_items[0]
        try:
            answer = self._answer(points.copy(), tags_at(self, 0))
        except Exception as error:  # it would end the thread, and so stall the flowgraph
            self._reject("the stream", error)
            answer = pmt.PMT_F
        self._publish("header_data", answer)
        self.consume(0, len(points))
        return 0

    def _answer(self, points: np.ndarray, tags: NamedTags) -> Pmt:
        if len(points) != self._format.slots:
            raise ValueError(
                f"a header has {len(points)} points, but this carrier plan needs "
                f"{self._format.slots}: give the serializer the same occupied_carriers"
            )
        snr = _stock.vector_tag(
            tags, _stock.SNR_TAG, len(self._plan.data_carriers), "ofdm_equalizer"
        )
        header = self._format.read(points, snr[self._format.indices])
        if header is None:
            self._note_failure()
            return pmt.PMT_F
        self._failures_in_a_row = 0
        self._counts["frames"] += 1
        del tags[_stock.SNR_TAG]
        tags[_stock.SENT_TAG] = from_array(self._format.map(header))
        tags[self._number_tag] = pmt.from_long(header.number)
        return encode(tags | self._payload_tags(header))

    def _payload_tags(self, header: Header) -> dict[str, Pmt]:
        self._catch_up("table")
        with self._lock:
            table = self._tables.find(header.table_id)
        if table is None:
            self._counts["unknown_tables"] += 1
            self._warn_once("cannot read a packet", "send each table to the receiver's table too")
            return {self._frame_length_tag: 1}  # enough for the equaliser to report the channel
        symbols = self._payload.symbols(header.length, table)
        if symbols > self.max_symbols:
            raise ValueError(
                f"a packet takes more than max_symbols, {self.max_symbols}: raise that and the "
                "stock blocks' buffers"
            )
        return {
            self._length_tag: symbols // self._payload.period * self._payload.slots,
            self._frame_length_tag: symbols,
            _stock.BYTES_TAG: header.length,
            _stock.TABLE_TAG: np.frombuffer(table.to_bytes(), np.uint8),
        }

    def _note_failure(self) -> None:
        self._counts["bad_headers"] += 1
        self._failures_in_a_row += 1
        if self._failures_in_a_row == _FAILURES_BEFORE_WARNING:
            self._warn_once(
                "finds frames, but cannot read their headers",
                "the sender must be Bitload's, with the same carrier plan (occupied_carriers, "
                "pilot_carriers, pilot_symbols), sync words and bps_header; or the signal is weak",
            )
