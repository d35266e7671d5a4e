"""GNU Radio's OFDM transmitter, with loading."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from bitload._checks import whole
from bitload.blocks import _stock
from bitload.blocks._pmt.values import Pmt, split, to_value
from bitload.blocks._runtime import scheduler
from bitload.blocks._runtime.lifetime import HierBlock
from bitload.blocks._runtime.packets import NamedTags, WholePacketBlock
from bitload.blocks._stats import OfdmMapperStats
from bitload.blocks.ofdm_header_generator import ofdm_header_generator
from bitload.blocks.ofdm_mapper import ofdm_mapper
from bitload.modulation import GivenConstellations
from bitload.phy import MAX_PAYLOAD, Table
from bitload.phy.stock.plan import CarrierSets, PilotSymbols
from gnuradio import blocks, digital, fft, gr

_MAX_BACKLOG_SAMPLES = 2**14  # mapped but not yet out: a few frames
_POLL_S = 0.002  # that backlog outlasts it at 8 MS/s
_ANY_LENGTH = 2**31


class ofdm_tx(HierBlock):
    """`digital.ofdm_tx`, with the same streams, keywords and defaults, and a `table` input.

    Packets have 1 to 4,096 bytes. Each goes under the table last received; until the first, every
    carrier has `bps_payload` bits. Only `ofdm_rx` reads its frames. Bits are always scrambled,
    whatever `scramble_bits` says.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        packet_length_tag_key: str = "packet_length",
        occupied_carriers: CarrierSets = _stock.OCCUPIED_CARRIERS,
        pilot_carriers: CarrierSets = _stock.PILOT_CARRIERS,
        pilot_symbols: PilotSymbols = _stock.PILOT_SYMBOLS,
        bps_header: int = 1,
        bps_payload: int = 1,
        sync_word1: _stock.SyncWord | None = None,
        sync_word2: _stock.SyncWord | None = None,
        rolloff: int = 0,
        debug_log: bool = False,
        scramble_bits: bool = False,
        constellations: GivenConstellations = None,
        *,
        table: Any = None,
        wait_for_table: bool = False,
    ) -> None:
        length_tag = packet_length_tag_key
        shared: dict[str, Any] = {
            "occupied_carriers": occupied_carriers,
            "pilot_carriers": pilot_carriers,
            "pilot_symbols": pilot_symbols,
            "bps_header": bps_header,
            "length_tag": length_tag,
        }
        header = ofdm_header_generator(fft_len, **shared)
        cp_len = whole("cp_len", cp_len, 1, fft_len)
        rolloff = whole("rolloff", rolloff, 0, cp_len)
        given_words = sync_word1, sync_word2
        words = _stock.sync_words(fft_len, occupied_carriers, pilot_carriers, given_words)
        self.sync_word1, self.sync_word2 = words
        sync_words = [word for word in words if word]
        gr.hier_block2.__init__(
            self,
            "bitload_ofdm_tx",
            gr.io_signature(1, 1, gr.sizeof_char),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )

        symbol_len = fft_len + cp_len
        head_symbols = len(sync_words) + header.header_symbols
        outlet = blocks.tag_gate(gr.sizeof_gr_complex, False)
        outlet.set_single_key(_stock.FIELDS_TAG)
        self._inlet = _Inlet(length_tag)
        self._mapper = mapper = _PacedMapper(
            fft_len,
            bps_payload=bps_payload,
            constellations=constellations,
            table=table,
            wait_for_table=wait_for_table,
            symbol_len=symbol_len,
            overhead_samples=head_symbols * symbol_len + max(rolloff - 1, 0),
            samples_out=lambda: outlet.nitems_read(0),
            **shared,
        )
        multiplexer = blocks.tagged_stream_mux(gr.sizeof_gr_complex, length_tag, 1)
        carrier_allocator = digital.ofdm_carrier_allocator_cvc(
            fft_len, occupied_carriers, pilot_carriers, pilot_symbols, sync_words, length_tag
        )
        inverse_fft = fft.fft_vcc(fft_len, False, (), True)
        prefixer = digital.ofdm_cyclic_prefixer(fft_len, symbol_len, rolloff, length_tag)

        self.connect(self, self._inlet, digital.crc32_bb(False, length_tag), mapper)
        self.connect(mapper, header, (multiplexer, 0))
        self.connect(mapper, (multiplexer, 1))
        self.connect(multiplexer, carrier_allocator, inverse_fft, prefixer, outlet, self)
        self.message_port_register_hier_in("table")
        self.msg_connect(self, "table", mapper, "table")

        frame_symbols = head_symbols + mapper.max_symbols
        for block in (mapper, header, multiplexer):
            scheduler.make_room_for(block, frame_symbols * fft_len)
        for block in (carrier_allocator, inverse_fft):
            scheduler.make_room_for(block, frame_symbols)
        scheduler.make_room_for(prefixer, frame_symbols * symbol_len + rolloff)
        if debug_log:
            _stock.log_to(self, header, "tx-hdr.dat")
            _stock.log_to(self, carrier_allocator, "tx-post-allocator.dat")
            _stock.log_to(self, prefixer, "tx-signal.dat")

    def set_table(self, table: Any) -> None:
        """As if it had come on `table`: an `Allocation`, a dict, or each carrier's bits."""
        self._mapper.set_table(table)

    @property
    def stats(self) -> OfdmMapperStats:
        """The mapper's, with every packet `rejected`. `bytes` counts the CRCs too."""
        stats = self._mapper.stats
        rejected = stats["rejected"] + self._inlet.stats["rejected"]
        return cast(OfdmMapperStats, {**stats, "rejected": rejected})

    @property
    def table(self) -> Table:
        """The one for the next packet."""
        return self._mapper.table


class _Inlet(WholePacketBlock):
    """Refuses what would end the stock CRC block: untagged bytes, or a packet beyond its buffer."""

    def __init__(self, length_tag: str) -> None:
        super().__init__("bitload_ofdm_tx_inlet", (np.uint8, np.uint8), length_tag, MAX_PAYLOAD)

    def _convert_packet(self, items: np.ndarray, tags: NamedTags) -> np.ndarray:
        return items


class _PacedMapper(ofdm_mapper):
    """Maps a packet only when it can soon leave.

    The buffers must hold the longest frame. Filled with short ones, they would keep a new table
    waiting behind half a million samples.
    """

    def __init__(
        self,
        fft_len: int,
        *,
        symbol_len: int,
        overhead_samples: int,
        samples_out: Callable[[], int],
        **keywords: Any,
    ) -> None:
        self._table_ber = 0.0
        super().__init__(fft_len, max_symbols=_ANY_LENGTH, **keywords)
        self._symbol_len = symbol_len
        self._overhead_samples = overhead_samples
        self._samples_out = samples_out
        self._samples_mapped = 0

    def start(self) -> bool:
        self._samples_mapped = 0
        return super().start()

    def _use_table(self, message: Pmt) -> None:
        super()._use_table(message)
        fields, _ = split(message)
        ber = to_value(fields["ber"]) if "ber" in fields else None
        self._table_ber = ber if isinstance(ber, float) else 0.0

    def _may_begin(self) -> bool:
        if self._samples_mapped - self._samples_out() < _MAX_BACKLOG_SAMPLES:
            return True
        if not self._outbox:
            scheduler.pause(_POLL_S)
        return False

    def _convert_packet(self, items: np.ndarray, tags: NamedTags) -> np.ndarray:
        symbols_before = self._counts["symbols"]
        points = super()._convert_packet(items, tags)
        symbols = self._counts["symbols"] - symbols_before
        self._samples_mapped += symbols * self._symbol_len + self._overhead_samples
        if 8 * len(items) * self._table_ber > 1:
            self._warn_once(
                "will lose most packets",
                "this chain has no FEC, and the table's bit error rate is above one bit in a "
                "packet: give the allocator ber=1e-7",
            )
        return points
