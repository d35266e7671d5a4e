"""The habits of bare GNU Radio that blocks/_runtime works around.

When one of these fails, GNU Radio has changed: see whether its workaround can go.
"""

import gc
import os
import subprocess
import sys
import threading
import time
import weakref

import numpy as np
import pmt
import pytest

from bitload.blocks._runtime import affinity, lifetime, scheduler
from blocks.graphs import post, running, tag, wait_for
from gnuradio import blocks, gr


class Bare(gr.basic_block):
    """Notes the messages and the calls that it gets, and gives nothing."""

    def __init__(self, in_sig=None, out_sig=None):
        gr.basic_block.__init__(self, "bare", in_sig, out_sig)
        self.events = []
        self.message_port_register_out(pmt.intern("out"))
        for port in ("a", "b"):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), self.handle)

    def handle(self, message):
        self.events.append(str(message))

    def forecast(self, noutput_items, ninputs):
        return [1] * ninputs

    def general_work(self, input_items, output_items):
        self.events.append([len(items) for items in (*input_items, *output_items)])
        self.consume_each(len(input_items[0]) if input_items else 0)
        return 0


def with_sink(source):
    top = gr.top_block()
    top.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    return top


def test_lifetime_a_flowgraph_keeps_no_reference_to_a_python_block():
    top, block = gr.top_block(), Bare()
    top.msg_connect(block, "out", blocks.message_debug(), "store")
    block = weakref.ref(block)
    gc.collect()
    assert block() is None


@pytest.mark.parametrize("how", ["connect", "connect ports", "msg_connect", "no flowgraph"])
def test_lifetime_the_connecting_flowgraph_is_on_the_call_stack(how):
    class Kept(lifetime.Kept, Bare):
        pass

    top, block = gr.top_block(), Kept(None, [np.complex64])
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    if how == "msg_connect":
        top.msg_connect(block, "out", blocks.message_debug(), "store")
    elif how == "no flowgraph":
        block.to_basic_block()
    else:
        top.connect((block, 0) if how == "connect ports" else block, sink)
    block = weakref.ref(block)
    gc.collect()
    assert block() is not None
    del top
    gc.collect()
    assert (block() is None) == (how != "no flowgraph")


RAISING = """
import os, time, pmt
from gnuradio import gr, blocks
class Raising(gr.basic_block):
    calls = 0
    def handle(self, message):
        self.calls += 1
        raise ValueError
top, block, port = gr.top_block(), Raising("raising", None, None), pmt.intern("in")
block.message_port_register_in(port)
block.set_msg_handler(port, block.handle)
top.msg_connect(blocks.message_strobe(pmt.PMT_T, 1), "strobe", block, "in")
top.start()
while not block.calls:
    time.sleep(0.01)
time.sleep(0.2)
os._exit(block.calls > 1)
"""


def test_block_an_exception_in_a_handler_ends_the_thread():
    done = subprocess.run([sys.executable, "-c", RAISING], capture_output=True, timeout=90)
    assert done.returncode == 0


def test_block_a_handler_is_found_by_its_name():
    block, found = Bare(None, [np.complex64]), []
    block.handle = found.append
    post(block, "a", 1)
    with running(with_sink(block)):
        wait_for(lambda: found)
    assert "1" not in block.events


def test_inputs_queues_have_no_bound_come_before_work_and_keep_no_order_between_ports():
    block, count = Bare(None, [np.complex64]), 10_000  # past `max_messages`, which is 8,192
    sent = [str(number) for number in range(count * 2)]
    for number in range(count * 2):
        post(block, "ab"[number % 2], pmt.from_long(number))
    with running(with_sink(block)):
        wait_for(lambda: len(block.events) > len(sent))
    handled = block.events[: len(sent)]
    assert sorted(handled) == sorted(sent)
    assert handled != sent


def test_outbox_work_is_offered_less_room_than_a_long_frame():
    block = Bare(None, [np.complex64])
    with running(with_sink(block)):
        wait_for(lambda: block.events)
    assert block.events[0][0] <= 8192


def test_packets_a_stock_tagged_stream_block_passes_nothing_beyond_half_its_buffer():
    passed = []
    for room in (None, 6000):
        top, sink = gr.top_block(), blocks.vector_sink_c()
        mux = blocks.tagged_stream_mux(8, "length")
        source = blocks.vector_source_c([0] * 6000, tags=[tag(0, "length", 6000)])
        top.connect(source, mux, sink)
        if room:
            mux.set_min_output_buffer(2 * room + 16)
        with running(top):
            time.sleep(0.2)
            wait_for(lambda room=room, sink=sink: not room or sink.data())
        passed.append(len(sink.data()))
    assert passed == [0, 6000]


def test_scheduler_a_block_that_leaves_its_input_is_called_again_at_once():
    class Idle(Bare):
        def general_work(self, input_items, output_items):
            self.events.append(None)
            return 0

    top, block = gr.top_block(), Idle([np.complex64])
    top.connect(blocks.null_source(gr.sizeof_gr_complex), block)
    with running(top):
        wait_for(lambda: len(block.events) > 1000)


def test_wiring_a_message_holds_no_python_object_and_a_wire_names_only_an_alias():
    with pytest.raises(ValueError, match="convert"):
        pmt.to_pmt(object())
    source, target = Bare(None, [np.complex64]), Bare()
    top = with_sink(source)
    top.msg_connect(source, "out", target, "a")
    with running(top):
        end = pmt.nth(0, source.message_subscribers(pmt.intern("out")))
    assert (str(pmt.car(end)), str(pmt.cdr(end))) == (target.alias(), "a")


def test_scheduler_a_source_that_gave_nothing_sleeps_and_a_block_has_no_timer():
    source, idle = Bare(None, [np.complex64]), Bare()
    top = with_sink(source)
    top.msg_connect(source, "out", idle, "a")
    with running(top):
        wait_for(lambda: source.events)
        time.sleep(0.2)
        assert len(source.events) < 20  # a link's timers need 40 calls in that time
    assert idle.events == []


def test_scheduler_a_decimator_is_given_a_long_input_buffer():
    sizes = []
    for wanted in (None, 2**16):
        top, source, block = gr.top_block(), Bare(None, [np.complex64]), Bare([np.complex64])
        top.connect(source, block)
        if wanted:
            scheduler.ask_for_input_buffer(block, wanted)
        with running(top):
            wait_for(lambda source=source: source.events)
        sizes.append(2 * source.events[0][0])  # `work` is offered half of a buffer
    assert sizes[0] < 2**16 <= sizes[1]


def test_outbox_a_restart_begins_with_new_buffers_after_lock_too():
    class Sink(Bare):
        def start(self):
            fresh.append(self.nitems_read(0) == 0)
            return True

    top, sink, fresh = gr.top_block(), Sink([np.complex64]), []
    top.connect(blocks.null_source(gr.sizeof_gr_complex), sink)
    with running(top):
        wait_for(lambda: sink.events)
        top.lock()
        top.unlock()
    with running(top):
        wait_for(lambda: len(fresh) == 3)
    assert fresh == [True, True, True]


def test_scheduler_an_end_travels_down_message_wires_but_not_up():
    top, sink, before, after = gr.top_block(), Bare([np.complex64]), Bare(), Bare()
    top.connect(blocks.vector_source_c([0] * 10), sink)
    top.msg_connect(before, "out", sink, "a")
    top.msg_connect(sink, "out", after, "a")
    with running(top):
        wait_for(lambda: scheduler.stream_has_ended(sink) and scheduler.was_told_to_end(after))
        assert not scheduler.was_told_to_end(before)
        scheduler.tell_to_end(before)
        wait_for(lambda: scheduler.was_told_to_end(before))


def test_thread_state_each_call_into_python_has_a_new_one():
    class Counting(Bare):
        def handle(self, message):
            local.calls = getattr(local, "calls", 0) + 1
            self.events.append(local.calls)

    top, block, local = gr.top_block(), Counting(), threading.local()
    top.msg_connect(block, "out", blocks.message_debug(), "store")
    with running(top):
        post(block, "a", 1)
        post(block, "a", 2)
        wait_for(lambda: len(block.events) == 2)
    assert block.events == [1, 1]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no affinity to read")
def test_affinity_a_block_runs_on_any_core_unless_it_is_given_one():
    class Placed(Bare):
        def handle(self, message):
            self.events.append(os.sched_getaffinity(0))

    top, free, held = gr.top_block(), Placed(), Placed()
    top.msg_connect(free, "out", held, "b")
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        affinity.share_one_core([held])
    finally:
        os.sched_setaffinity(0, cores)
    with running(top):
        post(free, "a", 1)
        post(held, "a", 1)
        wait_for(lambda: free.events and held.events)
    assert (free.events, held.events) == ([cores], [{max(cores)}])
