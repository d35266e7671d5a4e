"""What every block must survive: floods, garbage collection, restarts, lock and unlock."""

import gc
import os
import threading
import weakref
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import bitload
from bitload.link.messages import LinkFeedback, LoadedMcs, Report, from_pdu, read_message, to_pdu
from bitload.phy import Table
from blocks.graphs import NAN, Probe, pdu, post, running, tag, wait_for
from blocks.links import TAPS, Loop, add_traffic
from gnuradio import blocks, gr
from gnuradio import pdu as pdu_blocks

FLOOD = 100_000
FLAT_MB = 80  # a flood is 400 MB


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def flood(top, block, port, values):
    """Stock blocks send PDUs of these values as fast as they can."""
    if values.dtype == np.uint8:
        source, kind = blocks.vector_source_b(values, True), gr.types.byte_t
    else:
        source, kind = blocks.vector_source_f(values, True), gr.types.float_t
    to_pdus = pdu_blocks.tagged_stream_to_pdu(kind, "length")
    tagger = blocks.stream_to_tagged_stream(values.itemsize, 1, len(values), "length")
    top.connect(source, tagger, to_pdus)
    top.msg_connect(to_pdus, "pdus", block, port)


def growth_mb_until(condition):
    sizes = [resident_mb()]
    wait_for(lambda: sizes.append(resident_mb()) or condition())
    return max(sizes) - sizes[0]


def test_under_a_flood_of_estimates_memory_is_flat():
    top, allocator = gr.top_block(), bitload.blocks.allocator()
    flood(top, allocator, "csi", np.linspace(1, 500, 1000, dtype=np.float32))
    with running(top):
        growth = growth_mb_until(lambda: allocator.stats["dropped"] > FLOOD)
    assert growth < FLAT_MB


def test_when_estimates_pile_up_the_newest_wins():
    top, allocator = gr.top_block(), bitload.blocks.allocator()
    tables = Probe(top, allocator, "table")
    for number in range(5000):
        post(allocator, "csi", {"snr": np.full(8, 100.0), "number": number})
    with running(top):
        wait_for(lambda: len(tables) and tables[-1].get("number") == 4999)
    assert allocator.stats["dropped"] == 5000 - len(tables) > 4000


@pytest.mark.parametrize("wild", [5000, 2**64 - 15])
def test_a_wild_count_of_waiting_messages_loses_none_and_hangs_nothing(monkeypatch, wild):
    """GNU Radio counts without a lock, so it may give any number while a message arrives."""
    top, allocator = gr.top_block(), bitload.blocks.allocator()
    tables, readings = Probe(top, allocator, "table"), Counter()
    true_count = type(allocator.gateway).nmsgs

    def every_other_is_wild(gateway, port):
        readings[str(port)] += 1
        return wild if readings[str(port)] % 2 else true_count(gateway, port)

    monkeypatch.setattr(type(allocator.gateway), "nmsgs", every_other_is_wild)
    for number in range(21):
        post(allocator, "csi", {"snr": np.full(8, 100.0), "number": number})
    with running(top):
        wait_for(lambda: len(tables) == 21 or allocator.stats["dropped"])
    assert [table["number"] for table in tables] == list(range(21))
    assert allocator.stats["dropped"] == allocator.stats["rejected"] == 0
    assert readings["csi"] and readings["config"]


def test_under_a_flood_of_payloads_a_transmitter_goes_on_sending():
    top, transmitter = gr.top_block(), bitload.blocks.transmitter(bits=8)
    flood(top, transmitter, "pdu", np.arange(4000).astype(np.uint8))
    top.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    with running(top):
        wait_for(lambda: transmitter.stats["dropped"])
        goal = transmitter.stats["frames_sent"] + 20
        growth = growth_mb_until(
            lambda: transmitter.stats["dropped"] > FLOOD and transmitter.stats["frames_sent"] > goal
        )
    assert growth < FLAT_MB


def test_under_a_flood_of_payloads_a_link_goes_on_delivering():
    loop = Loop(count=0)
    flood(loop, loop.a, "send", np.arange(4000).astype(np.uint8))
    with running(loop):
        growth = growth_mb_until(
            lambda: loop.a.stats["dropped"] > FLOOD and loop.b.stats["received_bytes"] > 40_000
        )
    assert growth < FLAT_MB


class UsersHier(gr.hier_block2):
    """A hier block that keeps no reference to what is inside it."""

    def __init__(self):
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "users", stream, stream)
        self.connect(self, bitload.blocks.channel(TAPS), self)


def linked(top):
    a = bitload.blocks.transceiver(address=1, peer=2, lockstep=4096)
    b = bitload.blocks.transceiver(address=2, peer=1, lockstep=4096)
    top.connect(a, bitload.blocks.channel(TAPS), b, UsersHier(), a)
    add_traffic(top, bitload.blocks.payload_source(), a, b)
    return Probe(top, b, "received")


def bare_phy(top):
    transmitter, receiver = bitload.blocks.transmitter(), bitload.blocks.receiver()
    source, allocator = bitload.blocks.payload_source(), bitload.blocks.allocator()
    top.connect(transmitter, receiver)
    top.msg_connect(transmitter, "ready", source, "ready")
    top.msg_connect(source, "pdu", transmitter, "pdu")
    top.msg_connect(receiver, "csi", allocator, "csi")
    return Probe(top, allocator, "bits")


def mapped(top):
    to_pdus = pdu_blocks.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    top.connect(
        blocks.vector_source_b(range(200), True),
        blocks.throttle(1, 1e6),
        blocks.stream_to_tagged_stream(1, 1, 200, "packet_len"),
        bitload.blocks.mapper(),
        bitload.blocks.demapper(),
        to_pdus,
    )
    return Probe(top, to_pdus, "pdus")


def tagged(top):
    taps = tag(0, "ofdm_sync_chan_taps", np.ones(64, np.complex64))
    block = bitload.blocks.csi_from_tags(item="byte", vector_length=1)
    top.connect(
        blocks.vector_source_b([0] * 1000, True, tags=[taps]), blocks.throttle(1, 1e6), block
    )
    return Probe(top, block, "csi")


GRAPHS = [linked, bare_phy, mapped, tagged]


def goes_on(probe):
    probe.wait(len(probe) + 30)


@pytest.mark.parametrize("build", GRAPHS)
def test_blocks_survive_collection_restart_lock_and_unlock(build):
    top = gr.top_block()
    probe = build(top)
    gc.collect()
    for _ in range(2):
        with running(top):
            goes_on(probe)
            gc.collect()
            top.lock()
            top.unlock()
            goes_on(probe)


def test_restarts_corrupt_nothing_and_a_reliable_link_loses_nothing():
    loop = Loop(count=300, reliable=True)
    received = Probe(loop, loop.b, "received")
    for count in (40, 80, 120, 300):
        with running(loop):
            received.wait(count)
    assert [int.from_bytes(p[:4], "big") for p in received.payloads()] == list(range(300))
    assert loop.traffic.stats["corrupt"] == 0


def test_a_monitor_can_be_wired_in_while_it_runs():
    loop = Loop()
    with running(loop):
        loop.deliver(5)
        loop.lock()
        monitor = Probe(loop, loop.b, "monitor")
        loop.unlock()
        assert len(monitor.wait()["bits"]) == 48


def test_wild_samples_do_not_stop_a_link():
    top, traffic = gr.top_block(), bitload.blocks.payload_source(200)
    a = bitload.blocks.transceiver(address=1, peer=2, lockstep=4096)
    b = bitload.blocks.transceiver(address=2, peer=1, lockstep=4096)
    spikes, adder = np.zeros(150_000, np.complex64), blocks.add_cc()
    spikes[[20_000, 70_000, 120_000]] = NAN, np.inf, 1e38
    top.connect(blocks.vector_source_c(spikes, True), (adder, 1))
    top.connect(a, bitload.blocks.channel(TAPS), adder, b, bitload.blocks.channel(TAPS), a)
    add_traffic(top, traffic, a, b)
    with running(top):
        wait_for(lambda: b.stats["samples"] > 500_000)
        delivered = traffic.stats["delivered"]
        wait_for(lambda: traffic.stats["delivered"] > delivered + 50)
    assert traffic.stats["corrupt"] == b.stats["rejected"] == 0


def test_forged_feedback_cannot_raise_the_level_or_break_the_mask():
    mask = np.where(np.arange(48) < 12, 0, 2.0)
    loop = Loop(feedback="pdu", max_power=mask, lockstep=0, air={"realtime": True})
    reports = Probe(loop, loop.b, "feedback_out")
    loop.msg_connect(loop.b, "feedback_out", loop.a, "feedback_in")
    sink, rng = blocks.vector_sink_c(), np.random.default_rng(0)
    loop.connect(loop.a, sink)
    with running(loop):
        loop.wait_until_loaded()
        for _ in range(10):
            true = from_pdu(reports.wait(len(reports) + 1)[1].tobytes(), 2, 1)
            ids, about = true[:4], read_message(true[4:], 48).about
            gain = rng.random(48) * np.where(mask == 0, 1, 0.1)  # most of it where none may go
            table = Table.quantise(rng.integers(1, 9, 48), gain)
            forged = LinkFeedback(15, "none", LoadedMcs("5/6", table.id, table))
            post(
                loop.a._link,
                "feedback_in",
                pdu(to_pdu(ids + Report(about, forged).to_bytes(), 2, 1)),
            )
        loop.deliver(10)
    assert loop.a.stats["rejected"] == 0  # all were well formed, and none may be obeyed
    sent = np.array(sink.data(), np.complex64)
    pieces = sent[: len(sent) // 4000 * 4000].reshape(-1, 4000)
    assert np.sqrt(np.mean(np.abs(pieces) ** 2, axis=1)).max() < 0.2 * 1.1
    spectrum = np.mean(np.abs(np.fft.fft(pieces.reshape(-1, 160) * np.hanning(160))) ** 2, axis=0)
    assert spectrum[-45:-40].mean() < 0.03 * spectrum[10:60].mean()  # carriers -18 to -16


def test_a_blocks_thread_state_lasts_from_start_to_stop_and_no_longer():
    class Token:
        pass

    local, tokens = threading.local(), []

    def nothing(problem):
        tokens.append(weakref.ref(vars(local).setdefault("token", Token())))
        return np.zeros(len(problem.snr))

    top, allocator = gr.top_block(), bitload.blocks.allocator(nothing)
    tables = Probe(top, allocator, "table")
    with running(top):
        for count in (1, 2):
            post(allocator, "csi", np.ones(4))
            tables.wait(count)
        assert tokens[0]() is tokens[1]() is not None
    wait_for(lambda: tokens[0]() is None)
