"""`bitload node --record`, judged by the SigMF library and read back by `bitload decode`."""

import json
import signal
import subprocess
import threading

import numpy as np
import pmt
import pytest
import sigmf

from bitload.cli import main
from bitload.files.iq import SigmfWriter, open_iq
from bitload.node import recorder
from gnuradio import blocks, gr
from radios.nodes import make_file, over_ipc, wait_until


def validated(name):
    recording = sigmf.fromfile(f"{name}.sigmf-meta")
    recording.validate()
    return recording


def writer(name, kind="cf32", make=SigmfWriter):
    return make(name, kind, sample_rate=1e6, frequency_hz=905e6, hardware="none", link={})


def test_a_recording_of_a_fading_link_gives_the_file_again(nodes, tmp_path, capsys):
    _, receiver = nodes.carry(
        300_000,
        f"{over_ipc(1)} --channel rayleigh --doppler-hz 2 --profile ofdm256",
        f"{over_ipc(2)} --record heard --profile ofdm256",
    )
    assert validated(tmp_path / "heard").get_global_field("core:sample_rate") == 2e6
    assert main(["decode", str(tmp_path / "heard"), "--json", "--out", str(tmp_path / "out")]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["unknown_tables"] == 0
    assert summary["frames"] >= receiver.reports[0]["stats"]["frames"]
    assert (tmp_path / "out/1-to-2/data.bin").read_bytes() == (tmp_path / "data.bin").read_bytes()


def test_a_killed_node_leaves_a_valid_recording(nodes, tmp_path, capsys):
    make_file(tmp_path, 5_000_000)
    options = f"{over_ipc(2)} --receive copy.bin --record heard.sigmf-data --record-format cs16"
    receiver = nodes.start(options).started()
    nodes.start(f"{over_ipc(1)} --send data.bin --snr-db 20")
    wait_until(lambda: (tmp_path / "heard.sigmf-data").stat().st_size > 2e6)
    receiver.interrupt(-signal.SIGKILL, signal.SIGKILL)
    assert validated(tmp_path / "heard").sample_count > 500_000
    assert main(["decode", str(tmp_path / "heard"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["payloads"] > 0


@pytest.fixture
def small_disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=512k", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs to mount a small disk, and so root")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_disk_stops_the_recording_and_not_the_link(nodes, small_disk):
    _, receiver = nodes.carry(50_000, over_ipc(1), f"{over_ipc(2)} --record disk/heard")
    assert receiver.said.count("the recording has stopped: No space left on device") == 1
    assert 60_000 < validated(small_disk / "heard").sample_count < 65_536


def record(samples, into, tags=()):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples, tags=tags), recorder.Recorder(into, lambda: 0))
    return graph


@pytest.mark.parametrize(("kind", "error"), [("cf32", 0), ("cs16", 2**-15)])
def test_samples_are_kept_and_an_overflow_begins_a_capture(tmp_path, kind, error):
    samples = np.random.default_rng(0).uniform(-0.9, 0.9, 200_000).astype("f4").view("c8")
    overflow = gr.python_to_tag((70_001, pmt.intern("rx_rate"), pmt.from_double(1e6)))
    record(samples, writer(tmp_path / "a", kind), [overflow]).run()
    recording = validated(tmp_path / "a")
    assert np.abs(recording.read_samples() - samples).max() <= error
    assert [each["core:sample_start"] for each in recording.get_captures()] == [0, 70_001]
    assert open_iq(tmp_path / "a").breaks == 1


def test_a_stalled_disk_costs_samples_and_never_holds_the_stream(tmp_path, monkeypatch, caplog):
    released = threading.Event()

    class Stalled(SigmfWriter):
        def write(self, samples):
            released.wait()
            super().write(samples)

    monkeypatch.setattr(recorder, "_MAX_WAITING_PIECES", 2)
    graph = record(np.ones(500_000, "c8"), writer(tmp_path / "a", make=Stalled))
    graph.start()
    try:
        wait_until(lambda: "the disk is too slow" in caplog.text)
    finally:
        released.set()
        graph.wait()
    assert 0 < validated(tmp_path / "a").sample_count < 500_000
