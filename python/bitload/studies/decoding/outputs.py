"""The files that `bitload decode --out` writes, each as the frames come."""

import csv
import re
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from bitload.files.recording import Record, Recorder
from bitload.phy import resolve_profile
from bitload.studies.decoding.listener import Direction
from bitload.studies.decoding.reading import Found, FrameRow, Source, by_carrier
from bitload.transfer import FileReceiver, Progress
from bitload.transfer.messages import Kind, Message

NOMINAL_RATE = 2e6  # a node's default; it times the estimates of a recording that has no rate

_MAX_DIRECTIONS = 16  # with files of their own; headers can name 65,536


def earlier_outputs(folder: Path) -> list[Path]:
    """The files in `folder` that decoding into it may replace."""
    ours = re.compile(r"(frames|tables)\.csv|plot\.png|\d+-to-\d+\.(bin|lengths|csi)")
    return [path for path in folder.glob("*") if ours.fullmatch(path.name)]


class Outputs(ExitStack):
    """frames.csv and tables.csv; and for each direction its payloads, estimates and files."""

    def __init__(self, folder: Path, source: Source) -> None:
        super().__init__()
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._sample_rate = source.sample_rate or NOMINAL_RATE
        self._carriers = np.array(resolve_profile(source.profile).data_carriers)
        self._directions: dict[Direction, _DirectionOutputs] = {}
        self._frames = self._table("frames.csv", FrameRow._fields)
        table_columns = "sample", "source", "destination", "table", "carrier", "bits", "power"
        self._tables = self._table("tables.csv", table_columns)
        self.frames_left_out = 0

    @property
    def files(self) -> list[Progress]:
        """The files that the recording offers, whole or not."""
        return [file for outputs in self._directions.values() for file in outputs.files]

    def add(self, found: Found) -> None:
        row, estimate = found.row, found.reception.estimate
        self._frames.writerow(row)
        if table := found.new_table:
            start = row.sample, row.source, row.destination, row.table
            bits, power = by_carrier(table.bits), by_carrier(table.power).round(4)
            loading = zip(self._carriers, bits, power, strict=True)
            self._tables.writerows((*start, *carrier) for carrier in loading)
        direction = row.source, row.destination
        if direction not in self._directions and len(self._directions) < _MAX_DIRECTIONS:
            stem = self._folder / "{}-to-{}".format(*direction)
            self._directions[direction] = self.enter_context(_DirectionOutputs(stem))
        if not (outputs := self._directions.get(direction)):
            self.frames_left_out += 1
            return
        outputs.add_payloads(found.payloads)
        h = estimate.h / np.sqrt(estimate.noise)
        if np.isfinite(h).all():
            outputs.estimates.write(Record(row.sample / self._sample_rate, h, self._carriers))

    def add_payloads(self, direction: Direction, payloads: list[bytes]) -> None:
        if outputs := self._directions.get(direction):
            outputs.add_payloads(payloads)

    def _table(self, name: str, columns: tuple[str, ...]) -> Any:
        stream = self.enter_context((self._folder / name).open("w", newline=""))
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        return writer


class _DirectionOutputs(ExitStack):
    def __init__(self, stem: Path) -> None:
        super().__init__()
        self._stem = stem
        self._payloads = self.enter_context(stem.with_suffix(".bin").open("wb"))
        self._lengths = self.enter_context(stem.with_suffix(".lengths").open("w"))
        self._transfer: FileReceiver | None = None
        self.estimates = Recorder(stem.with_suffix(".csi"))
        self.files: list[Progress] = []

    def add_payloads(self, payloads: list[bytes]) -> None:
        for payload in payloads:
            self._payloads.write(payload)
            self._lengths.write(f"{len(payload)}\n")
            with suppress(ValueError):  # it is no part of a file
                self._follow_transfer(payload)

    def _follow_transfer(self, payload: bytes) -> None:
        if not self._transfer:
            if Message.read(payload).kind != Kind.OFFER:
                return
            self._stem.mkdir(exist_ok=True)
            self._transfer = FileReceiver(self._stem, renumber=True)
            self.callback(self._transfer.close)
        self._transfer.hear(payload)
        progress = self._transfer.progress
        if progress and not (self.files and self.files[-1] is progress):
            self.files.append(progress)
