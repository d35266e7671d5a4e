"""GNU Radio's OFDM receiver, with loading."""

from typing import Any, cast

from bitload.blocks import _stock
from bitload.blocks._runtime import scheduler
from bitload.blocks._runtime.lifetime import HierBlock
from bitload.blocks._stats import OfdmHeaderStats
from bitload.blocks.ofdm_demapper import ofdm_demapper
from bitload.blocks.ofdm_equalizer import ofdm_equalizer
from bitload.blocks.ofdm_fine_sync import ofdm_fine_sync
from bitload.blocks.ofdm_header_parser import ofdm_header_parser
from bitload.modulation import GivenConstellations
from bitload.phy.stock.plan import CarrierSets, PilotSymbols
from gnuradio import analog, blocks, digital, fft, gr

# The Schmidl-Cox metric is (SNR / (1 + SNR))², which is 0.55 at 5 dB. The stock 0.9 needs 13 dB.
_DETECTION_THRESHOLD = 0.4
_ANY_LENGTH = 2**31


class ofdm_rx(HierBlock):
    """`digital.ofdm_rx`, with the same streams, keywords and defaults, and `csi` and `table`.

    `csi` gives each frame's `snr`, `h`, measured `noise` and `carriers`. Wire it to an allocator,
    and the allocator's `table` to this block and to `ofdm_tx`. Each header names its packet's
    table, so `bps_payload` and `scramble_bits` change nothing here.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: int = 16,
        frame_length_tag_key: str = "frame_length",
        packet_length_tag_key: str = "packet_length",
        packet_num_tag_key: str = "packet_num",
        occupied_carriers: CarrierSets = _stock.OCCUPIED_CARRIERS,
        pilot_carriers: CarrierSets = _stock.PILOT_CARRIERS,
        pilot_symbols: PilotSymbols = _stock.PILOT_SYMBOLS,
        bps_header: int = 1,
        bps_payload: int = 1,
        sync_word1: _stock.SyncWord | None = None,
        sync_word2: _stock.SyncWord | None = None,
        debug_log: bool = False,
        scramble_bits: bool = False,
        constellations: GivenConstellations = None,
        *,
        table: Any = None,
        wait_for_table: bool = False,
    ) -> None:
        frame_tag = frame_length_tag_key
        length_tag = packet_length_tag_key
        if frame_tag == length_tag:
            raise ValueError("frame_length_tag_key and packet_length_tag_key must differ")
        shared: dict[str, Any] = {
            "occupied_carriers": occupied_carriers,
            "pilot_carriers": pilot_carriers,
            "pilot_symbols": pilot_symbols,
            "bps_header": bps_header,
        }
        self._parser = parser = ofdm_header_parser(
            fft_len,
            frame_length_tag=frame_tag,
            length_tag=length_tag,
            number_tag=packet_num_tag_key,
            max_symbols=_ANY_LENGTH,
            table=table,
            wait_for_table=wait_for_table,
            **shared,
        )
        given_words = sync_word1, sync_word2
        word1, word2 = _stock.sync_words(fft_len, occupied_carriers, pilot_carriers, given_words)
        self.sync_word1 = word1
        self.sync_word2 = word2
        fine_sync = ofdm_fine_sync(fft_len, cp_len, sync_word1=word1, sync_word2=word2)
        header_equalizer, payload_equalizer = (
            ofdm_equalizer(
                fft_len,
                cp_len,
                part=part,
                constellations=constellations,
                sync_word=word2 or word1,
                frame_length_tag=frame_tag,
                **shared,
            )
            for part in ("header", "payload")
        )
        demapper = ofdm_demapper(
            fft_len, length_tag=length_tag, constellations=constellations, **shared
        )
        self._parts = parser, header_equalizer, payload_equalizer, demapper
        gr.hier_block2.__init__(
            self,
            "bitload_ofdm_rx",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, gr.sizeof_char),
        )

        header_symbols = parser.header_symbols
        head_symbols = (2 if word2 else 1) + header_symbols
        demux = digital.header_payload_demux(head_symbols, fft_len, cp_len, frame_tag, "", True)
        mixer = self._synchronise(fft_len, cp_len, fine_sync)
        self.connect(mixer, (demux, 0))
        self.connect((fine_sync, 1), (demux, 1))

        self.connect(
            (demux, 0),
            fft.fft_vcc(fft_len, True, (), True),
            digital.ofdm_chanest_vcvc(word1, word2, header_symbols),
            header_equalizer,
            digital.ofdm_serializer_vcc(fft_len, occupied_carriers, frame_tag),
            parser,
        )
        self.msg_connect(parser, "header_data", demux, "header_data")

        serializer = digital.ofdm_serializer_vcc(
            fft_len, occupied_carriers, frame_tag, length_tag, header_symbols
        )
        self.connect((demux, 1), fft.fft_vcc(fft_len, True, (), True), payload_equalizer)
        self.connect(payload_equalizer, serializer, demapper)
        self.connect(demapper, digital.crc32_bb(True, length_tag), self)

        self.message_port_register_hier_in("table")
        self.message_port_register_hier_out("csi")
        self.msg_connect(self, "table", parser, "table")
        self.msg_connect(payload_equalizer, "csi", self, "csi")

        frame_symbols = head_symbols + parser.max_symbols
        for block in (mixer, fine_sync):
            scheduler.make_room_for(block, frame_symbols * (fft_len + cp_len), at_once=False)
        for block in (demux, header_equalizer, payload_equalizer):
            scheduler.make_room_for(block, frame_symbols)
        scheduler.make_room_for(serializer, frame_symbols * fft_len)
        if debug_log:
            _stock.log_to(self, fine_sync, "freq-offset.dat")
            _stock.log_to(self, fine_sync, "sync-detect.dat", port=1)
            _stock.log_to(self, header_equalizer, "post-hdr-eq.dat")
            _stock.log_to(self, payload_equalizer, "post-payload-eq.dat")
            _stock.log_to(self, serializer, "post-payload-serializer.dat")
            _stock.log_to(self, demapper, "post-payload-pack.dat")

    def set_table(self, table: Any) -> None:
        """As if it had come on `table`: an `Allocation`, a dict, or each carrier's bits."""
        self._parser.set_table(table)

    @property
    def stats(self) -> OfdmHeaderStats:
        """The header parser's, with what every part has `rejected`."""
        rejected = sum(part.stats["rejected"] for part in self._parts)
        return cast(OfdmHeaderStats, {**self._parser.stats, "rejected": rejected})

    def _synchronise(self, fft_len: int, cp_len: int, fine_sync: ofdm_fine_sync) -> Any:
        """Wire detection and frequency correction. Give the block whose output is corrected."""
        detector = digital.ofdm_sync_sc_cfb(
            fft_len, cp_len, fine_sync.uses_even_carriers, _DETECTION_THRESHOLD
        )
        mixer = blocks.multiply_cc()
        self.connect(self, detector, blocks.null_sink(gr.sizeof_float))
        self.connect(self, (fine_sync, 0))
        self.connect((detector, 1), (fine_sync, 1))
        self.connect(self, blocks.delay(gr.sizeof_gr_complex, fft_len + cp_len), (mixer, 0))
        self.connect((fine_sync, 0), analog.frequency_modulator_fc(-2 / fft_len), (mixer, 1))
        return mixer
