import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import bitload
from bitload.cli import main
from bitload.simulation import Simulation

SHORT = ["--samples", "150000"]


@pytest.fixture
def link(capsys):
    def run(*words):
        assert main(["link", "--json", *map(str, words)]) == 0
        return {run["method"]: run for run in json.loads(capsys.readouterr().out)["runs"]}

    return run


def test_with_no_arguments_the_loaded_link_wins_and_the_report_says_so(capsys, tmp_path):
    assert main(["link", "--plot", str(tmp_path / "link.png")]) == 0
    lines = capsys.readouterr().out.splitlines()
    header, loaded, uniform = (line.split() for line in lines[3:6])
    assert header[:6] == ["method", "goodput", "Mbit/s", "sent", "delivered", "corrupt"]
    assert (loaded[0], uniform[0]) == ("optimal", "uniform")
    assert float(loaded[1]) > 1.03 * float(uniform[1])
    for row in (loaded, uniform):
        assert int(row[3]) >= int(row[4]) > 0.85 * int(row[3])
        assert row[5] == "0"
    pictures = [line.split()[-1] for line in lines if line.lstrip().startswith("bits, ")]
    assert [len(picture) for picture in pictures] == [48, 48]
    assert len(set(pictures[0])) > 2
    assert len(set(pictures[1])) == 1
    assert imread(tmp_path / "link.png").std() > 0.05


def test_with_the_convolutional_code_it_wins_by_a_tenth(capsys):
    assert main(["link", "--fec", "cc"]) == 0
    loaded, uniform = (line.split() for line in capsys.readouterr().out.splitlines()[4:6])
    assert float(loaded[1]) > 1.1 * float(uniform[1])
    assert "cc" in loaded and "cc" in uniform


def test_goodput_counts_the_whole_stream(link):
    run = link(*SHORT, "--method", "fixed", "--bits", 4, "--fec", "1/2", "--channel", "awgn",
               "--snr-db", 30, "--payload-bytes", 700, "--no-reliable")["fixed"]  # fmt: skip
    assert run["sent"] == run["delivered"]
    assert run["goodput"] == pytest.approx(run["delivered"] * 5600 / 48 / (run["samples"] / 80))
    assert 1.6 < run["goodput"] < 2


def test_the_report_says_what_took_the_place_of_a_ber_that_is_too_high(capsys):
    assert main(["link", *SHORT, "--alone", "--fec", "none", "--ber", "2e-3"]) == 0
    note = capsys.readouterr().out.splitlines()[-1]
    assert "loaded for a BER of 3.8e-06" in note and "not --ber 0.002" in note


def test_the_size_for_fixed_does_not_bind_its_rival(link):
    runs = link(*SHORT, "--method", "fixed", "--bits", 1, "--channel", "awgn", "--snr-db", 25)
    assert set(runs["fixed"]["bits"]) == {1}
    assert min(runs["uniform"]["bits"]) > 4


def test_the_same_seed_gives_the_same_run_and_another_does_not(link):
    words = ["--samples", 400_000, "--alone", "--doppler-hz", 1, "--radio", "hackrf", "--seed"]
    first, again, other = (link(*words, seed)["optimal"] for seed in (3, 3, 4))
    for key in ("goodput", "sent", "delivered", "samples", "bits", "gain", "snr_db"):
        assert first[key] == again[key]
    assert first["snr_db"] != other["snr_db"]


def test_several_antennas_load_eigenmodes_beside_the_open_loop(capsys, link, tmp_path):
    words = ["--samples", "400000", "--fec", "cc", "--antennas", "3", "--peer-antennas", "2"]
    runs = link(*words, "--plot", tmp_path / "link.png")
    assert runs["optimal"]["goodput"] > 1.1 * runs["uniform"]["goodput"] > 0
    for key in "bits", "gain", "snr_db":
        assert np.shape(runs["optimal"][key]) == (48, 2)
    assert main(["link", *words, "--samples", "100000", "--alone", "--precoding", "none"]) == 0
    report = capsys.readouterr().out
    assert "3 sending, 2 receiving; open loop" in report and "mode 2" in report


def test_a_pair_after_antennas_still_picks_one_from_a_file(link, tmp_path):
    h = np.ones((1, 52, 2, 2), complex)
    h[0, :, 0, 1] = np.linspace(0.1, 3, 52)
    np.savez(tmp_path / "h.npz", h=h)
    words = ["--samples", 30_000, "--alone", "--channel", tmp_path / "h.npz", "--antennas"]
    flat, sloped = (link(*words, pair)["optimal"]["snr_db"] for pair in ("1,0", "0,1"))
    assert np.ptp(flat) < 6 < np.ptp(sloped)


def test_the_feedback_delay_sets_the_round_trip(link):
    run = link("--alone", "--feedback-delay-samples", 100_000, "--samples", 500_000)["optimal"]
    # There and back, each three to four quarters of the delay, and then a frame may have to end.
    assert 150_000 <= run["sender"]["round_trip_samples"] <= 250_000


def test_every_method_carries_payloads(link):
    runs = link("--samples", 60_000, "--snr-db", 20, "--method", *bitload.methods())
    assert list(runs) == bitload.methods()
    for run in runs.values():
        assert (run["delivered"] > 0, run["corrupt"]) == (True, 0), run["method"]
        assert run["recipient"]["rejected"] == 0, run["method"]


@pytest.mark.parametrize(
    "name",
    [
        "atheros_3x2_ht20.npz",
        "intel5300_2x2_walk.npz",
        "nexmon_bcm43455_80mhz.npz",
        "docsis31_rxmer_ch193.npz",
    ],
)
def test_measured_channels_carry_payloads(link, measured, name):
    for run in link("--samples", 500_000, "--channel", measured / name, "--snr-db", 18).values():
        assert run["delivered"] > 0.6 * run["sent"] > 0
        assert run["corrupt"] == 0


def test_loading_carries_payloads_on_a_line_that_is_dead_over_half_its_band(link, measured):
    # No uniform table can: its most robust code has rate 1/2, and over half of the bits are erased.
    line = measured / "vdsl2_broadcom_snr.txt"
    run = link("--samples", 500_000, "--alone", "--channel", line, "--snr-db", 18)["optimal"]
    assert run["delivered"] > 0.6 * run["sent"] > 0
    assert run["corrupt"] == 0


def test_a_channel_on_standard_input_is_followed(link, monkeypatch):
    text = "snr_db\n" + "\n".join(map(str, np.linspace(0, 30, 52)))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    bits = link(*SHORT, "--channel", "-", "--snr-db", 20)["optimal"]["bits"]
    assert np.mean(bits[-12:]) > np.mean(bits[:12]) + 3


@pytest.mark.parametrize("profile", ["ofdm64", "ofdm1024"])
@pytest.mark.parametrize("snr_db", [-30, 20])
def test_the_report_fits_a_terminal_even_if_nothing_arrives(capsys, tmp_path, profile, snr_db):
    words = ["--profile", profile, f"--snr-db={snr_db}", "--plot", str(tmp_path / "link.svg")]
    assert main(["link", "--samples", "60000", *words]) == 0
    report = capsys.readouterr().out
    assert ("optimal delivered nothing" in report) == (snr_db < 0)
    assert max(map(len, report.splitlines())) <= 80


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--method", "optimal", "best"], "best"),
        (["--channel", "ether"], "ether"),
        (["--channel", "missing.npz"], "missing.npz"),
        (["--snr-db", "nan"], "snr_db"),
        (["--samples", "0"], "samples"),
        (["--payload-bytes", "5000"], "payload_bytes"),
        (["--feedback-delay-samples", "0"], "feedback_delay_samples"),
        (["--seed=-1"], "seed"),
        (["--channel", "awgn", "--doppler-hz", "5"], "doppler_hz"),
        (["--samples", "1000", "--plot", "no/such/folder/link.png"], "link.png"),
    ],
)
def test_bad_input_gives_one_line_that_names_it(capsys, words, cause):
    assert main(["link", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_gnu_radios_log_stays_out_of_the_report(tmp_path):
    """Under GNU Radio 3.10.12, a new user's first flowgraph logs."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("GR_CONF_")}
    env = kept | {"HOME": str(tmp_path)}
    script = (
        "import sys; from bitload.cli import main; main(sys.argv[1:]);"
        "from gnuradio import gr; gr.logger('block').warn('a trouble')"
    )
    command = [sys.executable, "-c", script, "link", "--alone", "--json", *SHORT]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)
    assert json.loads(done.stdout)["runs"]
    assert "a trouble" in done.stderr


def test_the_flowgraph_gives_the_figures_of_the_simulation(capsys):
    options = "link --alone --json --channel rayleigh --snr-db 13 --doppler-hz 4 --samples 400000"
    assert main(options.split()) == 0
    (run,) = json.loads(capsys.readouterr().out)["runs"]
    air = {"channel": "rayleigh", "snr_db": 13, "doppler_hz": 4}
    outcome = Simulation.of_link({}, air, (0, 2**63)).run_to_end(400_000)
    assert run["delivered"] == outcome.delivered[0] > 50
    assert run["goodput"] == pytest.approx(outcome.goodput[0], rel=1e-4)
