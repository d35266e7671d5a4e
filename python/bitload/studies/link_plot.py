"""The figure of `bitload link --plot`."""

import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bitload.link.stats import code_label
from bitload.studies.drawing import add_footnotes, new_figure, save
from bitload.studies.link_runs import Comparison, by_mode
from bitload.studies.methods import RIVAL


def plot_link(path: str | os.PathLike[str], comparison: Comparison) -> None:
    """Draw SNR, bits and power by carrier beside each method's goodput."""
    title = f"{comparison.channel}; SNR {comparison.snr_db:g} dB"
    figure = new_figure(title.replace("$", r"\$"), 11, 6.5)
    axes = figure.subplot_mosaic(
        [[row, "goodput"] for row in ("snr", "bits", "power")],
        gridspec_kw={"width_ratios": [3, 1]},
    )
    runs = comparison.runs
    colours = ["0.45" if run.method == RIVAL else f"C{index}" for index, run in enumerate(runs)]
    _by_carrier(axes["snr"], comparison, runs[0].snr_db, color="black")
    for run, colour in zip(runs, colours, strict=True):
        style = {"color": colour, "linestyle": "--" if run.method == RIVAL else "-"}
        code = code_label(run.code, run.fec)
        label = f"{run.method}, {code}, own table {run.loaded_share:.0%}"
        _by_carrier(axes["bits"], comparison, run.bits, label=label, **style)
        _by_carrier(axes["power"], comparison, run.gain**2, **style)
    modes = "; thinner lines are weaker modes" if comparison.antennas > 1 else ""
    axes["snr"].set(ylabel="measured SNR (dB)", title=f"At the end of the run{modes}")
    axes["bits"].set(ylabel="bits", ylim=(-0.3, None))
    axes["bits"].yaxis.set_major_locator(MaxNLocator(integer=True))
    axes["bits"].legend(fontsize="small", ncol=1 + len(runs) // 4)
    axes["power"].set(ylabel="relative power", xlabel="carrier", ylim=(-0.05, None))
    bars = axes["goodput"].bar([r.method for r in runs], [r.goodput for r in runs], color=colours)
    upright = 90 * (len(bars) > 6)  # or the labels run into each other
    axes["goodput"].bar_label(bars, fmt="%.2f", fontsize="small", rotation=upright, padding=2)
    axes["goodput"].margins(y=0.1)
    axes["goodput"].set(ylabel="goodput (bits per carrier per symbol)", title="Over the run")
    axes["goodput"].tick_params("x", rotation=90 * (len(runs) > 3))
    add_footnotes(figure, comparison.notes, size_pt=9)
    save(figure, path)


def _by_carrier(axes: Axes, comparison: Comparison, values: np.ndarray, **style: object) -> None:
    """A step for each data carrier, with gaps at the pilots and DC. Weaker modes are thinner."""
    carriers = np.array(comparison.carriers)
    edges = np.arange(carriers[0], carriers[-1] + 2) - 0.5
    for mode, row in enumerate(by_mode(values), 1):
        heights = np.full(carriers[-1] - carriers[0] + 1, np.nan)
        heights[carriers - carriers[0]] = row
        axes.plot(np.repeat(edges, 2)[1:-1], np.repeat(heights, 2), linewidth=1.8 / mode, **style)
        style.pop("label", None)
    axes.set_xlim(edges[0] - 0.5, edges[-1] + 0.5)
    axes.grid(True, alpha=0.3)
