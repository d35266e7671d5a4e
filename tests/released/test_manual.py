"""The code of the released manual runs. 29ab4f5/manual holds each page's, without its prose."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

import test_docs
from bitload.cli import main
from test_docs import ROOT, code_blocks, commands

MANUAL = sorted(Path(__file__).parent.glob("29ab4f5/manual/*.md"))
# These commands need no radio or peer. Each is cut short by the options that are put after it.
SHORTENED = {
    "allocate": "",
    "compare": "",
    "curves": "--trials 1 --warm-up-samples 20000 --samples 10000 --jobs 1",
    "link": "--samples 100000",
}
NEEDS_MORE = {"-", "--dask", "walk.pcap", "backplane.s4p"}  # a pipe, a cluster or a measurement
RUNNABLE = [
    words
    for page in MANUAL
    for words in commands(page)
    if words[0] in SHORTENED and not NEEDS_MORE.intersection(words)
]


def python_in(page):
    return [code.strip() for _, code in code_blocks(page, "python", "pycon")]


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@for_each([page for page in MANUAL if python_in(page)])
def test_the_python_of_a_page_runs(page, tmp_path):
    test_docs.test_the_python_in_a_page_runs(page, tmp_path)


@for_each([page for page in MANUAL if list(commands(page))])
def test_the_commands_of_a_page_parse(page):
    test_docs.test_the_commands_in_a_page_parse(page)


@pytest.fixture
def users_files(tmp_path, monkeypatch):
    """Works in a folder with the files that the commands name. Figures are drawn but not saved."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *given, **named: None)
    Path("line.s2p").symlink_to(ROOT / "examples" / "bridged_tap.s2p")
    sweep = "".join(f"{mhz} -9 0 -{mhz} 0 -{mhz} 0 -9 0\n" for mhz in range(10, 41))
    Path("cable.s2p").write_text(f"# MHz S DB R 50\n{sweep}")
    Path("line.csv").write_text("Tone;SNR (dB)\n32;12,5\n33;21\n34;-Inf\n35;30,25\n")
    np.linspace(0.2, 2, 128, dtype=np.complex64).tofile("estimates.c64")
    wavfile.write("room.wav", 48_000, np.float32(0.9) ** np.arange(200, dtype=np.float32))
    (method,) = python_in(MANUAL[0].with_name("tutorial.md"))
    Path("mine.py").write_text(f"{method}\n\nload = on_off\n")


@pytest.mark.parametrize("words", RUNNABLE, ids=shlex.join)
def test_a_command_runs(users_files, words):
    if any(word.endswith(".s2p") for word in words):
        pytest.importorskip("skrf")
    assert main([*words, *SHORTENED[words[0]].split()]) == 0
