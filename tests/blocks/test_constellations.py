"""A user's constellations, through each kind of block."""

import numpy as np

import bitload
from blocks.graphs import payloads, run, running
from blocks.links import Loop
from blocks.ofdm import Pair, packet_source, packets_in
from gnuradio import blocks, digital, gr

OWN = {3: digital.constellation_8psk(), 4: bitload.Constellation.apsk(4)}


def test_the_mapper_sends_them_and_the_demapper_reads_them():
    packets = payloads(3, 100)
    top, symbols, sink = gr.top_block(), blocks.vector_sink_c(64), blocks.vector_sink_b()
    mapper = bitload.blocks.mapper(bits=3, constellations=OWN)
    demapper = bitload.blocks.demapper(constellations=OWN)
    top.connect(packet_source(packets, "packet_len"), mapper, demapper, sink)
    top.connect(mapper, symbols)
    run(top)
    assert packets_in(sink, "packet_len") == packets
    first_label = packets[0][0] >> 5
    assert np.isclose(symbols.data()[32 - 26], OWN[3].points()[first_label])


def test_the_stock_chain_carries_them_if_both_ends_agree():
    packets = payloads(3, 1000)
    settings = {"bps_payload": 4, "constellations": OWN}
    assert Pair(packets, settings, snr_db=35).received() == packets
    assert Pair(packets, settings, snr_db=35, receiver={"constellations": None}).received() == []


def test_a_transceiver_sends_them_and_its_allocator_loads_for_them():
    # Eight points on a line need as much SNR as 64-QAM, so an allocator that knows will shun them.
    loop = Loop(constellations={3: np.arange(8) - 3.5, 4: "apsk"}, fallback=False, snr_db=14)
    with running(loop):
        loop.wait_until_loaded()
        loop.deliver(20)
    sizes = set(loop.a.tx_table.bits.tolist())
    assert 4 in sizes
    assert 3 not in sizes
    assert loop.b.stats["rejected"] == 0
