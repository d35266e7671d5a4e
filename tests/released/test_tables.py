"""Tables that `bitload allocate` saved still open, and new ones have the same fields."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from bitload import read_channel
from bitload.cli import main

STORED = Path(__file__).with_name("50851b0")
CHANNEL = STORED / "channel.csv"
TABLE = json.loads((STORED / "table.json").read_text("utf-8"))


@pytest.mark.parametrize("name", ["table.csv", "table.json"])
def test_a_saved_table_opens_as_its_channel(name):
    saved = read_channel(STORED / name)
    carriers, snr_db = np.loadtxt(CHANNEL, delimiter=",", skiprows=1).T
    assert list(saved.carriers) == list(carriers)
    assert saved.snr[0] == pytest.approx(10 ** (snr_db / 10))


def test_the_json_keeps_its_keys_and_values(capsys):
    assert main(["allocate", str(CHANNEL), "--json"]) == 0
    today = json.loads(capsys.readouterr().out)
    for key, value in TABLE.items():
        assert today[key] == pytest.approx(value), key


def test_the_csv_keeps_its_columns(capsys):
    assert main(["allocate", str(CHANNEL)]) == 0
    header = next(csv.reader(capsys.readouterr().out.splitlines()))
    saved = next(csv.reader((STORED / "table.csv").read_text("utf-8").splitlines()))
    assert header[: len(saved)] == saved
