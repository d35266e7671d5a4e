"""csi_source and csi_sink."""

import gc
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bitload import allocate, blocks, read_channel
from blocks.graphs import Probe, junk, pdu, post, running, wait_for
from gnuradio import gr

H = np.random.default_rng(0).normal(size=(3, 4, 2, 2, 2)) @ [5, 5j]
CARRIERS = [-2, -1, 1, 2]


@pytest.fixture
def trace(tmp_path):
    np.savez(path := tmp_path / "trace.npz", h=H, carrier=CARRIERS, t=[0, 0.05, 0.3])
    return path


def graph(source, sink=None):
    top = gr.top_block()
    if sink:
        top.msg_connect(source, "csi", sink, "csi")
    return top, Probe(top, source, "csi")


def idle_graph(sink, trace):
    return graph(blocks.csi_source(trace, interval_s=0), sink)[0]


def test_snapshots_are_sent_in_order_and_repeated(trace):
    top, csi = graph(blocks.csi_source(trace, interval_s=0.001, antennas=(1, 0), noise=4))
    gc.collect()
    with running(top):
        csi.wait(5)
    for index, snapshot in enumerate([0, 1, 2, 0, 1]):
        assert csi[index]["snapshot"] == snapshot
        assert csi[index]["carriers"].tolist() == CARRIERS
        assert_allclose(csi[index]["h"], H[snapshot, :, 1, 0] / 2, rtol=1e-6)
        assert_allclose(csi[index]["snr"], np.abs(H[snapshot, :, 1, 0]) ** 2 / 4, rtol=1e-6)


def test_the_files_own_times_are_followed(trace):
    top, csi = graph(blocks.csi_source(trace, interval_s=None))
    began = time.monotonic()
    with running(top):
        csi.wait(3)
        assert time.monotonic() - began >= 0.3


def test_any_message_on_next_sends_one_until_the_file_ends(trace):
    source = blocks.csi_source(trace, interval_s=0, repeat=False)
    top, csi = graph(source)
    with running(top):
        time.sleep(0.05)
        assert len(csi) == 0
        for message in junk():
            post(source, "next", message)
        csi.wait(3)
    assert len(csi) == source.stats["sent"] == 3


def test_the_pace_changes_at_once_and_survives_a_restart(trace):
    source = blocks.csi_source(trace, interval_s=1000)
    top, csi = graph(source)
    with running(top):
        csi.wait(1)
        source.set_interval_s(0.002)
        csi.wait(3)
        top.lock()
        top.unlock()
        csi.wait(len(csi) + 3)
    stopped_at = source.stats["sent"]
    time.sleep(0.05)
    assert source.stats["sent"] == stopped_at
    with running(top):
        csi.wait(len(csi) + 3)


@pytest.mark.parametrize("antennas", [None, (0, 1)])
def test_the_allocator_takes_what_the_source_sends(trace, antennas):
    source = blocks.csi_source(trace, interval_s=0.001, antennas=antennas, repeat=False)
    allocator = blocks.allocator()
    top, _ = graph(source, allocator)
    tables = Probe(top, allocator, "table")
    with running(top):
        bits = tables.wait(3)["bits"]
    assert np.array_equal(bits, allocate(read_channel(trace, antennas=antennas).snr[2]).bits.flat)


def test_bad_arguments_are_refused_at_once(trace, tmp_path):
    (untimed := tmp_path / "untimed.txt").write_text("1.5 -2 3\n4.5 5 6\n")
    with pytest.raises(ValueError, match="interval_s is -1"):
        blocks.csi_source(trace, interval_s=-1)
    with pytest.raises(ValueError, match="no rising times"):
        blocks.csi_source(untimed, interval_s=None)
    with pytest.raises(ValueError, match="single precision"):
        blocks.csi_source(untimed, snr_db=500)
    with pytest.raises(FileNotFoundError):
        blocks.csi_sink(tmp_path / "absent" / "a.csi")
    with pytest.raises(ValueError, match="noise"):
        blocks.csi_sink(untimed, noise=0)
    assert untimed.read_text().startswith("1.5")


def test_a_sink_keeps_earlier_files_under_numbered_names(tmp_path):
    for earlier in "monday", "tuesday":
        (tmp_path / "walk.csi").write_text(earlier)
        blocks.csi_sink(tmp_path / "walk.csi")
    assert [(tmp_path / f"walk-{n}.csi").read_text() for n in (1, 2)] == ["monday", "tuesday"]


@pytest.mark.parametrize("antennas", [None, (0, 1)])
def test_a_recording_of_a_replay_is_the_same_channel_and_can_be_continued(trace, antennas):
    path, h = trace.with_name("a.csi"), read_channel(trace, antennas=antennas).h
    for append in (False, True):
        sink = blocks.csi_sink(path, append=append)
        source = blocks.csi_source(trace, interval_s=0.001, antennas=antennas, repeat=False)
        with running(graph(source, sink)[0]):
            wait_for(lambda sink=sink: sink.stats["recorded"] == 3)
    recorded = read_channel(path)
    assert_allclose(recorded.h, np.concatenate([h, h]), rtol=1e-5)
    assert recorded.carriers.tolist() == CARRIERS
    assert recorded.times[0] == 0 and (np.diff(recorded.times) >= 0).all()


def test_bad_messages_are_counted_and_every_good_form_is_recorded(trace):
    sink = blocks.csi_sink(path := trace.with_name("a.csi"), noise=4)
    snr = np.array([1.0, 4, 100])
    good = [{"snr_db": 10 * np.log10(snr)}, pdu(2j * np.sqrt(snr)), {"h": snr**0.5, "noise": 1}]
    bad = [*junk(), {"snr": snr[:2]}, {"snr": snr * 1e300}, {"snr": snr, "carriers": "abc"}]
    with running(idle_graph(sink, trace)):
        for message in (good[0], *bad, *good[1:]):
            post(sink, "csi", message)
        wait_for(lambda: sink.stats["recorded"] == 3)
    assert sink.stats["rejected"] == len(bad)
    assert_allclose(read_channel(path).snr, [snr] * 3, rtol=1e-6)


def test_a_flood_is_counted_and_the_newest_is_kept(trace):
    sink = blocks.csi_sink(path := trace.with_name("a.csi"))
    top, old = idle_graph(sink, trace), pdu(np.ones(2))
    for _ in range(99_999):
        post(sink, "csi", old)
    post(sink, "csi", pdu(np.full(2, 7.0)))
    with running(top):
        wait_for(lambda: sink.stats["recorded"] + sink.stats["dropped"] == 100_000)
    assert sink.stats["dropped"] > 90_000
    assert read_channel(path).snr[-1].tolist() == [7, 7]


RECORDER = """
import sys, time
from gnuradio import bitload, gr
top, sink = gr.top_block(), bitload.blocks.csi_sink(sys.argv[2])
top.msg_connect(bitload.blocks.csi_source(sys.argv[1], interval_s=0.001), "csi", sink, "csi")
top.start()
for _ in range(6000):
    time.sleep(0.01)
    print(sink.stats["recorded"], flush=True)
"""


def test_a_recording_survives_a_kill(trace):
    path = trace.with_name("a.csi")
    command = [sys.executable, "-c", RECORDER, trace, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        recorded = next(count for count in map(int, process.stdout) if count >= 20)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    h = read_channel(path).h
    assert len(h) >= recorded
    assert_allclose(h, H[np.arange(len(h)) % 3], rtol=1e-6)
