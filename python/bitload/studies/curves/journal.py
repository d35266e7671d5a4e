"""The trials done so far, a line each, so that a study goes on after it is killed."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from bitload.studies.curves.meter import Tally


class Journal:
    """Tallies by a key that stands for all that decided them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.tallies: dict[str, Tally] = {}
        text = path.read_text(errors="replace") if path.exists() else ""
        for line in text.splitlines():
            with suppress(ValueError, TypeError):  # cut short by a kill, so it is run again
                key, fields = json.loads(line)
                self.tallies[key] = Tally(**fields)
        self._append("" if text.endswith("\n") or not text else "\n")

    def add(self, key: str, tally: Tally) -> None:
        self.tallies[key] = tally
        self._append(json.dumps([key, asdict(tally)]) + "\n")

    def _append(self, text: str) -> None:
        with self._path.open("a") as stream:
            stream.write(text)
