"""A study's figures, each as wide as one column of a two-column paper."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bitload.files import whole_file
from bitload.studies.curves.plan import Plan
from bitload.studies.curves.results import Row
from bitload.studies.curves.text import curve_labels, curves_notes
from bitload.studies.drawing import COLOURS, COLUMN_WIDTH_IN, PAPER_STYLE, add_footnotes
from bitload.studies.methods import MOSTLY_OWN, RIVAL

_HEIGHT_IN = 2.6
_LEGEND_ROW_IN = 0.15
_LEGEND_WIDTH_CHARACTERS = 62
_HANDLE_CHARACTERS = 7
_MARKERS = "os^DPX*h<>p"
_X_LABELS = {"snr_db": "SNR (dB)", "doppler_hz": "Doppler shift (Hz)"}
_Y_LABELS = {
    "goodput": "Goodput (bit/carrier/symbol)",
    "gain": "Gain over uniform (bit/carrier/symbol)",
    "per": "Packet error rate",
    "raw_ber": "Bit error rate before decoding",
    "ber": "Bit error rate after decoding",
}
FIGURES = tuple(_Y_LABELS)
_RATES = ("per", "raw_ber", "ber")
_LOG_X_ABOVE = 30  # the ratio of the largest Doppler shift to the smallest

Curves = dict[str, list[Row]]


def plot_curves(folder: Path, plan: Plan, rows: list[Row], against: str, command: str) -> None:
    """Write each figure as PDF and PNG, with the command that repeats it in its metadata."""
    curves: Curves = {}
    for label, row in zip(curve_labels(plan, rows, against), rows, strict=True):
        curves.setdefault(label, []).append(row)
    with rc_context(PAPER_STYLE):
        for column in FIGURES:
            if column == "gain" and RIVAL not in plan.axes["method"]:
                for kind in ("pdf", "png"):  # of an earlier study
                    (folder / f"{column}.{kind}").unlink(missing_ok=True)
                continue
            figure = draw(curves, column, against)
            add_footnotes(figure, curves_notes(plan, rows), size_pt=6)
            for kind, metadata in (
                ("pdf", {"Subject": command, "CreationDate": None}),
                ("png", {"Description": command}),
            ):
                with whole_file(folder / f"{column}.{kind}") as stream:
                    figure.savefig(stream, format=kind, metadata=metadata)


def draw(curves: Curves, column: str, against: str) -> Figure:
    figure = Figure(constrained_layout=True)
    axes = figure.subplots()
    keys = []
    for (label, rows), colour, marker in zip(
        curves.items(), cycle(COLOURS), cycle(_MARKERS), strict=False
    ):
        _curve(axes, rows, column, against, color=colour, marker=marker)
        keys.append(_key(axes, label, color=colour, marker=marker))
    everything = [row for rows in curves.values() for row in rows]
    if column == "goodput":
        _capacity(axes, curves, "capacity", against, linestyle="--")
        keys.append(_key(axes, "capacity", color="0.35", linestyle="--"))
        if any(row.get("antennas", 1) > 1 for row in everything):  # a precoder may pass the other
            _capacity(axes, curves, "water_filled_capacity", against, linestyle=":")
            keys.append(_key(axes, "water-filled", color="0.35", linestyle=":"))
        axes.set_ylim(bottom=0)
    elif column in _RATES:
        _scale_rates(axes, everything, column)
        if any(row[column] == 0 for row in everything):
            keys.append(_key(axes, "no errors seen", color="0.35", marker="v", ls=""))
    if any(row["loaded_share"] < MOSTLY_OWN for row in everything):
        label = f"own table < {MOSTLY_OWN:.0%}"
        keys.append(_key(axes, label, color="0.35", marker="o", mfc="white", ls=""))
    _scale_x(axes, _values(everything, against), against)
    axes.set(xlabel=_X_LABELS[against], ylabel=_Y_LABELS[column])
    axes.grid(alpha=0.3, linewidth=0.5)
    _legend_above(figure, axes, keys)
    return figure


def _curve(axes: Axes, rows: list[Row], column: str, against: str, color: str, marker: str) -> None:
    x, y = _values(rows, against), _values(rows, column)
    is_own = _values(rows, "loaded_share") >= MOSTLY_OWN
    faces = np.where(is_own, color, "white")
    if column not in _RATES:
        spread = _values(rows, f"{column}_ci95")
    else:
        high = _values(rows, f"{column}_high")
        clean = y == 0
        axes.scatter(x[clean], high[clean], marker="v", c=faces[clean], edgecolors=color, zorder=3)
        y = np.where(clean, np.nan, y)
        spread = np.array([y - _values(rows, f"{column}_low"), high - y])
    if not np.any(known := np.isfinite(y)):
        return
    axes.errorbar(x, y, np.nan_to_num(spread), color=color, elinewidth=0.7, capsize=2, capthick=0.7)
    axes.scatter(
        x[known], y[known], marker=marker, c=faces[known], edgecolors=color, zorder=3, clip_on=False
    )


def _capacity(axes: Axes, curves: Curves, column: str, against: str, linestyle: str) -> None:
    """Curves that met the same channels share one line."""
    lines = {tuple((row[against], row[column]) for row in rows): None for rows in curves.values()}
    for line in lines:
        marker = "_" if len(line) == 1 else ""
        axes.plot(*np.transpose(line), color="0.35", linestyle=linestyle, marker=marker, ms=12)


def _scale_rates(axes: Axes, rows: list[Row], column: str) -> None:
    """Whole decades, about the rates and their upper ends. A bar may reach below them."""
    shown = np.concatenate([_values(rows, column), _values(rows, f"{column}_high")])
    decades = np.log10(shown[shown > 0]) if np.any(shown > 0) else np.zeros(1)
    axes.set_ylim(10 ** np.floor(decades.min() - 0.2), 1.3 * 10 ** np.ceil(decades.max()))
    axes.set_yscale("log")


def _scale_x(axes: Axes, x: np.ndarray, against: str) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(nbins=8, steps=[1, 2, 5, 10]))
    moving = x[x > 0]
    if against == "doppler_hz" and len(moving) and moving.max() > _LOG_X_ABOVE * moving.min():
        if len(moving) == len(x):
            axes.set_xscale("log")
        else:
            axes.set_xscale("symlog", linthresh=moving.min(), linscale=0.5)
            axes.set_xlim(-0.3 * moving.min(), 1.3 * moving.max())
        axes.xaxis.set_major_formatter("{x:g}")


def _key(axes: Axes, label: str, **style: Any) -> Any:
    (line,) = axes.plot([], [], label=label.replace("$", r"\$"), **style)
    return line


def _legend_above(figure: Figure, axes: Axes, keys: Sequence[Any]) -> None:
    """There it hides no curve. The figure grows, so that the axes keep their size."""
    labels = [f" {key.get_label()}" for key in keys]  # Matplotlib drops one that starts with _
    longest = max(map(len, labels)) + _HANDLE_CHARACTERS
    columns = max(min(_LEGEND_WIDTH_CHARACTERS // longest, len(keys)), 1)
    axes.legend(
        keys,
        labels,
        loc="lower center",
        bbox_to_anchor=(0.45, 1),
        ncol=columns,
        frameon=False,
        borderpad=0,
        columnspacing=1.2,
        handletextpad=0.3,
        labelspacing=0.3,
    )
    figure.set_size_inches(COLUMN_WIDTH_IN, _HEIGHT_IN + _LEGEND_ROW_IN * -(-len(keys) // columns))


def _values(rows: list[Row], column: str) -> np.ndarray:
    return np.array([row[column] for row in rows], float)
