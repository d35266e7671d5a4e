"""`--method module:function` in each command, and what a broken method does to it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import bitload
from bitload.cli import main

OWN = Path(__file__).with_name("own_methods.py")
CHANNEL = str(Path(__file__).parents[2] / "examples" / "fading_snr.csv")
COMMANDS = {
    "allocate": ["allocate", CHANNEL],
    "compare": ["compare", "--trials", "2"],
    "link": ["link", "--samples", "200000", "--alone"],
}


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("function", "shown"),
    [
        ("raises", "return problem.no_such_field"),
        ("raises_value_error", 'return int("not a number")'),
        ("exits", "sys.exit(0)"),
        ("overspends", "gave a bad table"),
    ],
)
def test_a_broken_method_stops_the_command_with_its_traceback(capsys, command, function, shown):
    assert main([*COMMANDS[command], "--method", f"{OWN}:{function}"]) == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert "Traceback" in err and shown in err
    assert err.splitlines()[-1] == f"bitload: stopped, because method '{OWN}:{function}' failed"


def test_a_sound_method_beside_it_does_not_hide_the_failure():
    assert main([*COMMANDS["compare"], "--method", "upa", f"{OWN}:raises_value_error"]) == 1


def test_a_file_and_a_module_in_this_folder_give_the_functions_own_table(capsys):
    Path("lab").mkdir()
    Path("lab/beside_mine.py").write_text(OWN.read_text())
    Path("lab/mine.py").write_text("from beside_mine import equal_shares as load")
    names = ["upa", "lab/mine.py:load", "lab.beside_mine:equal_shares"]
    assert main(["compare", "--json", "--method", *names]) == 0
    scores = json.loads(capsys.readouterr().out)["methods"]
    assert {score["method"] for score in scores} == set(names)
    assert len({score["total_bits"] for score in scores}) == 1


def test_files_of_one_name_are_kept_apart(monkeypatch, tmp_path):
    for size in (1, 2):
        (tmp_path / str(size)).mkdir()
        monkeypatch.chdir(tmp_path / str(size))
        Path("json.py").write_text(f"def load(problem): return [{size}]")
        assert bitload.allocate([1e3], "json.py:load").total_bits == size


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("absent.py:load", "there is no file absent.py"),
        ("absent.inner:load", "there is no module absent.inner"),
        (f"{OWN}:equal", "it has equal_shares, weak"),
        (f"{OWN}:np", "must be a function"),
        (str(OWN), "path.py:function"),
        (":load", "path.py:function"),
    ],
)
def test_a_wrong_name_gives_one_line_of_advice(capsys, name, advice):
    assert main(["compare", "--method", name]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert advice in line


@pytest.mark.parametrize("name", ["faulty.py:load", "faulty:load"])
@pytest.mark.parametrize("text", ["import not_installed", "def load(:", "open('no.csv')"])
def test_a_module_that_fails_to_load_shows_its_own_line(capsys, name, text):
    Path("faulty.py").write_text(text)
    assert main(["compare", "--method", name]) == 1
    assert text in capsys.readouterr().err


def test_a_registered_method_that_fails_sets_the_exit_status():
    script = """
import sys, bitload, bitload.cli
bitload.register("raises", lambda problem: problem.no_such_field)
sys.exit(bitload.cli.main(["link", "--method", "raises"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert "no_such_field" in done.stderr


def test_a_link_stops_if_its_method_never_loads_anything(capsys):
    assert main([*COMMANDS["link"], "--method", f"{OWN}:empty"]) == 1
    assert "loaded no bits" in capsys.readouterr().err


def test_a_link_gives_a_weak_method_its_own_goodput_or_says_that_it_did_not(capsys):
    words = ["link", "--samples", "600000", "--snr-db", "20", "--method", f"{OWN}:weak"]
    assert main([*words, "--json"]) == 0
    weak, uniform = json.loads(capsys.readouterr().out)["runs"]
    assert 0.2 < weak["goodput"] < 0.5 < 2 < uniform["goodput"]
    assert weak["loaded_share"] > 0.7
    assert main([*words, "--fallback", "--alone"]) == 0
    assert f"Only 0% of the data of {OWN}:weak went under its own" in capsys.readouterr().out
