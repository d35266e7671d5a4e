"""What ends a link, and what must not."""

import gc
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bitload
from blocks.graphs import Probe, payloads, run, running, wait_for
from blocks.links import TAPS, Loop
from blocks.ofdm import Pair
from gnuradio import blocks, gr, pdu


def send_from_a_finite_source(top, end, count):
    to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    tagger = blocks.stream_to_tagged_stream(1, 1, 100, "length")
    top.connect(blocks.vector_source_b([7] * 100 * count), tagger, to_pdus)
    top.msg_connect(to_pdus, "pdus", end, "send")
    return to_pdus


@pytest.mark.parametrize("output", ["stream", "bursts"])
def test_an_end_whose_source_has_finished_goes_on_receiving_and_adapting(output):
    loop = Loop(count=0, lockstep=0, output=output, reliable=True)
    source = send_from_a_finite_source(loop, loop.a, 5)
    replies = Probe(loop, loop.a, "received")
    with running(loop):
        wait_for(lambda: source.detail().done() and loop.b.stats["delivered"] == 5)
        for count, payload in enumerate(payloads(30), 1):
            loop.b.send(payload)
            replies.wait(count)
        # Only a busy link is loaded: an idle one spends its time on a lower rate.
        wait_for(lambda: [*map(loop.b.send, 50 * [bytes(999)])] and loop.b.stats["loaded"])
    assert replies.payloads()[:30] == payloads(30)


@pytest.mark.parametrize("output", ["stream", "bursts"])
def test_a_transceiver_ends_with_its_input(output):
    modem = bitload.Modem(address=2, peer=1)
    for payload in payloads(20):
        modem.send(payload)
    top, end = gr.top_block(), bitload.blocks.transceiver(output=output)
    recording = blocks.vector_source_c(np.trim_zeros(modem.transmit(200_000)))
    top.connect(recording, end, blocks.null_sink(gr.sizeof_gr_complex))
    received = Probe(top, end, "received")
    run(top)
    assert received.payloads() == payloads(20)


@pytest.mark.parametrize("heard", [100, 2_000_000])
def test_before_it_ends_it_sends_what_is_queued_and_as_many_samples_as_it_heard(heard):
    top, end, sink = gr.top_block(), bitload.blocks.transceiver(), blocks.vector_sink_c()
    for payload in payloads(30):
        end.send(payload)
    size = gr.sizeof_gr_complex
    top.connect(blocks.null_source(size), blocks.head(size, heard), end)
    top.connect(end, blocks.throttle(size, 5e6), blocks.head(size, 200_000), sink)
    run(top)
    assert bitload.Modem(address=2, peer=1).receive(sink.data()) == payloads(30)
    assert len(sink.data()) >= min(heard, 200_000)


@pytest.mark.parametrize("lockstep", [0, 4096])
def test_a_head_ends_a_closed_loop(lockstep):
    top, traffic = gr.top_block(), bitload.blocks.payload_source(500)
    a = bitload.blocks.transceiver(address=1, peer=2, lockstep=lockstep)
    b = bitload.blocks.transceiver(address=2, peer=1, lockstep=lockstep)
    head = blocks.head(gr.sizeof_gr_complex, 200_000)
    top.connect(a, head, bitload.blocks.channel(TAPS), b, bitload.blocks.channel(TAPS), a)
    top.msg_connect(a, "ready", traffic, "ready")
    top.msg_connect(traffic, "pdu", a, "send")
    run(top)
    assert head.nitems_written(0) == 200_000


def test_an_end_that_only_transmits_ends_with_its_output():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    end = bitload.blocks.transceiver(streams="transmit", feedback="pdu")
    send_from_a_finite_source(top, end, 5)
    top.connect(end, blocks.head(gr.sizeof_gr_complex, 50_000), sink)
    run(top)
    assert len(sink.data()) == 50_000


LET_GO = {
    "at exit": "loop = started()",
    "by its last reference": "started()",
    "by the collector": "loop = started(); loop.me = loop; del loop; gc.collect()",
    "by the collector, in a block's thread": """
gc.disable()
dropped = threading.Event()
def collect(problem):
    if dropped.is_set():
        gc.collect()
    return [0] * len(problem.snr)
loop = started(method=collect, air={"channel": "rayleigh", "doppler_hz": 0.5})
loop.me, gone = loop, weakref.ref(loop)
del loop
dropped.set()
wait_for(lambda: not gone() and len(os.listdir("/proc/self/task")) <= threads)
""",
}
SCRIPT = """
import gc, os, threading, weakref
from blocks.graphs import wait_for
from blocks.links import Loop
def started(**settings):
    global threads
    loop = Loop(**settings)
    threads = len(os.listdir("/proc/self/task"))
    loop.start()
    loop.deliver(5)
    return loop
"""


@pytest.mark.parametrize("way", LET_GO)
def test_a_flowgraph_that_is_let_go_while_it_runs_stops_cleanly(way):
    command = [sys.executable, "-c", SCRIPT + LET_GO[way]]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, timeout=90)
    assert (done.returncode, done.stderr) == (0, b"")


def mapped_buffers():
    """GNU Radio's buffers are shared memory, of which the system has only so many pieces."""
    gc.collect()
    maps = Path("/proc/self/maps").read_text().splitlines()
    return sum(line.split()[1].endswith("s") for line in maps)


def run_a_link():
    with running(Loop()) as loop:
        loop.deliver(1)


def run_the_ofdm_pair():
    assert Pair(payloads(2), ber=1e-7).received()


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's list of mappings")
@pytest.mark.parametrize("work", [run_a_link, run_the_ofdm_pair])
def test_a_flowgraph_that_is_let_go_frees_its_buffers(work):
    work()
    before = mapped_buffers()
    work()
    assert mapped_buffers() <= before
