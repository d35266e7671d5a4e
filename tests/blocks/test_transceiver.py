import numpy as np
import pmt
import pytest

import bitload
from blocks.graphs import Probe, bad_tables, junk, payloads, pdu, post, run, running, wait_for
from blocks.links import TAPS, Loop, add_traffic, deliver
from gnuradio import blocks, gr, zeromq


@pytest.mark.parametrize("settings", [{"fec": "cc"}, {"fallback": False}], ids=["cc", "ldpc"])
def test_the_loop_closes_and_the_table_follows_the_channel(settings):
    """With LDPC a uniform table is within 1% here, and a link that may would go back and forth."""
    loop = Loop(**settings)
    with running(loop):
        loop.wait_until_loaded()
        loop.deliver(100)
    snr_db = 10 * np.log10(bitload.simulated_channel(TAPS).snr)
    assert np.corrcoef(loop.a.tx_table.bits, snr_db)[0, 1] > 0.85
    assert loop.a.stats["rejected"] == loop.b.stats["rejected"] == loop.a.stats["dropped"] == 0


@pytest.mark.parametrize(("address", "peer"), [(1, 2), (3, 1)])
def test_addresses_that_do_not_match_are_pointed_out_once(address, peer, caplog):
    top, a = gr.top_block(), bitload.blocks.transceiver(lockstep=4096)
    b = bitload.blocks.transceiver(address=address, peer=peer, lockstep=4096)
    top.connect(a, bitload.blocks.channel(TAPS), b, bitload.blocks.channel(TAPS), a)
    add_traffic(top, bitload.blocks.payload_source(), a, b)
    with running(top):
        wait_for(lambda: b.stats["own_frames"] + b.stats["other_frames"] > 3)
    (message,) = caplog.messages
    assert message.endswith(f"needs address={peer}, peer={address}")


def test_an_end_that_hears_only_its_own_echo_gives_no_warning(caplog):
    top, alone = gr.top_block(), bitload.blocks.transceiver()
    top.connect(alone, bitload.blocks.channel(TAPS), alone)
    add_traffic(top, bitload.blocks.payload_source(), alone, alone)
    with running(top):
        wait_for(lambda: alone.stats["own_frames"] > 3)
    assert not caplog.messages


def test_lock_step_says_why_it_has_stalled(caplog, monkeypatch):
    monkeypatch.setattr("bitload.blocks._lockstep._STALL_S", 0.1)
    top, end = gr.top_block(), bitload.blocks.transceiver(lockstep=4096)
    untagged = blocks.multiply_const_cc(1)
    untagged.set_tag_propagation_policy(gr.TPP_DONT)
    top.connect(end, untagged, end)
    with running(top):
        wait_for(lambda: "must pass the tag bitload_time" in caplog.text)


@pytest.mark.parametrize("delay", [400, 4096, 50_001])
def test_an_answer_leaves_the_stated_number_of_samples_later(delay):
    loop = Loop(count=1, lockstep=delay)
    asked, answered = blocks.vector_sink_c(), blocks.vector_sink_c()
    loop.connect(loop.a, asked)
    loop.connect(loop.b, answered)
    with running(loop):
        wait_for(lambda: loop.a.stats["reports_heard"])
    answer = np.flatnonzero(answered.data())[0]
    late = answer - np.flatnonzero(asked.data()[:answer])[-1]
    assert abs(late - 0.875 * delay) <= 0.125 * delay + 80  # a frame's end is known to a symbol


def test_it_works_without_lock_step_as_on_radios():
    loop = Loop(lockstep=0, air={"realtime": True, "sample_rate": 5e5})
    with running(loop):
        loop.wait_until_loaded()
        loop.deliver(20)


@pytest.mark.parametrize("duplex", ["full", "half"])
def test_a_reliable_link_delivers_everything_in_order_both_ways(duplex):
    air = {"drop_samples": 5000, "drop_every_samples": 1e5, "clock_offset_ppm": 40}
    loop, back = Loop(count=150, reliable=True, duplex=duplex, air=air), payloads(20)
    forward, returned = Probe(loop, loop.b, "received"), Probe(loop, loop.a, "received")
    assert all(loop.b.send(payload) for payload in back)
    with running(loop):
        wait_for(lambda: len(forward) >= 150 and len(returned) >= 20)
        wait_for(lambda: loop.a.idle and loop.b.idle)
    assert [int.from_bytes(p[:4], "big") for p in forward.payloads()] == list(range(150))
    assert returned.payloads() == back


def test_bursts_carry_a_reliable_link_on_the_wall_clock():
    loop = Loop(count=60, reliable=True, lockstep=0, output="bursts")
    with running(loop):
        wait_for(lambda: loop.traffic.stats["delivered"] == 60 and loop.a.idle)
    assert loop.traffic.stats["corrupt"] == 0


def test_one_direction_adapts_with_feedback_over_zeromq(tmp_path):
    top, traffic = gr.top_block(), bitload.blocks.payload_source(500)
    a = bitload.blocks.transceiver(address=1, peer=2, streams="transmit", feedback="pdu")
    b = bitload.blocks.transceiver(address=2, peer=1, streams="receive", feedback="pdu")
    top.connect(a, bitload.blocks.channel(TAPS, realtime=True), b)
    address = f"ipc://{tmp_path}/feedback"
    top.msg_connect(b, "feedback_out", zeromq.push_msg_sink(address, 10, True), "in")
    top.msg_connect(zeromq.pull_msg_source(address, 10, False), "out", a, "feedback_in")
    add_traffic(top, traffic, a, b)
    with running(top):
        wait_for(lambda: not a.tx_table.is_uniform)
        deliver(traffic, 50)


class BetterHalf(gr.basic_block):
    """An allocator as a user writes one, which loads the better half of the carriers."""

    def __init__(self):
        gr.basic_block.__init__(self, "better_half", None, None)
        self.message_port_register_in(pmt.intern("csi"))
        self.message_port_register_out(pmt.intern("table"))
        self.set_msg_handler(pmt.intern("csi"), self.on_csi)

    def on_csi(self, message):
        snr = pmt.to_python(message)["snr"]
        bits = np.where(snr > 100, 4, 0).astype(np.uint8)
        self.message_port_pub(pmt.intern("table"), pmt.to_pmt({"bits": bits}))


def test_a_users_own_block_drives_the_link():
    loop = Loop(fec="none", second={"method": "external"}, air={"channel": [1, 0, 0, 0, 1]})
    own = BetterHalf()
    loop.msg_connect(loop.b, "request", own, "csi")
    loop.msg_connect(own, "table", loop.b, "table")
    with running(loop):
        wait_for(lambda: set(loop.a.tx_table.bits) == {0, 4})
        loop.deliver(30)


def test_a_function_serves_as_the_method():
    def six_or_none(problem):
        return 6 * (problem.cost[:, 6] < 1)

    loop = Loop(air={"channel": [1, 0, 0, 0, 1]}, fec="cc", fallback=False)
    loop.b.set_method(six_or_none)
    with running(loop):
        wait_for(lambda: set(loop.a.tx_table.bits) == {0, 6})
        loop.deliver(30)


def test_method_and_limits_change_while_it_runs():
    loop = Loop()
    with running(loop):
        loop.wait_until_loaded()
        most = loop.a.tx_table.total_bits
        loop.b.set_margin_db(9)
        wait_for(lambda: loop.a.tx_table.total_bits < 0.8 * most)
        loop.b.set_margin_db(0)
        loop.b.set_method("uniform")
        wait_for(lambda: loop.a.tx_table.is_uniform)
        loop.b.set_method("upa")
        loop.wait_until_loaded()
        loop.a.set_power(12)
        wait_for(lambda: loop.b.stats["snr_db"] < 15)
        with pytest.raises(ValueError, match="best"):
            loop.b.set_method("best")
        loop.deliver(20)


def test_monitor_and_stats_describe_what_is_received():
    loop = Loop(fec="cc")  # under a stronger code the points lie further out
    monitor, stats = Probe(loop, loop.b, "monitor"), Probe(loop, loop.b, "stats")
    with running(loop):
        loop.wait_until_loaded()
        loop.deliver(100)
        picture = monitor.wait(len(monitor) + 2)
        wait_for(lambda: stats[-1]["received_bytes"] > 0)
    assert len(picture["snr"]) == len(picture["bits"]) == len(picture["carriers"]) == 48
    assert 10 * np.log10(picture["snr"].mean()) == pytest.approx(20, abs=1.5)
    assert picture["bit_rate"] == pytest.approx(picture["goodput"] * 48 / 80 * 1e6)
    pictures = [p for p in monitor if len(p["points"])]
    spans = np.diff([0, *(p["time"] for p in monitor)])  # a frame can outlast many messages
    assert 1 < np.average([p["goodput"] for p in monitor], weights=spans) < 6
    for size in np.unique(pictures[-1]["point_bits"]):
        points = pictures[-1]["points"][pictures[-1]["point_bits"] == size]
        errors = np.abs(points[:, None] - bitload.constellation(size)).min(axis=1)
        assert np.mean(errors**2) < 1 / 2**size


def test_an_unconnected_monitor_does_no_work(monkeypatch):
    calls = []
    for name in ("frame_heard", "message"):
        monkeypatch.setattr(
            f"bitload.blocks._pmt.monitor.Monitor.{name}", lambda *_: calls.append(1)
        )
    loop = Loop()
    with running(loop):
        loop.deliver(20)
    assert not calls


def test_monitor_shows_an_outage():
    loop = Loop(sample_rate=1e5)
    monitor = Probe(loop, loop.b, "monitor")
    with running(loop):
        wait_for(lambda: len(monitor) and len(monitor[-1]["snr"]))
        loop.forward.set_snr_db(-40)
        wait_for(lambda: not len(monitor[-1]["snr"]))
        monitor.wait(len(monitor) + 1)  # the first to show it may also cover the time before
    assert (len(monitor[-1]["points"]), monitor[-1]["goodput"]) == (0, 0)


def by_hand(top, **ends):
    """What a transceiver holds, as separate blocks."""
    link, receiver = bitload.blocks.link(lockstep=4096, **ends), bitload.blocks.receiver(**ends)
    allocator, transmitter = (
        bitload.blocks.allocator("gpa"),
        bitload.blocks.transmitter(output="stream"),
    )
    top.msg_connect(receiver, "heard", link, "heard")
    top.msg_connect(link, "frame", transmitter, "frame")
    top.msg_connect(link, "request", allocator, "csi")
    top.msg_connect(allocator, "table", link, "table")
    return link, receiver, allocator, transmitter


def test_separate_blocks_make_a_link_that_shrugs_off_bad_messages():
    top, traffic = gr.top_block(), bitload.blocks.payload_source(500)
    a, a_receiver, _, a_transmitter = by_hand(top, address=1, peer=2)
    b, b_receiver, allocator, b_transmitter = by_hand(top, address=2, peer=1)
    top.connect(a_transmitter, bitload.blocks.channel(TAPS), b_receiver)
    top.connect(b_transmitter, bitload.blocks.channel(TAPS, seed=1), a_receiver)
    add_traffic(top, traffic, a, b)
    tables = Probe(top, allocator, "table")
    bad = [
        (port, m) for port in ("send", "heard", "table", "config", "feedback_in") for m in junk()
    ]
    bad += [("table", table) for table in bad_tables()]
    bad += [("send", pdu(bytes(4097))), ("feedback_in", pdu(b"not feedback"))]
    bad += [("config", {"margin_db": 40.0, "ber": 2.0}), ("config", {"address": 7})]
    with running(top):
        for count, (port, message) in enumerate(bad, 1):
            post(b, port, message)
            wait_for(lambda count=count: b.stats["rejected"] == count, 10)
        wait_for(lambda: not a.tx_table.is_uniform)
        deliver(traffic, 30)
        assert tables[-1]["method"] == "gpa"
        post(b, "config", {"method": "dca"})
        wait_for(lambda: tables[-1]["method"] == "dca")


def test_a_finite_recording_is_delivered_and_the_flowgraph_ends():
    modem, sent = bitload.Modem(address=1, peer=2), payloads(8)
    assert all(modem.send(payload) for payload in sent)
    top, b = gr.top_block(), bitload.blocks.transceiver(address=2, peer=1, streams="receive")
    top.connect(blocks.vector_source_c(modem.transmit(100_000)), b)
    received = Probe(top, b, "received")
    run(top)
    assert received.payloads() == sent


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "best"},
        {"streams": "none"},
        {"lockstep": 3},
        {"lockstep": 4096, "output": "bursts"},
        {"duplex": "simplex"},
        {"sample_rate": -1},
    ],
)
def test_bad_settings_are_refused_by_name(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        bitload.blocks.transceiver(**settings)
