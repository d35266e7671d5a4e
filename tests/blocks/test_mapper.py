from types import SimpleNamespace

import numpy as np
import pmt
import pytest

import bitload
from bitload.testing import packets_in
from blocks.graphs import (
    INF,
    NAN,
    Probe,
    bad_tables,
    junk,
    payloads,
    pdu,
    post,
    run,
    running,
    tag,
    tags_named,
    wait_for,
)
from gnuradio import analog, blocks, digital, fft, gr
from gnuradio import pdu as pdu_blocks

BINS = np.array([k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]) + 32


def table(seed):
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 9, 48).astype(np.uint8)
    return {"bits": bits, "gain": (rng.uniform(0.5, 1, 48) * (bits > 0)).astype(np.float32)}


def packet_source(packets, *extra_tags):
    starts = np.cumsum([0, *map(len, packets)])
    tags = [tag(int(at), "packet_len", len(p)) for at, p in zip(starts, packets, strict=False)]
    return blocks.vector_source_b(list(b"".join(packets)), tags=[*tags, *extra_tags])


def test_packets_of_any_length_cross_the_stock_fft_and_prefix_blocks():
    packets = [payloads(1, length, length)[0] for length in (1, 23, 1000, 150_000, 2)]
    mapper, sink, top = bitload.blocks.mapper(), blocks.vector_sink_b(), gr.top_block()
    post(mapper, "table", table(0))
    top.connect(
        packet_source(packets, tag(1, "note", "second")),
        mapper,
        fft.fft_vcc(64, False, [], True),
        digital.ofdm_cyclic_prefixer(64, 80, 0, ""),
        blocks.stream_to_vector(gr.sizeof_gr_complex, 80),
        blocks.vector_map(gr.sizeof_gr_complex, [80], [[(0, k) for k in range(16, 80)]]),
        fft.fft_vcc(64, True, [1 / 64] * 64, True),
        bitload.blocks.demapper(),
        sink,
    )
    run(top)
    assert packets_in(sink) == packets
    assert tags_named(sink, "note") == [(1, "second")]


def test_symbols_obey_the_table():
    loading, mapper = table(1), bitload.blocks.mapper()
    sink, top = blocks.vector_sink_c(64), gr.top_block()
    post(mapper, "table", loading)
    top.connect(packet_source(payloads(1, 500)), mapper, sink)
    run(top)
    symbols = np.reshape(sink.data(), (-1, 64))
    assert tags_named(sink, "packet_len") == [(0, -(-4000 // loading["bits"].sum(dtype=int)))]
    for column, bits, gain in zip(symbols[:, BINS].T, *loading.values(), strict=True):
        points = gain * bitload.constellation(bits) if bits else np.zeros(1)
        assert np.abs(column[:, None] - points).min(axis=1).max() < 1e-5
    others = np.delete(symbols, BINS, axis=1)
    assert np.all(symbols[:, [11, 25, 39, 53]] == 1)
    assert np.count_nonzero(others) == 4 * len(symbols)


def test_the_measured_error_rate_is_the_one_that_the_allocator_predicted():
    rng = np.random.default_rng(5)
    h = np.fft.fftshift(np.fft.fft(rng.normal(size=6) + 1j * rng.normal(size=6), 64))
    noise = 0.1
    top, allocator, mapper = gr.top_block(), bitload.blocks.allocator(), bitload.blocks.mapper()
    tables = Probe(top, allocator, "table")
    with running(top):
        post(allocator, "csi", {"h": h[BINS], "noise": noise})
        predicted = tables.wait()["ber"]
    post(mapper, "table", tables.store.get_message(0))
    packets = payloads(100, 2000)
    top, adder, sink = gr.top_block(), blocks.add_cc(), blocks.vector_sink_b()
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, np.sqrt(64 * noise), 1), (adder, 1))
    top.connect(
        packet_source(packets),
        mapper,
        blocks.multiply_const_vcc(h),
        fft.fft_vcc(64, False, [], True),
        blocks.vector_to_stream(gr.sizeof_gr_complex, 64),
        adder,
        blocks.stream_to_vector(gr.sizeof_gr_complex, 64),
        fft.fft_vcc(64, True, [], True),
        blocks.multiply_const_vcc(1 / (64 * h)),
        bitload.blocks.demapper(),
        sink,
    )
    run(top)
    wrong = np.array(sink.data(), np.uint8) ^ np.frombuffer(b"".join(packets), np.uint8)
    assert np.unpackbits(wrong).mean() == pytest.approx(predicted, rel=0.25)


def test_both_switch_on_the_same_packet_whenever_tables_come():
    top, sink, tap = gr.top_block(), blocks.vector_sink_b(), blocks.vector_sink_c(64)
    source = pdu_blocks.pdu_to_tagged_stream(gr.types.byte_t, "packet_len")
    mapper, demapper = bitload.blocks.mapper(), bitload.blocks.demapper()
    mapper.set_max_noutput_items(3)  # so that tables come in the middle of packets
    top.connect(source, mapper, demapper, sink)
    top.connect(mapper, tap)
    packets = payloads(20, 3000)
    with running(top):
        for index, packet in enumerate(packets):
            post(source, "pdus", pdu(packet))
            wait_for(lambda index=index: len(tags_named(tap, "packet_len")) > index)
            post(mapper, "table", table(index))
            post(demapper, "table", table(index + 1))
        wait_for(lambda: len(sink.data()) == 60_000)
    assert packets_in(sink) == packets
    assert len({symbols for _, symbols in tags_named(tap, "packet_len")}) > 5


def mapped(packets, loading):
    top, mapper, sink = gr.top_block(), bitload.blocks.mapper(), blocks.vector_sink_c(64)
    post(mapper, "table", loading)
    top.connect(packet_source(packets), mapper, sink)
    run(top)
    lengths = [tag(at, "packet_len", count) for at, count in tags_named(sink, "packet_len")]
    return SimpleNamespace(symbols=np.array(sink.data()), tags=sink.tags(), lengths=lengths)


def demapped(symbols, tags, demapper):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(blocks.vector_source_c(symbols, vlen=64, tags=tags), demapper, sink)
    run(top)
    return packets_in(sink)


def test_without_the_mappers_tag_the_demapper_uses_its_own_table():
    packets, demapper = payloads(3, 100), bitload.blocks.demapper()
    air = mapped(packets, table(2))
    post(demapper, "table", table(2))
    assert [padded[:100] for padded in demapped(air.symbols, air.lengths, demapper)] == packets


@pytest.mark.parametrize("value", [NAN, INF, 1e38])
def test_wild_symbols_cost_only_their_packet(value):
    packets = payloads(3, 100)
    air = mapped(packets, table(2))
    air.symbols[len(air.symbols) // 2 :][:64] = value
    first, _, last = demapped(air.symbols, air.tags, bitload.blocks.demapper())
    assert [first, last] == packets[::2]


def test_bad_tables_and_bad_tags_are_counted_and_change_nothing():
    mapper, demapper = bitload.blocks.mapper(bits=4), bitload.blocks.demapper()
    bad = [*junk(), *bad_tables(), {"bits": np.zeros(48, np.uint8)}]
    for message in bad:
        post(mapper, "table", message)
        post(demapper, "table", message)
    lengths = {2: -5, 4: "long", 6: 2**40, 8: pmt.PMT_NIL, 10: 48}
    source = blocks.vector_source_b(
        range(58), tags=[tag(k, "packet_len", v) for k, v in lengths.items()]
    )
    top, sink, tap = gr.top_block(), blocks.vector_sink_b(), blocks.vector_sink_c(64)
    top.connect(source, mapper, demapper, sink)
    top.connect(mapper, tap)
    run(top)
    assert packets_in(sink) == [bytes(range(10, 58))]
    assert tags_named(tap, "packet_len") == [(0, 2)]
    assert (mapper.stats["rejected"], demapper.stats["rejected"]) == (len(bad) + 5, len(bad))


@pytest.mark.parametrize("keeps_tags", [True, False])
def test_an_untagged_stream_comes_through_without_padding(keeps_tags):
    loading = table(3)
    data = payloads(1, 100 * int(loading["bits"].sum(dtype=int)))[0]
    mapper, demapper = bitload.blocks.mapper(length_tag=""), bitload.blocks.demapper(length_tag="")
    top, sink = gr.top_block(), blocks.vector_sink_b()
    gate = blocks.tag_gate(64 * gr.sizeof_gr_complex, keeps_tags)
    post(mapper, "table", loading)
    post(demapper, "table", loading)
    top.connect(blocks.vector_source_b(list(data)), mapper, gate, demapper, sink)
    run(top)
    assert bytes(sink.data()) == data
