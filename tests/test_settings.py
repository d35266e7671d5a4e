"""A setting is declared once, and every way of using the package follows from that."""

import inspect
import json
import os
import pydoc
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import bitload
from bitload.cli import main

ROOT = Path(__file__).parents[1]
GENERATE = ROOT / "scripts" / "grc" / "generate.py"
LINK_COMMANDS = ["link", "curves", "node"]

NEW_SETTING = """\
    patience_samples: int | None = setting(
        None, "Patience", "how long to dawdle", within=(0, 10**6), live=True, group="Advanced",
        flag="--patience", form=DURATION,
    )

"""
# Each command runs until it has made the settings of a link.
USE_IT = """
import json, runpy, sys
import bitload
from bitload.cli import main
from bitload.settings import Settings

modem = bitload.Modem(patience_samples=5)
seen = {"Modem": modem.settings.patience_samples}
modem.configure(patience_samples=6)
seen["configure"] = modem.settings.patience_samples
for name in "link", "transceiver":
    block = getattr(bitload.blocks, name)(patience_samples=7)
    seen[f"{name} block"] = block.station.modem.settings.patience_samples
runpy.run_path(sys.argv.pop(1), run_name="__main__")

def stop(settings):
    seen[words[0]] = settings.patience_samples
    raise KeyboardInterrupt

Settings.__post_init__ = stop
for words in (
    ["link"],
    ["curves", "--out", "curves", "--profile", "audio", "--jobs", "1"],
    ["node", "--radio", "zmq", "--receive", ".", "--sample-rate", "2M"],
):
    main([*words, "--patience", "80ms"])
print(json.dumps(seen))
"""


@pytest.fixture(scope="module")
def after_one_edit(tmp_path_factory):
    """What a copy of the package does with one more field, and the folder of its GRC files."""
    folder = tmp_path_factory.mktemp("edited")
    package = shutil.copytree(Path(bitload.__file__).parent, folder / "bitload")
    source = (package / "settings.py").read_text("utf-8")
    end = "    def __post_init__"
    (package / "settings.py").write_text(source.replace(end, NEW_SETTING + end), "utf-8")
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-c", USE_IT, GENERATE, folder],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]), folder


def test_a_new_setting_reaches_the_modem_the_blocks_and_each_command(after_one_edit):
    seen, _ = after_one_edit
    in_python = {"Modem": 5, "configure": 6, "link block": 7, "transceiver block": 7}
    assert seen == in_python | {"link": 80_000, "curves": 3_840, "node": 160_000}


@pytest.mark.parametrize("name", ["link", "transceiver"])
def test_a_new_setting_reaches_grc(after_one_edit, name):
    _, folder = after_one_edit
    block = yaml.safe_load((folder / f"bitload_{name}.block.yml").read_text("utf-8"))
    (parameter,) = (each for each in block["parameters"] if each["id"] == "patience_samples")
    assert (parameter["label"], parameter["category"]) == ("Patience (samples)", "Advanced")
    assert "patience_samples=${patience_samples}," in block["templates"]["make"]
    assert "configure(patience_samples=${patience_samples})" in block["templates"]["callbacks"]
    assert "${ patience_samples is None or 0 <= patience_samples <= 1000000 }" in block["asserts"]
    assert "• Patience (samples): how long to dawdle." in block["documentation"]


def test_the_generated_grc_files_are_up_to_date(tmp_path):
    subprocess.run([sys.executable, GENERATE, tmp_path], check=True, timeout=120)
    made = sorted(tmp_path.iterdir())
    assert len(made) == 3
    for path in made:
        committed = (ROOT / "grc" / path.name).read_text("utf-8")
        assert committed == path.read_text("utf-8"), "run .venv/bin/python scripts/grc/generate.py"


def test_the_modem_has_a_signature_and_help():
    parameters = inspect.signature(bitload.Modem).parameters
    positional = [name for name, each in parameters.items() if each.kind != each.KEYWORD_ONLY]
    assert positional == ["profile", "address", "peer", "method", "fec", "reliable", "duplex"]
    assert (parameters["level"].default, parameters["level"].annotation) == (0.2, float)
    text = pydoc.plain(pydoc.render_doc(bitload.Modem))
    assert "target_loss: the packet error rate" in text
    assert bitload.Modem("ofdm256", 7, 9).settings.peer == 9


@pytest.mark.parametrize("make", ["Modem", "simulated_channel"])
def test_a_misspelt_keyword_is_refused_with_the_right_one(make):
    with pytest.raises(TypeError, match="unknown setting 'levle'; try level"):
        getattr(bitload, make)(levle=0.1)


def test_a_refused_change_leaves_a_channel_as_it_was():
    air = bitload.simulated_channel("awgn", snr_db=10)
    with pytest.raises(ValueError, match="does not fade"):
        air.configure(snr_db=30, doppler_hz=5)
    assert air.snr_db == 10


@pytest.mark.parametrize("command", LINK_COMMANDS)
def test_help_shows_common_options_before_rare_ones(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    text = capsys.readouterr().out
    common, rare = text.split("\nlink: loading:\n")
    for flag in "--profile", "--fec", "--channel":
        assert f"\n  {flag} " in common
    for flag in "--target-loss", "--level":
        assert f"\n  {flag} " in rare


def test_a_simulated_channel_follows_the_links_level(capsys):
    words = ["link", "--json", "--alone", "--samples", "30000", "--channel", "awgn"]
    assert main([*words, "--snr-db", "20", "--level", "0.05"]) == 0
    (run,) = json.loads(capsys.readouterr().out)["runs"]
    assert sum(run["snr_db"]) / len(run["snr_db"]) == pytest.approx(20, abs=1.5)
