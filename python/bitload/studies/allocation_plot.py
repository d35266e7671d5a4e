"""Pictures of allocations by carrier: one in detail, or many side by side."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from bitload.allocators import Allocation, water_level
from bitload.files.frequencies import even_spacing_hz, hertz_unit
from bitload.studies.drawing import new_figure, save

_SNR_RANGE_DB = 80  # a nearly dead carrier must not flatten the rest
_LOG_AXIS_RATIO = 30  # uneven frequencies that span more than this ratio are a logarithmic sweep


def plot_allocation(
    path: str | os.PathLike[str],
    snr: ArrayLike,
    allocation: Allocation,
    carriers: ArrayLike | None = None,
    frequencies_hz: ArrayLike | None = None,
    **keywords: Any,
) -> None:
    """Draw SNR, water level, bits and power. `snr` is [carrier] or [carrier, mode].

    Carriers stand at their frequencies if those are given, and otherwise at their numbers.
    The `keywords` that `allocate` was given place the water level.
    """
    bits = allocation.total_bits
    title = f"{allocation.method}: {bits:,} bits for a power of {allocation.total_power:.4g}"
    figure = new_figure(title, 9, 9)
    snr_axes, water_axes, bits_axes, power_axes = figure.subplots(4, sharex=True)
    axis = _CarrierAxis(carriers, frequencies_hz, len(allocation.bits))
    _draw_water(snr_axes, water_axes, axis, np.asarray(snr, float), keywords)
    for axes, values in (bits_axes, allocation.bits), (power_axes, allocation.power):
        below = np.zeros(len(axis.edges) - 1)
        for column in axis.columns(values):
            axes.stairs(below + column, axis.edges, baseline=below, fill=True, lw=0, alpha=0.85)
            below = below + column
    bits_axes.set_ylabel("bits")
    bits_axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    power_axes.set(xlabel=axis.label, ylabel="power")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    save(figure, path)


def plot_allocations(
    path: str | os.PathLike[str],
    snr: ArrayLike,
    allocations: Mapping[str, Allocation],
    carriers: ArrayLike | None = None,
    frequencies_hz: ArrayLike | None = None,
    **keywords: Any,
) -> None:
    """Draw SNR and water level, then bits and power with a row for each method.

    A carrier's modes are summed. The `keywords` that `allocate` was given place the water level.
    """
    snr = np.asarray(snr, float)
    rows = 0.5 + 0.17 * len(allocations)
    figure = new_figure("Methods side by side, with their total bits and power", 10, 4.5 + 2 * rows)
    panels = figure.subplots(4, sharex=True, gridspec_kw={"height_ratios": [1.7, 1.7, rows, rows]})
    axis = _CarrierAxis(carriers, frequencies_hz, len(snr))
    _draw_water(panels[0], panels[1], axis, snr, keywords)
    for axes, name, colours in (panels[2], "bits", "viridis"), (panels[3], "power", "magma"):
        sums = np.array([axis.columns(getattr(a, name)).sum(axis=0) for a in allocations.values()])
        steps = int(np.nanmax(sums)) + 1
        shades = {"cmap": colormaps[colours], "vmin": 0}
        if name == "bits":
            shades |= {"vmin": -0.5, "vmax": steps - 0.5}
        mesh = axes.pcolormesh(axis.edges, np.arange(len(sums) + 1), sums, **shades)
        ticks = MaxNLocator(integer=name == "bits")
        figure.colorbar(mesh, ax=axes, label=name, pad=0.01, ticks=ticks)
        totals = zip(allocations, np.nansum(sums, axis=1), strict=True)
        labels = [f"{method}  {total:.{6 if name == 'bits' else 4}g}" for method, total in totals]
        axes.set_yticks(np.arange(len(sums)) + 0.5, labels, fontsize=8)
        axes.invert_yaxis()
    panels[3].set_xlabel(axis.label)
    save(figure, path)


class _CarrierAxis:
    """Lays carriers out in rising order as touching cells, with an empty cell for each hole."""

    def __init__(
        self, carriers: ArrayLike | None, frequencies_hz: ArrayLike | None, count: int
    ) -> None:
        places = np.arange(count) if carriers is None else np.asarray(carriers)
        if len(np.unique(places)) != count:
            places = np.arange(count)
        self.label = "carrier"
        self._is_log = False
        is_even = True
        if frequencies_hz is not None and len(np.unique(frequencies_hz)) == count > 1:
            hertz = np.asarray(frequencies_hz, float)
            is_even = even_spacing_hz(hertz, places) is not None
            self._is_log = not is_even and 0 < _LOG_AXIS_RATIO * hertz.min() < hertz.max()
            unit_hz, unit = hertz_unit(np.abs(hertz).max())
            places = hertz / unit_hz
            self.label = f"frequency ({unit})"
        if self._is_log:
            self.edges = np.exp(_touching_edges(np.log(np.sort(places))))
        else:
            self.edges = (_edges_with_holes if is_even else _touching_edges)(np.sort(places))
        self._cells = np.searchsorted(self.edges, places) - 1

    def apply_to(self, axes: Any) -> None:
        if self._is_log:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
        elif self.label == "carrier":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlim(self.edges[0], self.edges[-1])

    def columns(self, values: np.ndarray) -> np.ndarray:
        """Values [carrier] or [carrier, mode] as [mode, cell], with NaN in the holes."""
        by_mode = values.reshape(len(self._cells), -1).T
        cells = np.full((len(by_mode), len(self.edges) - 1), np.nan)
        cells[:, self._cells] = by_mode
        return cells


def _edges_with_holes(rising: np.ndarray) -> np.ndarray:
    """Cells of the usual width."""
    midway = np.diff(rising) / 2
    half = np.median(midway) if len(midway) else 0.5
    reach = np.where(midway < 1.5 * half, midway, half)
    ends = np.r_[rising[:-1] + reach, rising[-1] + half]
    starts = np.r_[rising[0] - half, np.where(reach == midway, ends[:-1], rising[1:] - half)]
    return np.union1d(starts, ends)


def _touching_edges(rising: np.ndarray) -> np.ndarray:
    """Cells that reach halfway to their neighbours: an uneven sweep has no holes."""
    midpoints = (rising[:-1] + rising[1:]) / 2
    return np.r_[2 * rising[0] - midpoints[0], midpoints, 2 * rising[-1] - midpoints[-1]]


def _draw_water(
    snr_axes: Any, water_axes: Any, axis: _CarrierAxis, snr: np.ndarray, keywords: dict[str, Any]
) -> None:
    level, floor = water_level(snr, **keywords)
    x = np.repeat(axis.edges, 2)[1:-1]
    snr_db = _decibels(axis.columns(snr))
    floor_db = _decibels(axis.columns(floor))
    for mode, (heights, floors) in enumerate(zip(snr_db, floor_db, strict=True)):
        snr_axes.plot(x, np.repeat(heights, 2), lw=1, label=f"mode {mode + 1}")
        water_axes.plot(x, np.repeat(floors, 2), lw=1, label=None if mode else "floor, gap/SNR")
        if level > 0:
            wet = np.repeat(np.minimum(floors, _decibels(level)), 2)
            water_axes.fill_between(x, wet, _decibels(level), color="C9", alpha=0.2, lw=0)
    if level > 0:
        water_axes.axhline(_decibels(level), color="k", ls="--", lw=1, label="water level")
    if len(snr_db) > 1:
        snr_axes.legend(fontsize=8, ncol=4)
    bottom, top = snr_axes.get_ylim()
    snr_axes.set(ylabel="SNR at power 1 (dB)", ylim=(max(bottom, top - _SNR_RANGE_DB), top))
    bottom, top = water_axes.get_ylim()
    water_axes.set(ylabel="power (dB)", ylim=(bottom, min(top, bottom + _SNR_RANGE_DB)))
    water_axes.legend(fontsize=8, ncol=2)
    axis.apply_to(water_axes)


def _decibels(power: Any) -> np.ndarray:
    """NaN, which is not drawn, for 0 and infinity."""
    return 10 * np.log10(np.where((power > 0) & (power < np.inf), power, np.nan))
