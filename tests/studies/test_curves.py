"""`bitload curves`, against closed forms and against its own trials."""

import csv
import json
import math
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from scipy import optimize, stats

from bitload import simulated_channel
from bitload.cli import main
from bitload.studies.curves import plot, saving
from bitload.studies.curves.intervals import error_rate
from bitload.studies.curves.journal import Journal

OWN = Path(__file__).parents[1] / "cli" / "own_methods.py"
SHORT = "--warm-up-samples 120000 --samples 60000 --fec 1/2 --jobs 1"
TINY = "--warm-up-samples 0 --samples 20000 --fec 1/2 --snr-db 20 --jobs 1"


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine.py").write_text(OWN.read_text())


@pytest.fixture
def curves(monkeypatch):
    """Runs the command, but for its figures, which take longer than its trials here."""
    monkeypatch.setattr(saving, "plot_curves", lambda *_: None)

    def run(words, out="out"):
        assert main(["curves", *words.split(), "--out", out]) == 0
        return read(f"{out}/curves.csv")

    return run


def read(path):
    with open(path) as stream:
        return [
            {
                key: text if key in ("method", "fec", "precoding") else number(text)
                for key, text in row.items()
            }
            for row in csv.DictReader(stream)
        ]


def number(text):
    return text == "True" if text in ("True", "False") else float(text)


def test_uncoded_qpsk_in_white_noise_meets_the_closed_forms(curves):
    words = "--method fixed --bits 2 --fec none --channel awgn --payload-bytes 40 --jobs 1"
    low, high = curves(f"{words} --snr-db 10 30 --trials 8 --warm-up-samples 0 --samples 100000")
    ideal, one_db_worse = stats.norm.sf(np.sqrt([10, 10**0.9]))
    assert ideal < low["raw_ber_low"] < low["raw_ber"] < low["raw_ber_high"] < one_db_worse
    assert low["ber"] == pytest.approx(low["raw_ber"], rel=0.02)
    packet_bits = 8 * (40 + 13)  # with its session ids, kind, length, check and CRC
    assert low["per"] == pytest.approx(1 - (1 - low["raw_ber"]) ** packet_bits, rel=0.1)
    assert low["goodput"] == pytest.approx(high["goodput"] * (1 - low["per"]), rel=1e-6)
    assert 0.9 < high["goodput"] / (2 * 40 / 53) < 1
    assert (high["per"], high["raw_ber"], high["goodput_ci95"]) == pytest.approx((0, 0, 0))
    assert high["per_high"] == pytest.approx(1 - 0.025 ** (1 / high["packets"]))
    assert [low["capacity"], high["capacity"]] == pytest.approx(np.log2([11, 1001]))


def test_only_the_frames_of_data_count_in_the_bit_error_rates(curves):
    """A table beacon goes out on every carrier, the faded ones too, under a strong code."""
    words = "--method optimal --snr-db 14 --trials 1 --seed 3 --jobs 1 --warm-up-samples 100000"
    (row,) = curves(f"{words} --samples 300000 --fec none --payload-bytes 300")
    assert 0 < row["raw_ber"] == row["ber"] < 2e-4


def test_a_ber_that_is_given_is_loaded_for_or_the_output_says_what_was(curves, capsys):
    words = f"{SHORT.replace('1/2', 'none')} --method optimal uniform --snr-db 22 --trials 1"
    loose, uniform = curves(f"{words} --ber 5e-3")
    assert loose["ber_target"] == pytest.approx(0.03 / 8072, rel=0.2)  # 3% of the payloads lost
    assert math.isnan(uniform["ber_target"])
    text = capsys.readouterr().out
    assert f"optimal loaded for a BER of {loose['ber_target']:.1e}" in text
    assert "and not --ber 0.005" in text and "--ber 0.005 only as a ceiling" in text
    tight, _ = curves(f"{words} --ber 2e-9 --json")
    assert tight["ber_target"] == 2e-9 and tight["goodput"] < loose["goodput"]
    assert "optimal loaded for --ber 2e-09" in json.loads(capsys.readouterr().out)["notes"][0]


def test_a_folder_of_the_release_is_kept_whole_and_none_of_its_trials_is_used(curves, capsys):
    stored = Path(__file__).parent / "curves_29ab4f5"
    shutil.copytree(stored, "out")
    assert len(Journal(Path("out/journal.jsonl")).tallies) == 2
    command = json.loads((stored / "settings.json").read_text())["command"]
    (row,) = curves(command.removeprefix("bitload curves"))
    (wrong,) = read(stored / "curves.csv")
    assert row["raw_ber"] == row["ber"] < wrong["raw_ber"] / 5
    said = capsys.readouterr().err
    assert "not using 2 earlier trials" in said and "earlier-1" in said and "resuming" not in said
    for name in "curves.csv", "trials.csv", "settings.json":
        assert Path("out/earlier-1", name).read_bytes() == (stored / name).read_bytes()
    assert Path("out/journal.jsonl").read_text().startswith((stored / "journal.jsonl").read_text())


def test_a_code_lowers_the_bit_error_rate_and_leaves_the_raw_one(curves):
    words = "--method fixed --bits 2 --channel awgn --snr-db 6 --trials 1 --jobs 1"
    strong, weak = curves(f"{words} --fec 1/2 5/6 --warm-up-samples 0 --samples 200000")
    assert strong["raw_ber"] == pytest.approx(weak["raw_ber"], rel=0.1)
    assert 100 * strong["ber"] < strong["raw_ber"] and weak["ber"] > 10 * strong["ber"]
    assert math.isnan(strong["goodput_ci95"])


def test_a_weak_method_scores_its_own_goodput_unless_the_link_may_fall_back(curves):
    words = f"{SHORT} --method mine.py:weak uniform --snr-db 20 --trials 2"
    weak, uniform = curves(words)
    assert 0.15 < weak["goodput"] < 0.25  # one bit on half of the carriers, at rate 1/2
    assert weak["loaded_share"] == uniform["loaded_share"] == 1
    assert weak["gain"] == pytest.approx(weak["goodput"] - uniform["goodput"])
    assert weak["gain"] < -1
    hidden, _ = curves(f"{words} --fallback")
    assert hidden["goodput"] == pytest.approx(uniform["goodput"], rel=0.1)
    assert hidden["loaded_share"] == 0


def test_where_a_method_loads_nothing_it_earns_nothing(curves, capsys):
    poor, good = curves(f"{SHORT} --method mine.py:timid --snr-db 10 35 --trials 1")
    assert (poor["goodput"], poor["loaded_share"]) == (0, 0) and poor["per"] < 1
    assert good["goodput"] > 0.5 and good["loaded_share"] == 1
    assert "leaves out" in capsys.readouterr().out


def test_a_methods_own_table_may_be_a_uniform_one(curves):
    Path("flat.py").write_text("def qpsk(problem): return [2] * 48, [1] * 48")
    (row,) = curves(f"{SHORT} --method flat.py:qpsk --channel awgn --snr-db 30 --trials 1")
    assert 0.85 < row["goodput"] < 1 and row["loaded_share"] == 1


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("function", "shown"), [("raises", "return problem.no_such_field"), ("empty", "loaded no bits")]
)
def test_a_broken_method_stops_the_study_early(capsys, jobs, function, shown):
    words = f"{SHORT} --method mine.py:{function} --snr-db 20 --trials 500 --jobs {jobs} --out out"
    assert main(["curves", *words.split()]) == 1
    assert shown in capsys.readouterr().err
    assert not Path("out/curves.csv").exists()
    assert len(Path("out/journal.jsonl").read_text().splitlines()) < 50


def test_methods_meet_the_same_channels_and_noise_and_the_seeds_repeat_them(curves):
    shutil.copy("mine.py", "by_name.py")  # the manual's samples have imported a `mine`
    words = "--method mine.py:equal_shares by_name:equal_shares uniform --snr-db 15 --trials 3"
    first, second, _ = curves(f"{SHORT} {words}")
    assert first | {"method": ""} == second | {"method": ""}
    trials = read("out/trials.csv")
    for trial in trials:
        snr = simulated_channel("rayleigh", snr_db=15, seed=int(trial["seed"])).snr
        assert trial["capacity"] == pytest.approx(np.log2(1 + snr).mean())
    assert len({trial["capacity"] for trial in trials}) == 3
    mine, _, uniform = np.reshape([trial["goodput"] for trial in trials], (3, 3))
    for column, values in ("goodput", mine), ("gain", mine - uniform):
        _, top = stats.t.interval(0.95, 2, values.mean(), stats.sem(values))
        assert first[column] + first[f"{column}_ci95"] == pytest.approx(top)


def test_the_interval_of_an_error_rate_holds_it_when_errors_come_in_bursts():
    rng = np.random.default_rng(0)
    studies = (rng.binomial(1000, rng.beta(2, 18, size=30)) for _ in range(400))
    rates = [error_rate(errors.tolist(), [1000] * 30) for errors in studies]
    assert 0.9 < np.mean([rate.low < 0.1 < rate.high for rate in rates]) < 0.99


def test_a_study_grows_and_runs_again_only_what_has_changed(curves, capsys):
    def already_done(words):
        curves(f"{TINY} --method uniform using.py:load --channel line.csv {words}")
        _, found, rest = capsys.readouterr().err.partition("resuming: ")
        return int(rest.split()[0]) if found else 0

    Path("line.csv").write_text("snr_db\n" + "10\n12\n" * 24)
    Path("beside_using.py").write_text(OWN.read_text())
    Path("using.py").write_text("from beside_using import equal_shares as load")
    assert already_done("--trials 1") == 0
    assert already_done("--trials 2 --snr-db 25") == 2
    Path("beside_using.py").write_text(OWN.read_text() + "# edited")
    assert already_done("--trials 1") == 1
    assert already_done("--trials 1 --seed 1") == 0
    assert already_done("--trials 1 --margin-db 1") == 0
    assert already_done("--trials 1 --fresh") == 0
    Path("line.csv").write_text("snr_db\n" + "10\n13\n" * 24)
    assert already_done("--trials 1") == 0


def test_after_a_kill_no_worker_is_left_and_the_result_is_that_of_an_unbroken_run(curves, capsys):
    words = f"{TINY} --method uniform --trials 40"
    command = [sys.executable, "-m", "bitload", "curves", *words.split(), "--jobs=2", "--out=out"]
    journal = Path("out/journal.jsonl")
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        while not journal.exists() or journal.read_text().count("\n") < 2:
            assert process.poll() is None
            time.sleep(0.002)
        process.kill()
        try:
            process.communicate(timeout=30)  # the workers hold the pipe while they live
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert not Path("out/curves.csv").exists()
    journal.write_text(journal.read_text()[:-9])
    assert curves(words) == curves(words, out="unbroken")
    assert "resuming" in capsys.readouterr().err


def test_a_dask_cluster_gives_the_same_rows_without_the_methods_file(curves, capsys):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    words = f"{SHORT} --snr-db 15 --trials 2 --method uniform"
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        Path("elsewhere").mkdir()
        os.chdir("elsewhere")  # which the worker neither works in nor searches
        Path("shipped.py").write_text(OWN.read_text())
        words += " shipped:equal_shares"
        there = curves(f"{words} --dask {cluster.scheduler_address}", out="there")
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 4
        broken = f"curves {words} shipped.py:raises --dask {cluster.scheduler_address} --out there"
        assert main(broken.split()) == 1
    assert "no_such_field" in capsys.readouterr().err
    assert there == curves(words)


def test_the_figures_show_the_rows_and_name_the_command_that_repeats_them(monkeypatch, curves):
    drawn = {}
    draw = plot.draw
    monkeypatch.setattr(saving, "plot_curves", plot.plot_curves)
    monkeypatch.setattr(plot, "draw", lambda *given: drawn.setdefault(given[1], draw(*given)))
    rows = curves(f"{TINY} --method uniform --doppler-hz 50 0 1 --trials 2 --ber 0.02")
    assert "--ber 0.02" in drawn["per"].texts[0].get_text().replace("\n", " ")
    (axes,) = drawn["goodput"].axes
    assert axes.get_xlabel() == "Doppler shift (Hz)"
    line, _, (bars,) = axes.containers[0]
    assert line.get_xydata().tolist() == [[row["doppler_hz"], row["goodput"]] for row in rows]
    heights = [np.ptp(bar[:, 1]) for bar in bars.get_segments()]
    assert heights == pytest.approx([2 * row["goodput_ci95"] for row in rows])
    for name in "goodput", "gain", "per", "raw_ber", "ber":
        assert imread(f"out/{name}.png").std() > 0.05
        assert b"/Type3" not in Path(f"out/{name}.pdf").read_bytes()
    command = json.loads(Path("out/settings.json").read_text())["command"]
    assert command.encode() in Path("out/per.png").read_bytes()
    curves(shlex.join(shlex.split(command)[2:]), out="again")
    assert Path("again/curves.csv").read_text() == Path("out/curves.csv").read_text()


@pytest.mark.parametrize("option", ["--reliable", "--duplex half", "--feedback pdu"])
def test_other_protocols_deliver_about_as_much(curves, option):
    words = f"{SHORT} --samples 200000 --method optimal --snr-db 20 --trials 1"
    (usual,), (other,) = curves(words), curves(f"{words} {option}")
    assert other["goodput"] == pytest.approx(usual["goodput"], rel=0.25)


def test_antennas_are_an_axis_with_capacities_of_their_own(curves):
    words = f"{SHORT} --method optimal --snr-db 15 --trials 1 --antennas 1 3 --peer-antennas 2"
    one, _, svd, open_loop = curves(f"{words} --precoding svd none")
    assert svd["goodput"] > open_loop["goodput"] > 0 and svd["goodput"] > one["goodput"]
    assert (svd["loaded_share"], open_loop["loaded_share"]) == (1, 0)
    assert 0 < svd["raw_ber"] < 0.2
    seed = int(read("out/trials.csv")[0]["seed"])
    snr = simulated_channel(snr_db=15, seed=seed, mimo=(2, 3)).snr
    assert svd["capacity"] == pytest.approx(np.log2(1 + snr / 3).sum() / 48)
    level = optimize.brentq(lambda level: np.maximum(level - 1 / snr, 0).sum() - 48, 0, 10)
    bits = np.log2(np.maximum(level * snr, 1)).sum() / 48
    assert svd["water_filled_capacity"] == pytest.approx(bits)


def test_a_dead_channel_gives_no_goodput_and_no_bit_error_rate(curves):
    (row,) = curves("--method optimal --snr-db -30 --trials 1 --samples 1 --warm-up-samples 0")
    assert (row["goodput"], row["per"]) == (0, 1) and math.isnan(row["raw_ber"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--method optimal best", "best"),
        ("--channel missing.s2p", "missing.s2p"),
        ("--snr-db 10 nan", "snr_db"),
        ("--trials 0", "--trials"),
        ("--samples 0.5", "--samples"),
        ("--antennas 2 5", "antennas"),
        ("--jobs 0", "--jobs"),
        ("--channel awgn --doppler-hz 0 5", "doppler_hz"),
        ("--out mine.py", "mine.py"),
    ],
)
def test_bad_input_is_refused_before_any_trial(capsys, words, cause):
    assert main(["curves", "--out", "out", *words.split()]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert not Path("out").exists()
