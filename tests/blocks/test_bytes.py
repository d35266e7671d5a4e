"""Byte streams across a link."""

import time

import numpy as np
import pytest

import bitload
from blocks.graphs import Probe, finish, junk, payloads, pdu, post, run, running, wait_for
from gnuradio import blocks, gr
from gnuradio import pdu as pdu_blocks


class Stream(gr.top_block):
    def __init__(self, source, *sinks, end_link=False, snr_db=20, **both):
        gr.top_block.__init__(self)
        both = {"lockstep": 4096, "reliable": True} | both
        self.a = bitload.blocks.transceiver(address=1, peer=2, **both)
        self.b = bitload.blocks.transceiver(address=2, peer=1, **both)
        there, back = (
            bitload.blocks.channel("rayleigh", snr_db=snr_db, doppler_hz=5, seed=seed)
            for seed in (1, 2)
        )
        self.connect(self.a, there, self.b, back, self.a)
        self.sender = bitload.blocks.byte_sender(end_link=end_link)
        self.receiver = bitload.blocks.byte_receiver()
        self.connect(source, self.sender)
        self.msg_connect(self.a, "ready", self.sender, "ready")
        self.msg_connect(self.sender, "out", self.a, "send")
        self.msg_connect(self.b, "received", self.receiver, "in")
        self.connect(self.receiver, *sinks)


@pytest.mark.parametrize(
    ("length", "lockstep"), [(600_001, 4096), (1, 4096), (0, 4096), (30_001, 0)]
)
def test_a_file_arrives_identical_and_the_flowgraph_ends(tmp_path, length, lockstep):
    data = payloads(1, length)[0]
    sink = blocks.file_sink(1, str(tmp_path / "copy"))
    top = Stream(blocks.vector_source_b(list(data)), sink, end_link=True, lockstep=lockstep)
    run(top)
    assert (tmp_path / "copy").read_bytes() == data
    assert top.a.stats["dropped"] == 0
    assert top.sender.stats["payloads"] == -(-length // 1000)


def test_without_arq_the_last_bytes_arrive_too():
    data, sink = payloads(1, 2500)[0], blocks.vector_sink_b()
    run(Stream(blocks.vector_source_b(list(data)), sink, end_link=True, reliable=False, snr_db=40))
    assert bytes(sink.data()) == data


def test_the_link_outlives_its_source_until_it_is_told_to_finish():
    data, sink = payloads(1, 5500)[0], blocks.vector_sink_b()
    top = Stream(blocks.vector_source_b(list(data)), sink)
    top.start()
    wait_for(lambda: bytes(sink.data()) == data)
    top.a.send(b"more")
    top.a.finish()
    finish(top)
    assert bytes(sink.data()) == data + b"more"


def test_a_trickle_leaves_without_filling_a_payload():
    source, sink = pdu_blocks.pdu_to_tagged_stream(gr.types.byte_t), blocks.vector_sink_b()
    with running(Stream(source, sink)):
        for count in range(1, 4):
            post(source, "pdus", pdu(b"abc"))
            wait_for(lambda count=count: bytes(sink.data()) == b"abc" * count)


def test_the_sender_takes_no_more_than_ready_allows():
    top, sender = gr.top_block(), bitload.blocks.byte_sender(100)
    top.connect(blocks.null_source(1), sender)
    sent = Probe(top, sender, "out")
    with running(top):
        for limit in (3, 10):
            post(sender, "ready", {"limit": limit, "room": 3})
            wait_for(lambda: len(sent) == sender.stats["payloads"] > 0)
            time.sleep(0.05)
    assert sender.stats["bytes"] == sender.nitems_read(0) == 600  # others sent 4 of the 10


class Valve(gr.basic_block):
    def __init__(self):
        gr.basic_block.__init__(self, "valve", [np.uint8], [np.uint8])
        self.is_open = False

    def general_work(self, input_items, output_items):
        count = self.is_open * min(len(input_items[0]), len(output_items[0]))
        time.sleep(0.001)
        output_items[0][:count] = input_items[0][:count]
        self.consume(0, count)
        return count


def test_a_stuck_sink_holds_the_source_back_and_loses_nothing(monkeypatch):
    monkeypatch.setitem(bitload.blocks.byte_receiver.general_work.__globals__, "_FULL_BYTES", 5000)
    data, valve, sink = payloads(1, 600_000)[0], Valve(), blocks.vector_sink_b()
    top = Stream(blocks.vector_source_b(list(data)), valve, sink, end_link=True, snr_db=30)
    top.start()
    wait_for(lambda: top.receiver.is_full)
    repeats = top.a.stats["retransmissions"]
    wait_for(lambda: top.a.stats["retransmissions"] > repeats + 200)
    held, taken = top.receiver.stats["bytes"], top.sender.stats["bytes"]
    valve.is_open = True
    finish(top)
    assert held < 150_000
    assert taken < len(data)
    assert bytes(sink.data()) == data


def test_junk_is_counted_and_changes_nothing():
    top, receiver, sink = gr.top_block(), bitload.blocks.byte_receiver(), blocks.vector_sink_b()
    top.connect(receiver, sink)
    for message in (*junk(), pdu(b"good")):
        post(receiver, "in", message)
    with running(top):
        wait_for(lambda: bytes(sink.data()) == b"good")
    assert receiver.stats["rejected"] == len(junk()) - 2  # two are empty payloads
