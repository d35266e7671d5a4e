"""`bitload decode` gives the whole content of what each release sent. Every sample is simulated."""

import csv
import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from bitload import read_channel
from bitload.cli import main

FIRST = Path(__file__).with_name("50851b0")
SECOND = Path(__file__).with_name("29ab4f5") / "recordings"
FRAMES = json.loads((FIRST / "frames.json").read_text("utf-8"))
# The command takes only the built-in profiles.
NAMED_FRAMES = [name for name, case in FRAMES.items() if isinstance(case["profile"], str)]
CONVERSATIONS = json.loads((FIRST / "conversations.json").read_text("utf-8"))
PAYLOADS = json.loads((SECOND / "payloads.json").read_text("utf-8"))


@pytest.fixture
def decode(tmp_path, monkeypatch):
    """Gives the folder that the command wrote. Its plot, which is slow, is left unsaved."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *given, **named: None)

    def decode(recording, *options):
        assert main(["decode", str(recording), "--out", str(tmp_path / "out"), *options]) == 0
        return tmp_path / "out"

    return decode


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def payloads(folder, direction="1-to-2"):
    lengths = (folder / f"{direction}.lengths").read_text().split()
    with (folder / f"{direction}.bin").open("rb") as stream:
        return [stream.read(int(length)).hex() for length in lengths]


def as_sigmf(folder, archive, name, tables):
    """The first release wrote no recordings, so its samples were kept as bare arrays."""
    with np.load(FIRST / f"{archive}.npz") as arrays:
        np.pad(arrays[name], 600).astype("<i2").tofile(folder / "a.sigmf-data")
    (folder / "a.sigmf-meta").write_text('{"global": {"core:datatype": "ci16_le"}}')
    (folder / "a.tables").write_text("".join(f"0 {table}\n" for table in tables))
    return folder / "a"


@pytest.mark.parametrize("name", NAMED_FRAMES)
def test_a_frame_of_version_1_passes_its_checks(decode, tmp_path, name):
    case = FRAMES[name]
    recording = as_sigmf(tmp_path, "frames", case["recording"], [case["table"]])
    out = decode(recording, "--profile", case["profile"])
    (frame,) = rows(out / "frames.csv")
    sent = case["fields"] | {"code": case["fields"]["fec"], "intact": len(case["payloads"])}
    for column in "source", "destination", "number", "code", "intact":
        assert frame[column] == str(sent[column]), column
    assert int(frame["bits_per_symbol"]) == sum(case["bits"])
    if not case["size"]:
        table = rows(out / "tables.csv")
        assert [int(row["bits"]) for row in table] == case["bits"]
        assert [float(row["power"]) for row in table] == pytest.approx(case["power"], abs=2e-4)


@pytest.mark.parametrize("name", CONVERSATIONS)
def test_a_link_of_version_1_gives_its_payloads(decode, tmp_path, name):
    side = CONVERSATIONS[name]
    out = decode(as_sigmf(tmp_path, "conversations", name, side["tables"]))
    assert payloads(out, "1-to-2" if name.endswith("1") else "2-to-1") == side["payloads"]
    heard = [(int(row["number"]), int(row["intact"])) for row in rows(out / "frames.csv")]
    assert heard == [(frame["number"], len(frame["messages"])) for frame in side["frames"]]


@pytest.mark.parametrize("name", PAYLOADS)
def test_a_link_of_version_2_gives_its_payloads_and_estimates(decode, name):
    out = decode(SECOND / name)
    assert payloads(out) == PAYLOADS[name]
    assert len(read_channel(out / "1-to-2.csi").snr) == len(rows(out / "frames.csv"))


def test_redundancy_repairs_a_frame_that_failed(decode):
    failed, redundancy = rows(decode(SECOND / "redundancy") / "frames.csv")
    assert (failed["messages"], failed["intact"]) == ("1", "0")
    assert (redundancy["messages"], redundancy["intact"]) == ("0", "1")


def test_the_tables_beside_a_recording_are_what_opens_it(tmp_path, capsys):
    for path in SECOND.glob("tables.sigmf-*"):
        shutil.copy(path, tmp_path)
    main(["decode", str(tmp_path / "tables"), "--json"])
    summary = json.loads(capsys.readouterr().out)
    assert summary["unknown_tables"] and not summary["payloads"]
    assert (summary["sample_rate"], summary["frequency_hz"]) == (1e6, 905e6)


def test_a_file_transfer_gives_its_file(decode):
    out = decode(SECOND / "transfer")
    assert (out / "1-to-2" / "sent.bin").read_bytes() == (SECOND / "sent.bin").read_bytes()


def test_sound_gives_its_file_to_both_commands(decode, tmp_path):
    sound, copy = tmp_path / "sound.wav", tmp_path / "copy.bin"
    sound.write_bytes(gzip.decompress((SECOND / "sound.wav.gz").read_bytes()))
    assert main(["node", "--radio=audio", f"--receive={copy}", f"--rx-device={sound}"]) == 0
    for path in copy, decode(sound) / "1-to-2" / "sent.bin":
        assert path.read_bytes() == (SECOND / "sent.bin").read_bytes()
