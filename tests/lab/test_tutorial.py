"""The laboratory guide's commands, on its simulated LED."""

import csv
import runpy
import shlex

import numpy as np
import pytest
from matplotlib.image import imread

import bitload
from bitload.cli import main
from test_docs import ROOT, code_blocks

LAB = ROOT / "examples" / "lab"
TARGET = 3.8e-3


def test_four_commands_go_from_a_probe_to_a_counted_ber(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    _, code = code_blocks(ROOT / "docs" / "lab.md", "sh")[0]
    lines = [shlex.split(line) for line in code.replace("\\\n", "").splitlines() if line]
    for program, *words in lines:
        if program == "bitload":
            assert main(words) == 0
        else:
            monkeypatch.setattr("sys.argv", words)
            runpy.run_path(words[0], run_name="__main__")

    assert [program for program, *_ in lines].count("bitload") == 4
    with open("snr.csv") as stream:
        rows = [row for row in csv.DictReader(stream) if row["ber"]]
    bers, bits = np.array([(row["ber"], row["bits"]) for row in rows], float).T
    ber = np.average(bers, weights=bits)
    assert 0.7 * TARGET < ber < TARGET and bits[0] > bits[-1] + 2
    assert f"BER         {ber:.2e}" in capsys.readouterr().out
    assert imread("led.png").std() > 0.05


def test_the_second_round_meets_the_target_on_the_led():
    led = runpy.run_path(str(LAB / "led_bench.py"))
    table = None
    results = []
    for seed in range(3):
        sent = bitload.waveform(LAB / "led.toml", table, symbols=500, sample_rate=200e6)
        volts = led["capture"](sent.samples, seed)
        results.append(bitload.measure(sent, volts, sample_rate=led["SCOPE_RATE"]))
        table = bitload.allocate(results[-1].snr, ber=TARGET)
    assert results[2].ber == pytest.approx(TARGET, rel=0.3)
