"""Writes a finished study: its tables, its figures, and all that it takes to repeat it."""

import json
import platform
from dataclasses import asdict
from itertools import count
from pathlib import Path

import numpy as np
import scipy

from bitload import __version__
from bitload.files.writing import whole_file, write_csv
from bitload.studies.curves.plot import FIGURES, plot_curves
from bitload.studies.curves.results import Row, Tallies, point_rows, trial_rows
from bitload.studies.curves.study import Study
from bitload.studies.curves.text import curves_notes

_SUFFIXES = (".csv", ".json", ".pdf", ".png")
_NAMES = ("curves", "trials", "settings", *FIGURES)


def results_in(folder: Path) -> list[Path]:
    return [path for path in folder.glob("*") if path.stem in _NAMES and path.suffix in _SUFFIXES]


def set_aside_earlier(folder: Path, study: Study) -> Path | None:
    """Move the results that another version of the package wrote, which this one cannot repeat."""
    try:
        earlier = json.loads((folder / "settings.json").read_bytes())["sha256"]["modem"]
    except (OSError, ValueError, LookupError, TypeError):
        return None
    if earlier == study.fingerprints["modem"]:
        return None
    aside = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
    aside.mkdir()
    for path in results_in(folder):
        path.rename(aside / path.name)
    return aside


def save(folder: Path, study: Study, tallies: Tallies, against: str, command: str) -> None:
    plan = study.plan
    rows = point_rows(plan, tallies)
    _write_rows(folder / "curves.csv", rows)
    _write_rows(folder / "trials.csv", trial_rows(plan, tallies))
    settings = {
        "command": command,
        "channel": study.channel_summary,
        **asdict(plan),
        "notes": curves_notes(plan, rows),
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
