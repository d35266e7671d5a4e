"""No command writes over what it should keep, or lets a name act on the terminal."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from bitload.cli import main
from decoding.tapes import store, tape

CHANNEL = "snr_db\n11\n17\n23\n29\n"
USRP = "node --radio usrp --freq 1G --open"
WAV = "node --radio audio"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bitload.cli.node._node", lambda _: pytest.fail("a radio would open"))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("thesis.pdf", "--receive thesis.pdf"),
        ("thesis.pdf", "--receive thesis.pdf --forever"),
        ("take.sigmf-data", "--receive . --record take"),
        ("take.sigmf-meta", "--receive . --record take.sigmf-data"),
        ("take.tables", "--tun t --address 1 --record take"),
    ],
)
def test_a_node_refuses_a_name_that_exists(capsys, name, words):
    Path(name).write_text("mine")
    assert main(f"{USRP} {words}".split()) == 2
    assert f"{name} exists; give another name, or --overwrite" in capsys.readouterr().err
    assert Path(name).read_text() == "mine"


def test_overwrite_lets_a_node_replace_a_file():
    Path("new").write_text("new")
    Path("old").write_text("old")
    assert main(f"{WAV} --send new --device a.wav".split()) == 0
    for option, status, content in ("", 2, "old"), ("--overwrite", 0, "new"):
        assert main(f"{WAV} --receive old --device a.wav {option}".split()) == status
        assert Path("old").read_text() == content
    assert sorted(os.listdir()) == ["a.wav", "new", "old"]


@pytest.mark.parametrize("spell", [None, os.symlink, os.link])
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.csv", "allocate {read} --out a.csv"),
        ("a.png", "allocate {read} --plot a.png"),
        ("a.py", "allocate other.csv --method {read}:load --out a.py"),
        ("a.svg", "compare {read} --plot a.svg"),
        ("a.png", "link --channel {read} --plot a.png"),
        ("curves.csv", "curves --channel {read} --out ."),
        ("2-to-1.bin", "decode {read} --format cs8 --out ."),
        ("a.wav", WAV + " --send {read} --tx-device a.wav"),
        ("a.wav", WAV + " --rx-device {read} --receive a.wav --overwrite"),
        ("a.sigmf-data", USRP + " --send {read} --record a --overwrite"),
    ],
)
def test_no_command_writes_over_its_input(capsys, name, words, spell):
    Path(name).write_text(CHANNEL)
    Path("folder").mkdir()
    read = f"folder/{name}" if spell else f"folder/../{name}"
    if spell:
        spell(Path(name).absolute(), read)
    assert main(words.format(read=read).split()) == 2
    assert "would replace the input" in capsys.readouterr().err
    assert Path(name).read_text() == CHANNEL


@pytest.mark.parametrize(
    "words", ["allocate a.csv --out b.png --plot ./b.png", USRP + " --receive b.tables --record b"]
)
def test_two_outputs_need_two_names(capsys, words):
    assert main(words.split()) == 2
    assert "are one file" in capsys.readouterr().err


def test_standard_output_is_added_to_and_not_replaced():
    Path("a.csv").write_text(CHANNEL)
    Path("log").write_text("earlier\n")
    command = [sys.executable, "-m", "bitload", "allocate", "a.csv", "--out", "/dev/stdout"]
    with open("log", "a") as log:
        subprocess.run(command, stdout=log, check=True, timeout=100)
    assert Path("log").read_text().startswith("earlier\ncarrier,")


@pytest.mark.parametrize(
    "words",
    [
        "allocate {}.csv",
        "allocate {}.missing",
        "allocate {}.cs8",
        "allocate {}.csv {}",
        "compare {}.csv --method uniform",
        "link --channel {}.csv --samples 20000 --alone",
        "decode {}.cs8 --summary",
        WAV + " --send {}.csv --device a.wav",
        USRP + " --receive {}.csv",
    ],
)
def test_control_codes_in_a_name_are_shown_as_text(capsys, words):
    name = "x\x1b]0;t\x07\x9b\r\n\u202ey\u202fz"
    Path(f"{name}.csv").write_text(CHANNEL)
    store(tape()[0][:20_000], Path(f"{name}.cs8"), "cs8")
    try:
        main([word.format(name) for word in words.split()])
    except SystemExit as refusal:
        assert refusal.code == 2
    printed = "".join(capsys.readouterr())
    assert r"x\x1b]0;t\x07\x9b\r" in printed and "\\u202ey\u202fz" in printed
    assert not set(printed) & set("\x1b\x07\x9b\r\u202e")
