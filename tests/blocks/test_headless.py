"""Flowgraphs that end by themselves and repeat, and `bitload.testing`."""

import gc

import numpy as np
import pytest

import bitload
from bitload import testing
from blocks.graphs import payloads, post
from gnuradio import blocks, gr
from test_docs import ROOT, code_blocks

PAGE = {}
for _, code in code_blocks(ROOT / "docs/testing.md", "python"):
    exec(compile(code, "docs/testing.md", "exec"), PAGE)

BITS = [1, 3, 0, 6] * 12  # 120 in all
PACKETS = payloads(3, 150)


@pytest.mark.parametrize("name", [name for name in PAGE if name.startswith("test_")])
def test_the_manuals_sample(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    PAGE[name]()


def replay(tmp_path, snapshots, interval_s=1e-6):
    np.savez(path := tmp_path / f"{snapshots}.npz", snr_db=np.full((snapshots, 48), 20.0))
    return bitload.blocks.csi_source(path, interval_s=interval_s, repeat=False)


def test_a_replay_ends_and_the_longer_of_two_loses_nothing(tmp_path):
    top, allocator = gr.top_block(), bitload.blocks.allocator()
    for snapshots in 2, 700:
        top.msg_connect(replay(tmp_path, snapshots), "csi", allocator, "csi")
    tables = testing.collect(top, allocator, "table")
    testing.run(top)
    assert len(tables) == 702


def test_a_feeder_left_from_an_earlier_flowgraph_keeps_no_new_block_running(tmp_path):
    top, kept, gone = gr.top_block(), bitload.blocks.predictor(), bitload.blocks.allocator()
    top.msg_connect(kept, "csi", gone, "csi")
    with testing.running(top):
        alias = gone.alias()
    del top, gone
    gc.collect()
    number = int(alias.removeprefix("bitload_allocator"))
    new = [bitload.blocks.allocator() for _ in range(number + 1)]
    (heir,) = (each for each in new if each.alias() == alias)
    top = gr.top_block()
    top.msg_connect(replay(tmp_path, 3), "csi", heir, "csi")
    tables = testing.collect(top, heir, "table")
    testing.run(top, timeout_s=10)
    assert len(tables) == 3


def test_a_transmitter_outlives_the_source_of_its_tables(tmp_path):
    top, allocator = gr.top_block(), bitload.blocks.allocator()
    sender, listener = bitload.blocks.transmitter(wait_for_table=True), bitload.blocks.receiver()
    top.msg_connect(replay(tmp_path, 2), "csi", allocator, "csi")
    for block in sender, listener:
        top.msg_connect(allocator, "table", block, "table")
    top.connect(sender, listener)
    received = testing.collect(top, listener, "pdu")
    with testing.running(top):
        for count, packet in enumerate(PACKETS, 1):
            post(sender, "pdu", np.frombuffer(packet, np.uint8))
            received.wait(count)
    assert received.payloads == PACKETS


@pytest.mark.parametrize("table", [BITS, {"bits": BITS, "gain": np.ones(48)}])
def test_a_waiting_mapper_starts_with_set_table(table):
    top, sink = gr.top_block(), blocks.vector_sink_c(64)
    mapper = bitload.blocks.mapper(wait_for_table=True)
    top.connect(testing.packet_source(PACKETS), mapper, sink)
    top.start()
    mapper.set_table(table)
    testing.wait(top)
    assert [len(symbols) for symbols in testing.packets_in(sink, vlen=64)] == [10] * 3


def test_a_waiting_transmitter_keeps_payloads_whose_source_has_ended():
    top, sender = gr.top_block(), bitload.blocks.transmitter(wait_for_table=True)
    listener = bitload.blocks.receiver(table=BITS)
    top.connect(sender, listener)
    testing.send(top, sender, "pdu", PACKETS)
    received = testing.collect(top, listener, "pdu")
    top.start()
    with pytest.raises(TimeoutError, match="0 of 1 messages"):
        received.wait(timeout_s=0.1)
    sender.set_table(BITS)
    testing.wait(top)
    assert received.payloads == PACKETS


def test_the_stock_chain_takes_a_fixed_table():
    top, sink = gr.top_block(), blocks.vector_sink_b()
    sender, listener = bitload.blocks.ofdm_tx(table=BITS), bitload.blocks.ofdm_rx()
    listener.set_table(BITS)
    # The stock receiver holds the last frame back until more samples come.
    top.connect(testing.packet_source(PACKETS * 2, "packet_length"), sender, listener, sink)
    testing.run(top)
    assert sender.table.bits.tolist() == BITS
    assert testing.packets_in(sink, "packet_length")[:3] == PACKETS


def test_a_mapper_ends_and_says_why_if_no_table_can_come(caplog):
    top, sink = gr.top_block(), blocks.vector_sink_c(64)
    mapper = bitload.blocks.mapper(wait_for_table=True)
    testing.send(top, mapper, "table", [BITS[1:]])
    top.connect(testing.packet_source(PACKETS), mapper, sink)
    testing.run(top)
    assert not sink.data() and "ends without a table" in caplog.text


@pytest.mark.parametrize("name", ["mapper", "demapper", "transmitter", "receiver", "ofdm_rx"])
@pytest.mark.parametrize("table", [BITS[1:], [16] * 48, "table", {"gain": BITS}, 4])
def test_a_bad_table_is_refused_at_once(name, table):
    with pytest.raises(ValueError, match="bits"):
        getattr(bitload.blocks, name)(table=table)


def test_send_overruns_no_links_queue():
    top, many = gr.top_block(), payloads(600, 20)
    a, b = (
        bitload.blocks.transceiver(address=n, peer=3 - n, reliable=True, lockstep=4096)
        for n in (1, 2)
    )
    top.connect(a, bitload.blocks.channel("awgn", snr_db=30), b, a)
    testing.send(top, a, "send", many)
    received = testing.collect(top, b, "received")
    with testing.running(top):
        received.wait(len(many))
    assert received.payloads == many


def test_a_flowgraph_with_no_end_is_stopped():
    top = gr.top_block()
    top.connect(blocks.null_source(1), blocks.null_sink(1))
    with pytest.raises(TimeoutError, match="did not end"):
        testing.run(top, timeout_s=0.05)
    testing.wait(top)
