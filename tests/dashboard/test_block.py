"""The dashboard as a block: what it makes of messages, with no window."""

import gc
import subprocess
import sys
import weakref

import numpy as np
import pmt
import pytest

import bitload
from blocks.graphs import INF, NAN, junk, post, running, wait_for
from dashboard.messages import monitor
from gnuradio import gr, pdu


def flowgraph(block):
    top = gr.top_block()
    top.msg_connect(pdu.pdu_remove(pmt.intern("key")), "pdus", block, "csi")  # it stays silent
    return top


def shown(block, port, *messages):
    for message in messages:
        getattr(block, f"_dispatch_{port}")(pmt.to_pmt(message))
    return block._board.view


def test_an_allocators_estimate_and_table_are_shown_by_carrier_number():
    block, numbers = bitload.blocks.dashboard(noise=0.5), np.array([3, -3], np.int32)
    shown(block, "csi", {"h": np.array([1j, 2], np.complex64), "carriers": numbers})
    table = {"bits": np.array([1, 3], np.uint8), "carriers": numbers, "method": "gpa"}
    view = shown(block, "table", table)
    assert view.snr.carriers.tolist() == view.bits.carriers.tolist() == [-3, 3]
    assert view.snr.values.tolist() == [[8], [2]]
    assert view.bits.values.tolist() == [[3], [1]]
    assert view.names == {"method": "gpa"}


def test_eigenmodes_are_kept_apart():
    block = bitload.blocks.dashboard()
    shown(block, "csi", {"h": np.tile([2, 0, 0, 1], 3).astype(np.complex64), "rx": 2, "tx": 2})
    view = shown(block, "table", {"bits": np.tile([4, 2], 3).astype(np.uint8), "modes": 2})
    assert np.allclose(view.snr.values, [[4, 1]] * 3)
    assert view.bits.values.tolist() == [[4, 2]] * 3


def test_rates_are_averaged_over_time_not_over_messages():
    reports = [monitor(1.0, goodput=9.0), monitor(1.1, goodput=0.0), monitor(2.0, goodput=2.0)]
    view = shown(bitload.blocks.dashboard(), "monitor", *reports)
    assert view.averages(1.5)[-1, :2] == pytest.approx([2.0, 1.8])
    assert view.averages(0.1)[-1, :2] == pytest.approx([2.0, 2.0])


def test_history_is_bounded_and_keeps_its_span_and_its_mean():
    block = bitload.blocks.dashboard(history_s=10)
    reports = (monitor(step / 100, goodput=float(step % 2)) for step in range(1500))
    view = shown(block, "monitor", *reports)
    assert len(view.history) <= 600
    assert len(view.points) <= 8
    assert 10 <= np.ptp(view.history[:, 0]) <= 11
    assert view.averages(10)[-1, 1] == pytest.approx(0.5, abs=0.01)


def test_a_link_that_starts_again_starts_a_new_history():
    view = shown(bitload.blocks.dashboard(), "monitor", monitor(50.0), monitor(51.0), monitor(0.1))
    assert view.history[:, 0].tolist() == [0.1]
    assert len(view.points) == 1


def wrong_for(port):
    wrong_anywhere = [
        {"carriers": np.zeros(3, np.int32)},
        {"carriers": np.full(4, NAN)},
        {"carriers": "left"},
    ]
    tables = [{"gain": np.full(4, INF)}, {"gain": np.ones(3)}, {"modes": 3}, {"modes": 0}]
    estimates = [{"snr": np.full(4, -1.0)}, {"snr": np.full(4, NAN)}]
    reports = [
        {"time": NAN},
        {"goodput": -1.0},
        {"bit_rate": INF},
        {"loss": 2.0},
        {"points": np.ones(3, np.complex64)},
        {"points": 1},
        {"point_bits": np.array([2, 200], np.uint8)},
    ]
    changes = {"csi": estimates, "table": tables, "monitor": estimates + tables + reports}[port]
    return junk() + [pmt.to_pmt(monitor(**change)) for change in wrong_anywhere + changes]


@pytest.mark.parametrize("port", ["monitor", "csi", "table"])
def test_bad_messages_are_counted_change_nothing_and_the_next_good_one_works(port, caplog):
    block, wrong = bitload.blocks.dashboard(), wrong_for(port)
    before = shown(block, "monitor", monitor())
    with running(flowgraph(block)):
        for message in wrong:
            post(block, port, message)
        wait_for(lambda: block.stats["rejected"] == len(wrong))
        assert block._board.view is before
        post(block, port, monitor(2.0))
        wait_for(lambda: block._board.view is not before)
    assert block.stats["rejected"] == len(wrong)
    assert 1 <= len(caplog.records) < len(wrong) / 2


def test_under_a_flood_the_newest_wins_and_drops_are_counted():
    block, old = bitload.blocks.dashboard(), pmt.to_pmt(monitor(1.0))
    deliver, port = block.to_basic_block()._post, pmt.intern("monitor")
    with running(flowgraph(block)):
        with block._lock:  # so that they come faster than they are served, on any machine
            for _ in range(100_000):
                deliver(port, old)
            post(block, "monitor", monitor(2.0))
        wait_for(lambda: 2.0 in block._board.view.history[:, 0])
    assert block.stats["dropped"] > 99_000


def test_it_survives_collection_restart_and_lock():
    block = bitload.blocks.dashboard()
    top, block = flowgraph(block), weakref.ref(block)
    gc.collect()
    for time in (1.0, 2.0):
        with running(top):
            top.lock()
            top.unlock()
            post(block(), "monitor", monitor(time))
            wait_for(lambda time=time: time in block()._board.view.history[:, 0])


@pytest.mark.parametrize("settings", [{"history_s": 0}, {"history_s": NAN}, {"noise": -1}])
def test_bad_settings_are_refused_by_name(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        bitload.blocks.dashboard(**settings)


def test_without_a_qt_application_the_widget_is_refused_instead_of_aborting():
    code = "import bitload; bitload.blocks.dashboard().qwidget()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.returncode == 1
    assert "RuntimeError: make a QApplication first" in done.stderr


def test_long_frames_give_a_steady_goodput_and_their_points_stay():
    block = bitload.blocks.dashboard()
    none = {"points": np.zeros(0, np.complex64), "point_bits": np.zeros(0, np.uint8)}
    for step in range(1, 120):  # a frame of 1.7 s arrives with every 17th message
        fields = {"goodput": 0.0} | none if step % 17 else {"goodput": 17.0}
        block._dispatch_monitor(pmt.to_pmt(monitor(step / 10, frame_time=1.5, **fields)))
        if step > 102:
            view = block._board.view
            assert view.averages(2.0)[-1, 1] == pytest.approx(1.0)
            assert any(len(points.values) for points in view.points)
