"""A recording over time, gathered into a fixed number of columns, and its picture."""

import os
from typing import Any

import numpy as np

from bitload.phy import resolve_profile
from bitload.phy.arrays import Points
from bitload.studies.decoding.listener import Direction
from bitload.studies.decoding.reading import Found, Source, by_carrier
from bitload.studies.drawing import new_figure, save

_COLUMNS = 400
_MIN_COLUMN_SYMBOLS = 20
_MAX_DIRECTIONS = 2  # a link's


class Timeline:
    def __init__(self, source: Source) -> None:
        profile = resolve_profile(source.profile)
        self._source = source
        self._carriers = np.array(profile.data_carriers)
        self._symbol_samples = profile.symbol_len * source.sampling.oversampling
        narrowest = round(_MIN_COLUMN_SYMBOLS * self._symbol_samples)
        self._column_samples = max(narrowest, -(-len(source.file) // _COLUMNS))
        self._columns = -(-len(source.file) // self._column_samples)
        self._position = 0
        self._energy = np.zeros(self._columns)
        self._peak = np.zeros(self._columns)
        self._tracks: dict[Direction, _Track] = {}

    def add_samples(self, samples: Points) -> None:
        columns = (self._position + np.arange(len(samples))) // self._column_samples
        self._position += len(samples)
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        with np.errstate(all="ignore"):
            self._energy[columns[starts]] += np.add.reduceat(np.abs(samples) ** 2, starts)
            parts = 2 if np.iscomplexobj(samples) else 1
            peaks = np.maximum.reduceat(np.abs(samples.view(np.float32)), parts * starts)
            np.maximum.at(self._peak, columns[starts], peaks)

    def add_frame(self, found: Found) -> None:
        direction = found.row.source, found.row.destination
        if direction not in self._tracks and len(self._tracks) < _MAX_DIRECTIONS:
            self._tracks[direction] = _Track(self._columns, len(self._carriers))
        if track := self._tracks.get(direction):
            end = found.row.sample + found.reception.header.symbols * self._symbol_samples
            first = found.row.sample // self._column_samples
            track.add(found, slice(first, int(end // self._column_samples) + 1))

    def draw(self, path: str | os.PathLike[str]) -> None:
        rate = self._source.sample_rate
        edges = np.arange(self._columns + 1) * self._column_samples / (rate or 1e6)
        rows = 2 + 2 * len(self._tracks) if self._tracks else 1
        figure = new_figure(self._source.file.path.name.replace("$", r"\$"), 10, 1 + 1.7 * rows)
        panels = figure.subplots(rows, 1, sharex=True, squeeze=False)[:, 0]
        times = (edges[1:] + edges[:-1]) / 2
        with np.errstate(all="ignore"):  # silence has no decibels, and is left blank
            self._draw_level(panels[0], times)
            if self._tracks:
                self._draw_snr(panels[1], times)
            for place, (direction, track) in enumerate(self._tracks.items(), 1):
                name = "{} to {}".format(*direction)
                snr_db = 10 * np.log10(track.snr / track.frames[:, None])
                self._draw_map(panels[2 * place], edges, snr_db, f"{name}: SNR (dB)", "viridis")
                self._draw_map(panels[2 * place + 1], edges, track.bits, f"{name}: bits", "plasma")
        panels[-1].set(xlabel="time (s)" if rate else "millions of samples", xlim=edges[[0, -1]])
        save(figure, path)

    def _draw_level(self, axes: Any, times: np.ndarray) -> None:
        starts = np.arange(self._columns) * self._column_samples
        counts = np.minimum(self._column_samples, self._position - starts)
        axes.plot(times, 20 * np.log10(self._peak), color="0.6", label="peak")
        axes.plot(times, 10 * np.log10(self._energy / counts), color="black", label="RMS")
        _finish(axes, "level (dBFS)")

    def _draw_snr(self, axes: Any, times: np.ndarray) -> None:
        for place, (direction, track) in enumerate(self._tracks.items()):
            snr_db = 10 * np.log10(track.snr.mean(axis=1) / track.frames)
            axes.plot(
                times,
                snr_db,
                ".-",
                ms=2,
                color=f"C{9 * place}",
                label="{} to {}".format(*direction),
            )
            if track.failed.any():
                axes.plot(
                    times[track.failed], snr_db[track.failed], "x", color="red", label="failure"
                )
        _finish(axes, "SNR (dB)")

    def _draw_map(
        self, axes: Any, edges: np.ndarray, values: np.ndarray, label: str, colours: str
    ) -> None:
        lowest, highest = self._carriers[[0, -1]]
        picture = np.full((highest - lowest + 1, self._columns), np.nan)
        picture[self._carriers - lowest] = values.T
        extent = edges[0], edges[-1], lowest - 0.5, highest + 0.5
        image = axes.imshow(
            picture, colours, aspect="auto", interpolation="nearest", origin="lower", extent=extent
        )
        axes.set(ylabel="carrier")
        axes.figure.colorbar(image, cax=axes.inset_axes((1.01, 0, 0.015, 1)), label=label)


class _Track:
    """One direction, [column] or [column, carrier]."""

    def __init__(self, columns: int, carriers: int) -> None:
        self.frames = np.zeros(columns)
        self.failed = np.zeros(columns, bool)
        self.snr = np.zeros((columns, carriers))  # summed over the frames
        self.bits = np.full((columns, carriers), np.nan)  # of the last frame

    def add(self, found: Found, columns: slice) -> None:
        self.frames[columns] += 1
        self.failed[columns.start : columns.start + 1] |= bool(
            found.row.has_failed or found.row.missed_before
        )
        self.snr[columns] += found.reception.estimate.snr
        if table := found.reception.table:
            self.bits[columns] = by_carrier(table.bits)


def _finish(axes: Any, label: str) -> None:
    axes.set(ylabel=label)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
