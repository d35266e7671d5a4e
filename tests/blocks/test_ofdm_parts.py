"""The small blocks, each in the place of stock ones in GNU Radio's tx_ofdm and rx_ofdm examples."""

import numpy as np
import pytest

import bitload
from bitload.phy import Table
from bitload.phy.stock.tables import HeldTables, table_id
from blocks.graphs import payloads, post, run, tags_named
from blocks.ofdm import air, packet_source, packets_in
from gnuradio import analog, blocks, digital, fec, fft, gr

PACKET, FRAME = "packet_len", "frame_len"
OCCUPIED = ([k for k in range(-26, 27) if k not in (0, -7, 7, -21, 21)],)
PILOTS = {"pilot_carriers": ((-21, -7, 7, 21),), "pilot_symbols": ((1, 1, 1, -1),)}
PLAN = {"occupied_carriers": OCCUPIED, **PILOTS}
LOADED = {"bits": np.resize([4, 0, 5, 2, 3, 1], 48).astype(np.uint8)}


class Chain(gr.top_block):
    """From `mapper` to `demapper`, with stock buffers and the stock synchroniser."""

    def __init__(self, output="bytes", serialised=OCCUPIED, **channel):
        gr.top_block.__init__(self)
        ours, stock = bitload.blocks, digital.ofdm_tx(**PLAN)
        words = stock.sync_word1, stock.sync_word2
        self.mapper = ours.ofdm_mapper(**PLAN)
        self.parser = ours.ofdm_header_parser(**PLAN)
        self.equalizer = ours.ofdm_equalizer(**PLAN)
        self.demapper = ours.ofdm_demapper(**PLAN, output=output)

        mux = blocks.tagged_stream_mux(8, PACKET, 0)
        self.connect(self.mapper, ours.ofdm_header_generator(**PLAN), (mux, 0))
        self.connect(self.mapper, (mux, 1))
        *before, heard = air(**channel)
        self.connect(
            mux,
            digital.ofdm_carrier_allocator_cvc(64, *PLAN.values(), words, PACKET),
            fft.fft_vcc(64, False, (), True),
            digital.ofdm_cyclic_prefixer(64, 80, 4, PACKET),  # the gap spares the stock demux
            *before,
            heard,
        )

        sync, mixer = digital.ofdm_sync_sc_cfb(64, 16), blocks.multiply_cc()
        demux = digital.header_payload_demux(3, 64, 16, FRAME, "", True)
        self.connect(heard, sync, analog.frequency_modulator_fc(-2 / 64), mixer, demux)
        self.connect(heard, blocks.delay(8, 80), (mixer, 1))
        self.connect((sync, 1), (demux, 1))
        self.connect(
            demux,
            fft.fft_vcc(64, True, (), True),
            digital.ofdm_chanest_vcvc(*words, 1),
            ours.ofdm_equalizer(**PLAN, part="header"),
            digital.ofdm_serializer_vcc(64, OCCUPIED, FRAME),
            self.parser,
        )
        self.msg_connect(self.parser, "header_data", demux, "header_data")
        self.serializer = digital.ofdm_serializer_vcc(64, serialised, FRAME, PACKET, 1)
        self.connect((demux, 1), fft.fft_vcc(64, True, (), True), self.equalizer)
        self.connect(self.equalizer, self.serializer, self.demapper)

    def load(self, table):
        post(self.mapper, "table", table)
        post(self.parser, "table", table)

    def carry(self, packets, before=(), after=(), sink=None):
        sink = sink or blocks.vector_sink_b()
        self.connect(packet_source([*packets, packets[-1]], PACKET), *before, self.mapper)
        self.connect(self.demapper, *after, sink)
        run(self)
        return sink


def test_exactly_the_bytes_sent_come_back_and_pass_the_stock_crc():
    packets = [payloads(1, length, length)[0] for length in (1, 2, 11, 12, 13, 96, 500)]
    for crcs in ((), (digital.crc32_bb(False, PACKET), digital.crc32_bb(True, PACKET))):
        chain = Chain()
        chain.load(LOADED)
        assert packets_in(chain.carry(packets, crcs[:1], crcs[1:]), PACKET)[:7] == packets


def test_the_equaliser_does_not_slice():
    chain, tap = Chain(taps=[1], snr_db=20), blocks.vector_sink_c()
    chain.connect(chain.serializer, tap)
    chain.carry(payloads(10, 500))
    points = np.array(tap.data())
    nearest = (np.sign(points.real) + 1j * np.sign(points.imag)) / np.sqrt(2)
    assert 10 * np.log10(np.mean(np.abs(points - nearest) ** 2)) == pytest.approx(-20, abs=0.7)


def test_llrs_are_calibrated():
    packet, chain = payloads(1, 500)[0], Chain("llrs", snr_db=17)
    chain.load(LOADED)
    sink = chain.carry([packet] * 40, sink=blocks.vector_sink_f())
    assert {length for _, length in tags_named(sink, PACKET)} == {4000}
    llrs = np.reshape(sink.data(), (-1, 4000))
    is_wrong = (llrs > 0) != np.unpackbits(np.frombuffer(packet, np.uint8))
    for low, high in ((0, 1), (1, 2), (2, 4)):
        chosen = (np.abs(llrs) >= low) & (np.abs(llrs) < high)
        predicted = np.mean(1 / (1 + np.exp(np.abs(llrs[chosen]))))
        assert is_wrong[chosen].mean() == pytest.approx(predicted, rel=0.35)


def test_a_gr_fec_decoder_takes_the_llrs():
    code = 8 * 200, 7, 2, [109, 79], 0
    encoder = fec.cc_encoder_make(*code, fec.CC_TAILBITING, False)
    decoder = fec.cc_decoder.make(*code, -1, fec.CC_TAILBITING, False)
    before = (
        blocks.repack_bits_bb(8, 1, PACKET, False, gr.GR_MSB_FIRST),
        fec.extended_tagged_encoder(encoder, "11", PACKET, 200),
        blocks.repack_bits_bb(1, 8, PACKET, False, gr.GR_MSB_FIRST),
    )
    after = (
        fec.extended_tagged_decoder(decoder, None, "11", lentagname=PACKET, mtu=200),
        blocks.repack_bits_bb(1, 8, PACKET, False, gr.GR_MSB_FIRST),
    )
    packets = payloads(12, 200)
    coded, uncoded = Chain("llrs", snr_db=18), Chain(snr_db=18)
    for chain in (coded, uncoded):
        chain.load(LOADED)
    assert len(set(packets_in(coded.carry(packets, before, after), PACKET)) & set(packets)) >= 10
    assert not set(packets_in(uncoded.carry(packets), PACKET)) & set(packets)


def test_a_frame_beyond_the_stock_buffers_is_refused_and_the_graph_goes_on(caplog):
    short, chain = payloads(2, 576), Chain()
    assert packets_in(chain.carry([short[0], bytes(577), short[1]]), PACKET)[:2] == short
    assert chain.mapper.stats["rejected"] == 1
    assert "max_symbols" in caplog.text


def test_a_serializer_with_another_plan_gives_one_message(caplog):
    chain = Chain(serialised=(OCCUPIED[0][1:],))
    assert chain.carry(payloads(5)).data() == []
    (record,) = caplog.records
    assert "the serializer has another carrier plan" in record.getMessage()


def test_of_two_tables_with_one_id_the_sender_means_the_next():
    rng, by_id = np.random.default_rng(0), {}
    while table_id(second := Table.quantise(rng.integers(1, 9, 48), np.ones(48))) not in by_id:
        by_id[table_id(second)] = second
    first = by_id.pop(table_id(second))
    between = next(iter(by_id.values()))
    held = HeldTables(48)
    for table in (first, between, second):
        held.hold(table)
    order = [first, first, between, second, between]
    assert [held.find(table_id(table)) for table in order] == order
