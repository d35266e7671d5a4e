"""A folder that `bitload curves` wrote takes the same command again, and loses nothing by it."""

import json
import shlex
import shutil
from pathlib import Path

from bitload.cli import main

STORED = Path(__file__).with_name("29ab4f5") / "curves"


def test_a_stored_study_goes_on(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "curves")
    settings = json.loads((STORED / "settings.json").read_text())
    assert main([*shlex.split(settings["command"])[1:], "--out", str(folder)]) == 0

    journal = (STORED / "journal.jsonl").read_text()
    assert (folder / "journal.jsonl").read_text().startswith(journal)
    today = json.loads((folder / "settings.json").read_text())
    assert today["channel_seeds"] == settings["channel_seeds"]
    for name in "curves.csv", "trials.csv":
        then, now = ((each / name).read_text().splitlines() for each in (STORED, folder))
        assert set(then[0].split(",")) <= set(now[0].split(","))
        assert len(now) == len(then)
