"""Runs every example that needs no radio, moves its controls, and presses Ctrl-C."""

import ast
import os
import re
import subprocess
import sys
from collections import deque
from functools import partial

import numpy as np
import pytest

import bitload
from examples.flowgraphs import EXAMPLES, PATIENCE_S, Running, environment

FLOWGRAPHS = sorted(path.name for path in EXAMPLES.glob("*.grc"))


def test_grcc_compiles_every_example(compiled):
    assert FLOWGRAPHS
    for name in FLOWGRAPHS:
        assert (compiled / name).with_suffix(".py").is_file()


def test_the_index_lists_every_example():
    listed = set(re.findall(r"\]\(([\w.]+)\)", (EXAMPLES / "README.md").read_text("utf-8")))
    assert listed >= {*FLOWGRAPHS, *(path.name for path in EXAMPLES.glob("*.csv"))}
    assert "mimo_precoding.py" in listed


def mean_db(snr):
    return 10 * np.log10(np.mean(snr)) if len(snr) else -np.inf


def loaded(report):
    return report["goodput"] > 1 and len(set(report["bits"])) > 2


def uniform(report):
    return report["goodput"] > 0 and len(set(report["bits"])) == 1


def finish(run):
    run.interrupt()
    assert "rejected" not in run.output


def try_every_method(run):
    """Qt aborts the program if a setter refuses what the chooser offers."""
    offered = ast.literal_eval(re.search(r"_method_options = (.*)", run.script.read_text())[1])
    assert len(offered) > 20
    for method in offered:
        run.set("method", method)


def carries_payloads(run):
    """One of the source's payloads arrives, byte for byte."""
    sent = []
    run.wait_for("listener.received")  # the link is up, so what follows is not lost to its start
    while len(sent) < 50:
        sent.append(run.wait_for("payloads.pdu")[1])
    assert len(run.wait_for("listener.received", lambda pdu: pdu[1] in sent)[1]) == 1000


LINK = ["payloads.pdu", "listener.received", "listener.monitor"]


def test_simulated_link(compiled, screen):
    with Running(compiled / "simulated_link.py", watch=LINK, env=screen) as run:
        carries_payloads(run)
        run.set("doppler_hz", 0)
        clear = run.wait_for("listener.monitor", loaded)
        run.set("interferer_db", 0)
        run.wait_for("listener.monitor", lambda now: min(now["snr"], default=1) < 0.3)
        run.set("interferer_db", -40)
        try_every_method(run)
        run.set("method", "uniform")
        run.wait_for("listener.monitor", uniform)
        run.set("snr_db", 12)
        run.wait_for(
            "listener.monitor", lambda now: 0 < mean_db(now["snr"]) < mean_db(clear["snr"]) - 7
        )
        finish(run)


def test_simulated_link_headless(compiled):
    script = compiled / "simulated_link_headless.py"
    with Running(
        script, "--snr-db", "18", "--method", "gpa", watch=LINK, env={"DISPLAY": ""}
    ) as run:
        carries_payloads(run)
        run.wait_for("listener.monitor", lambda now: now["time"] > 1.3 and loaded(now))
        finish(run)
    assert re.search(r"1 s +[1-9]\d\d+ kbit/s +bits [0-8]{48}\n", run.output)


def test_link_from_parts(compiled, screen):
    watch = [*LINK, "allocator.table"]
    with Running(compiled / "link_from_parts.py", watch=watch, env=screen) as run:
        carries_payloads(run)
        run.wait_for("listener.monitor", loaded)
        run.set("method", "uniform")
        run.wait_for("allocator.table", lambda table: table["method"] == "uniform")
        finish(run)


def test_own_allocator(compiled, screen):
    def answers_with_gap(gap_db, table):
        snr = np.array(run.latest["listener.request"]["snr"])
        bits = np.round(np.log2(1 + snr / 10 ** (gap_db / 10))).clip(0, 8)
        return len(set(bits)) > 2 and table["bits"] == bits.tolist()

    watch = [*LINK, "listener.request", "mine.table"]
    with Running(compiled / "own_allocator.py", watch=watch, env=screen) as run:
        carries_payloads(run)
        run.wait_for("listener.monitor", loaded)  # only the embedded block can have made it
        run.set("doppler_hz", 0)
        run.wait_for("mine.table", partial(answers_with_gap, 4))
        run.set("gap_db", 12)
        run.wait_for("mine.table", partial(answers_with_gap, 12))
        finish(run)


def test_allocator_replay(compiled, screen):
    snr_db = np.loadtxt(EXAMPLES / "fading_snr.csv", delimiter=",")[1:]
    script = compiled / "allocator_replay.py"
    with Running(script, watch=["allocator.table"], env=screen, cwd=EXAMPLES) as run:
        table = run.wait_for("allocator.table", lambda table: table["snapshot"] > 2)
        assert np.allclose(10 * np.log10(table["snr"]), snr_db[table["snapshot"]], atol=1e-3)
        assert table["total_bits"] > 48
        try_every_method(run)
        run.set("method", "mu-gpa")
        run.set("ber_exponent", -6)
        run.wait_for("allocator.table", lambda t: t["method"] == "mu-gpa" and t["ber"] < 1.01e-6)
        finish(run)


def test_predicted_loading(compiled, screen):
    def ripple_db(table):
        return np.std(10 * np.log10(table["snr"]))

    with Running(
        compiled / "predicted_loading.py", watch=["allocator.table"], env=screen, cwd=EXAMPLES
    ) as run:
        near = run.wait_for("allocator.table", lambda table: table["snapshot"] > 15)
        assert near["prediction_error"] < 0.05
        run.set("ahead", 60)
        run.wait_for("allocator.table", lambda table: ripple_db(table) < ripple_db(near) / 2)
        finish(run)


def test_stock_ofdm_receiver(compiled, screen):
    """The noise figure is right if the estimated SNR is the simulated channel's."""
    truth = bitload.simulated_channel("rayleigh", snr_db=24, taps=3, seed=5, doppler_hz=0.05).snr
    with Running(compiled / "stock_ofdm_receiver.py", watch=["allocator.table"], env=screen) as run:
        tables = [run.wait_for("allocator.table") for _ in range(9)]
        snr = np.median([np.sum(np.square(t["h"]), axis=1) / t["noise"] for t in tables], axis=0)
        assert mean_db(snr) == pytest.approx(mean_db(truth), abs=0.5)
        assert np.corrcoef(snr, truth)[0, 1] > 0.9
        assert np.median([table["total_bits"] for table in tables]) > 96
        finish(run)


def test_mapper_demapper(compiled, screen):
    """A reading comes every thousand bits and covers a million, so 25% is far beyond chance."""
    with Running(compiled / "mapper_demapper.py", watch=["ber.0"], env=screen) as run:
        for exponent in (-3, -2):
            run.set("ber_exponent", exponent)
            near, target = deque([False], maxlen=1000), pytest.approx(10**exponent, rel=0.25)
            run.wait_for("ber.0", partial(stays, near, target))
        finish(run)


def stays(near, target, reading):
    near.append(reading == target)
    return all(near)


def test_loading_at_a_glance(compiled, screen):
    script = compiled / "loading_at_a_glance.py"
    with Running(script, watch=["allocator.table"], env=screen) as run:
        run.wait_for("allocator.table", lambda table: len(set(table["bits"])) > 2)
        run.set("carrier", 26)
        run.set("mean_snr_db", 40)
        run.wait_for("allocator.table", lambda table: table["total_bits"] > 7 * 48)
        run.set("method", "uniform")
        run.wait_for("allocator.table", lambda table: table["method"] == "uniform")
        try_every_method(run)
        finish(run)


@pytest.mark.parametrize("name", ["loaded_ofdm", "loaded_ofdm_parts"])
def test_the_stock_chain_with_loading(compiled, screen, name):
    with Running(
        compiled / f"{name}.py", watch=["allocator.table", "rate.rate"], env=screen
    ) as run:
        first = run.wait_for("allocator.table", lambda table: table["total_bits"] > 5 * 48)
        assert 10 * np.log10(np.mean(first["snr"])) == pytest.approx(28, abs=2)
        run.set("snr_db", 22)
        run.wait_for("allocator.table", lambda table: table["total_bits"] < 4.5 * 48)
        run.wait_for("rate.rate", lambda rate: "rate_now" in str(rate))  # only once bytes pass
        finish(run)


def test_file_over_link(compiled, tmp_path):
    data = np.random.default_rng(0).bytes(100_001)
    (tmp_path / "sent").write_bytes(data)
    (tmp_path / "copy.bin").write_bytes(b"earlier")
    command = [sys.executable, compiled / "file_over_link.py", "--path", "sent"]
    subprocess.run(command, cwd=tmp_path, env=environment(tmp_path), check=True, timeout=PATIENCE_S)
    assert (tmp_path / "copy.bin").read_bytes() == data
    assert (tmp_path / "copy-1.bin").read_bytes() == b"earlier"


def test_mimo_link(compiled, screen):
    def both_modes_loaded(report):
        return report.get("modes") == 2 and loaded(report) and any(report["bits"][1::2])

    with Running(compiled / "mimo_link.py", watch=LINK, env=screen) as run:
        carries_payloads(run)
        run.wait_for("listener.monitor", both_modes_loaded)
        finish(run)


# A sound card whose output comes back on its input, through a named pipe.
LOOPED_CARD = """
pcm.!default {{
    type asym
    playback.pcm {{ type file; slave.pcm {{ type null }}; file "{cable}"; format "raw" }}
    capture.pcm {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{cable}" }}
}}
"""


def test_sound_loopback(compiled, screen, tmp_path):
    os.mkfifo(tmp_path / "cable")
    (tmp_path / "alsa.conf").write_text(LOOPED_CARD.format(cable=tmp_path / "cable"))
    card = {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf"), "GR_CONF_AUDIO_AUDIO_MODULE": "alsa"}
    with (
        open(tmp_path / "cable", "r+b", buffering=0),  # or each end would wait for the other
        Running(compiled / "sound_loopback.py", watch=LINK, env=screen | card) as run,
    ):
        assert len(run.wait_for("listener.received")[1]) == 1000
        run.wait_for("listener.monitor", lambda now: now["goodput"] > 0 and max(now["bits"]) > 8)
