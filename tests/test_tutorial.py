"""The tutorial, followed word for word in an empty folder."""

import csv
import os
import subprocess
import sys

import pytest
from matplotlib.image import imread

from test_docs import ROOT, code_blocks


def test_the_tutorial_runs_as_written_and_ends_in_a_plot_with_error_bars(tmp_path):
    pytest.importorskip("skrf")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    command = tmp_path / "bin" / "bitload"
    command.parent.mkdir()
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m bitload "$@"\n')
    command.chmod(0o755)
    environment = os.environ | {"PATH": f"{command.parent}{os.pathsep}{os.environ['PATH']}"}
    for kind, code in code_blocks(ROOT / "docs" / "tutorial.md", "sh", "python"):
        if kind == "python":
            (tmp_path / "mine.py").write_text(code)
        else:
            subprocess.run(["sh", "-ec", code], cwd=tmp_path, env=environment, check=True)

    with open(tmp_path / "study" / "curves.csv") as stream:
        rows = list(csv.DictReader(stream))
    mine = [row for row in rows if row["method"] == "mine.py:on_off"]
    assert len(rows) == 3 * len(mine) == 9
    for row in mine:
        assert 0.5 < float(row["goodput"]) / float(row["capacity"]) < 1
        assert float(row["loaded_share"]) > 0.9
        assert 0 <= float(row["goodput_ci95"]) < float(row["goodput"])
    assert float(mine[0]["gain"]) > 0
    for picture in "line.png", "study/goodput.png", "study/gain.png":
        assert imread(tmp_path / picture).std() > 0.05
    assert (tmp_path / "study" / "goodput.pdf").exists()
