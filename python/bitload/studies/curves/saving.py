"""Writes a finished study: its tables, its figures, and all that it takes to repeat it."""

import json
import platform
from dataclasses import asdict
from pathlib import Path

import numpy as np
import scipy

from bitload import __version__
from bitload.files.writing import whole_file, write_csv
from bitload.studies.curves.plot import plot_curves
from bitload.studies.curves.results import Row, Tallies, point_rows, trial_rows
from bitload.studies.curves.study import Study


def save(folder: Path, study: Study, tallies: Tallies, against: str, command: str) -> None:
    plan = study.plan
    rows = point_rows(plan, tallies)
    _write_rows(folder / "curves.csv", rows)
    _write_rows(folder / "trials.csv", trial_rows(plan, tallies))
    settings = {
        "command": command,
        "channel": study.channel_summary,
        **asdict(plan),
        "channel_seeds": [plan.seeds(number) for number in range(plan.trials)],
        "sha256": study.fingerprints,
        "versions": {
            "gr-bitload": __version__,
            "python": platform.python_version(),
            "numpy": np.__version__,
            "scipy": scipy.__version__,
        },
    }
    with whole_file(folder / "settings.json", "w") as stream:
        print(json.dumps(settings, indent=2), file=stream)
    plot_curves(folder, plan, rows, against, command)


def _write_rows(path: Path, rows: list[Row]) -> None:
    with whole_file(path, "w") as stream:
        write_csv(stream, list(rows[0]), (list(row.values()) for row in rows))
