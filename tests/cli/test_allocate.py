import csv
import io
import json
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

import bitload
from bitload.cli import main

SNR_DB = np.array([12.5, -np.inf, 21.25, np.nan, 30])
SNR = np.nan_to_num(10 ** (SNR_DB / 10))
TABLE = 'tone,SNR,note\n-2,12.5,=1+1\n-1,-Inf,\n1,21.25,@x\n2,,\n3,30,"+cmd"\n'


@pytest.fixture(autouse=True)
def line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text(TABLE)
    np.save("antennas.npy", np.random.default_rng(0).normal(size=(3, 4, 2, 2, 2)) @ [9, 9j])


@pytest.fixture
def allocate(capsys):
    def run(words):
        assert main(["allocate", *words.split()]) == 0
        return capsys.readouterr()

    return run


def test_the_table_is_csv_with_the_files_carriers_and_the_summary_is_apart(allocate):
    out, err = allocate("line.csv")
    rows, expected = list(csv.DictReader(io.StringIO(out))), bitload.allocate(SNR)
    assert list(rows[0]) == ["carrier", "snr_db", "bits", "power", "gain"]
    assert [row["carrier"] for row in rows] == ["-2", "-1", "1", "2", "3"]
    assert [row["snr_db"] for row in rows] == ["12.5", "-inf", "21.25", "", "30.0"]
    for name in ("bits", "power", "gain"):
        assert_allclose([float(row[name]) for row in rows], getattr(expected, name))
    assert "5 carriers; SNR in dB from 'SNR'" in err
    assert f"optimal: {expected.total_bits} bits on 3 of 5 carriers" in err


def test_no_text_from_the_input_reaches_the_table(allocate):
    assert set(allocate("line.csv").out.partition("\n")[2]) <= set("0123456789.,-inf\n")


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("--method gpa --ber 1e-5 --bits 1-2,4", {"method": "gpa", "ber": 1e-5, "bits": [1, 2, 4]}),
        ("--model gap --gap-db 3 --power 2", {"model": "gap", "gap_db": 3, "power": 2}),
        ("--model 2=5,4=11 --spare spread", {"model": {2: 5, 4: 11}, "spare": "spread"}),
        ("--margin-db 3 --max-bits 5", {"margin_db": 3, "max_bits": 5}),
        ("--max-power 1,1,0,1,0.5", {"max_power": [1, 1, 0, 1, 0.5]}),
        ("--rate 9", {"rate": 9}),
        ("--method lambda --option step=0.2", {"method": "lambda", "step": 0.2}),
    ],
)
def test_json_holds_what_allocate_gives_for_the_same_keywords(allocate, words, keywords):
    report = json.loads(allocate(f"line.csv --json {words}").out)
    expected = bitload.allocate(SNR, **keywords)
    assert report["method"] == expected.method
    for name in ("bits", "power", "gain", "total_bits", "total_power", "iterations"):
        assert_allclose(report[name], getattr(expected, name))
    assert report["carrier"] == [-2, -1, 1, 2, 3]


def test_each_snapshot_gets_a_table_of_its_own(allocate):
    snr = np.linalg.svd(np.load("antennas.npy"), compute_uv=False) ** 2
    bits = [bitload.allocate(snapshot).bits.tolist() for snapshot in snr]
    report = json.loads(allocate("antennas.npy --json").out)
    assert report["bits"] == bits and report["total_bits"] == np.sum(bits, (1, 2)).tolist()
    assert json.loads(allocate("antennas.npy --json --snapshot 2").out)["bits"] == bits[2]
    rows = list(csv.DictReader(io.StringIO(allocate("antennas.npy").out)))
    assert len(rows) == 24
    for row in rows:
        assert int(row["bits"]) == bits[int(row["snapshot"])][int(row["carrier"])][int(row["mode"])]


@pytest.mark.parametrize("form", ["", "--json"])
@pytest.mark.parametrize(
    "source",
    ["line.csv", "antennas.npy", "antennas.npy --antennas 0,1", "antennas.npy --snapshot 1"],
)
def test_the_output_loads_back_in(allocate, source, form):
    assert allocate(f"{source} {form} --out table").out == ""
    first, again = (json.loads(allocate(f"{name} --json").out) for name in (source, "table"))
    assert (again["bits"], again["carrier"]) == (first["bits"], first["carrier"])
    assert_allclose(again["power"], first["power"])


def test_a_plot_is_drawn(allocate):
    allocate("line.csv --plot table.png")
    assert imread("table.png").std() > 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.csv", "absent.csv: No such file"),
        (".", "Is a directory"),
        ("line.csv --field note", "line 2, column 3 is '=1+1'"),
        ("line.csv --method best", "best"),
        ("line.csv --bits 8-1", "such as 1-8"),
        ("line.csv --bits 16", "16"),
        ("line.csv --ber x", "'x' is not a number"),
        ("line.csv --rate 900", "900"),
        ("line.csv --option colour=red", "colour"),
        ("line.csv --noise -1", "noise is -1"),
        ("line.csv --snapshot 1", "snapshots 0 to 0"),
        ("line.csv --out absent/table.csv", "absent/table.csv: No such file"),
        ("line.csv --plot absent/table.png", "absent/table.png: No such file"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(capsys, words, cause):
    try:
        status = main(["allocate", *words.split()])
    except SystemExit as stop:
        status = stop.code
    out, err = capsys.readouterr()
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_it_works_in_a_pipeline():
    command = f"'{sys.executable}' -m bitload allocate - --unit db | head -n 2"
    done = subprocess.run(
        command, shell=True, input="30\n" * 50_000, capture_output=True, text=True
    )
    assert done.stdout.startswith("carrier,snr_db,bits,power,gain\n0,30.0,8,")
    assert done.stderr == ""


def test_frequencies_go_into_both_forms_and_come_back(tmp_path):
    (tmp_path / "sweep.csv").write_text("freq (kHz),SNR\n1,20\n2,25\n8,30\n")
    for name, form in ("table.csv", []), ("table.json", ["--json"]):
        out = tmp_path / name
        assert main(["allocate", str(tmp_path / "sweep.csv"), "--out", str(out), *form]) == 0
        assert bitload.read_channel(out).frequencies_hz.tolist() == [1000, 2000, 8000]


@pytest.mark.parametrize("shape", [(1, 20_000), (60, 400)])
def test_json_needs_no_more_memory_than_csv(tmp_path, shape):
    snr_db = np.random.default_rng(0).uniform(0, 30, shape)
    snr_db[:, -1] = np.nan
    np.savez(tmp_path / "large.npz", snr_db=snr_db)
    command = ["allocate", str(tmp_path / "large.npz"), "--out", str(tmp_path / "out")]

    def peak(*form):
        tracemalloc.start()
        try:
            assert main([*command, "--method", "uniform", *form]) == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert main([*command, "--method", "uniform"]) == 0  # so that neither pays for the imports
    assert peak() * 1.02 >= peak("--json")
    written = np.array(json.loads((tmp_path / "out").read_text())["snr_db"], float)
    assert np.allclose(written.reshape(shape), snr_db, equal_nan=True)
