"""`bitload compare` and `bitload reproduce`."""

import csv
import json

import numpy as np
import pytest

import bitload
from bitload.cli import main


@pytest.fixture
def command(capsys):
    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def trace(tmp_path):
    snr_db = np.random.default_rng(0).uniform(5, 30, (3, 16))
    np.savez(tmp_path / "trace.npz", snr_db=snr_db)
    return tmp_path / "trace.npz", 10 ** (snr_db / 10)


def test_compare_needs_no_file_and_names_every_method(command):
    status, out, err = command("compare", "--trials", 2, "--carriers", 32)
    assert status == 0
    assert set(bitload.methods()) <= set(out.split())
    assert out.splitlines()[2].split()[::2][:2] == ["optimal", "0.00%"]
    assert "2 rayleigh channels of 32 carriers at 20 dB" in err


def test_compare_averages_a_files_snapshots_or_takes_one(command, trace, tmp_path):
    path, snrs = trace
    bits = [bitload.allocate(snr, "gpa", bits=[2, 4]).total_bits for snr in snrs]
    words = ["compare", path, "--method", "gpa", "--bits", "2,4", "--json"]
    report = json.loads(command(*words)[1])
    assert (report["channels"], report["methods"][0]["total_bits"]) == (3, np.mean(bits))
    report = json.loads(command(*words, "--snapshot", 2, "--plot", tmp_path / "a.png")[1])
    assert report["methods"][0]["total_bits"] == bits[2]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_compare_loads_the_modes_of_a_measured_channel(command, measured):
    path = measured / "atheros_3x2_ht20.npz"
    _, out, _ = command("compare", path, "--snr-db", 20, "--snapshot", 0, "--json")
    scores = {score["method"]: score for score in json.loads(out)["methods"]}
    assert scores["optimal"]["total_power"] == pytest.approx(2 * 56, rel=0.05)
    assert scores["optimal"]["total_bits"] > scores["upa"]["total_bits"] > 56


def test_reproduce_writes_the_same_results_with_any_number_of_jobs(command, tmp_path):
    words = ["reproduce", "gpa-2010", "--trials", 6, "--seed", 5, "--out"]
    _, text, _ = command(*words, tmp_path / "one", "--jobs", 1)
    _, out, _ = command(*words, tmp_path / "two", "--jobs", 2, "--json")
    one, two = tmp_path / "one/gpa-2010", tmp_path / "two/gpa-2010"
    for name in ("figure-3.csv", "figure-3.png", "table-3.csv"):
        assert (one / name).read_bytes() == (two / name).read_bytes()
    (report,) = json.loads(out)["papers"]
    assert sorted(report["files"]) == sorted(map(str, two.iterdir()))
    assert report["claims"][0]["ours"].replace("`", "") in text
    points = list(csv.DictReader((one / "figure-3.csv").read_text().splitlines()))
    x, y = (
        bitload.reproduce("gpa-2010", trials=6, seed=5).exhibits["figure-3"].panels[0].curves["gpa"]
    )
    written = [(float(p["x"]), float(p["y"])) for p in points if p["curve"] == "gpa"]
    assert written == list(zip(x, y, strict=True))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("compare missing.csv", "missing.csv"),
        ("compare --method dcb", "unknown method"),
        ("compare --method upa --rate 5", "cannot aim for a rate"),
        ("compare --rate 100000", "the most that"),
        ("compare --carriers 0", "--carriers"),
        ("compare --snr-db nan", "--snr-db"),
        ("compare --unit db", "--unit needs a FILE"),
        ("compare trace.npz --seed 1", "--seed is for random channels"),
        ("compare trace.npz --snapshot 3", "--snapshot is 3"),
        ("compare trace.npz --method upa --plot no/such/a.png", "no/such/a.png"),
        ("reproduce dca", "--out"),
        ("reproduce gpa --out out", "gpa-2010"),
        ("reproduce --out out --trials 0", "--trials"),
        ("reproduce --out out --jobs 0", "--jobs"),
        ("reproduce --out trace.npz", "trace.npz"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(command, trace, monkeypatch, words, cause):
    monkeypatch.chdir(trace[0].parent)
    status, out, err = command(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
