"""Draws plots and tables into picture files, with no screen and no global state."""

import os
import textwrap
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from bitload._text import printable
from bitload.files import whole_file
from bitload.studies.exhibits import Panel, Plot, Table

COLUMN_WIDTH_IN = 3.5  # of a two-column paper
PAPER_STYLE = {
    "font.size": 8,
    "legend.fontsize": 7,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "axes.linewidth": 0.6,
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3
    "savefig.dpi": 300,
}
# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers serve in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

_MARKERS = "osv^DPX*"
_MAX_MARKERS = 20  # on a curve; more would hide it
_POINTS_PER_INCH = 72
_CHARACTER_WIDTH = 0.56  # of the font's size, on average
_LINE_HEIGHT = 1.3


def new_figure(title: str, width: float, height: float) -> Figure:
    """An empty figure, its size in inches."""
    figure = Figure(figsize=(width, height), dpi=110, constrained_layout=True)
    figure.suptitle("\n".join(map(printable, title.split("\n"))), fontsize=11)
    return figure


def add_footnotes(figure: Figure, notes: Sequence[str], size_pt: float) -> None:
    """Write sentences under the axes. The figure grows, so that the axes keep their size."""
    if not notes:
        return
    width_in, height_in = figure.get_size_inches()
    columns = int(width_in * _POINTS_PER_INCH / (_CHARACTER_WIDTH * size_pt))
    lines = [line for note in notes for line in textwrap.wrap(note, columns)]
    figure.supxlabel("\n".join(lines).replace("$", r"\$"), x=0.01, ha="left", fontsize=size_pt)
    figure.set_figheight(height_in + len(lines) * _LINE_HEIGHT * size_pt / _POINTS_PER_INCH)


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the figure in the format that the suffix names, or as PNG if there is none."""
    kind = Path(path).suffix[1:].lower() or "png"
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"cannot draw {path}: end its name with .png, .svg or .pdf")
    with whole_file(path) as stream:
        figure.savefig(stream, format=kind)


def draw(exhibit: Plot | Table, path: str | os.PathLike[str]) -> None:
    """Write a plot or a table as a picture."""
    save(_plot(exhibit) if isinstance(exhibit, Plot) else _table(exhibit), path)


def _plot(plot: Plot) -> Figure:
    columns = 1 if len(plot.panels) % 2 else 2
    rows = len(plot.panels) // columns
    figure = new_figure(plot.title, 3 + 5.5 * columns, 1.8 + 2.8 * rows)
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes, panel in zip(grid.flat, plot.panels, strict=True):
        _panel(axes, panel)
    return figure


def _panel(axes: Any, panel: Panel) -> None:
    for (label, (x, y)), marker in zip(panel.curves.items(), cycle(_MARKERS), strict=False):
        every = -(-len(x) // _MAX_MARKERS)
        # Hollow markers of different shapes keep curves that coincide apart.
        axes.plot(x, y, marker=marker, markevery=every, fillstyle="none", lw=1.2, ms=5, label=label)
    if panel.log_y and any((y > 0).any() for _, y in panel.curves.values()):
        axes.set_yscale("log", nonpositive="mask")
        if axes.get_ylim()[0] > 0.1:  # counts read best as plain numbers
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
    axes.set(xlabel=panel.x_name, ylabel=panel.y_name)
    axes.set_title(panel.title, fontsize=10)
    axes.grid(alpha=0.3)
    if len(panel.curves) > 1:
        axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def _table(table: Table) -> Figure:
    cells = [list(table.header), *([_cell(value) for value in row] for row in table.rows)]
    widths = [2 + max(map(len, column)) for column in zip(*cells, strict=True)]
    figure = new_figure(table.title, max(7.5, 0.085 * sum(widths)), 0.6 + 0.26 * len(cells))
    axes = figure.subplots()
    axes.axis("off")
    drawn = axes.table(cells[1:], colLabels=cells[0], colWidths=widths, bbox=(0, 0, 1, 1))
    drawn.auto_set_font_size(False)
    drawn.set_fontsize(9)
    for (row, column), cell in drawn.get_celld().items():
        cell.set(edgecolor="0.8", facecolor="white" if row else "0.92")
        cell.PAD = 1 / widths[column]
        cell.set_text_props(ha="left" if isinstance(table.rows[0][column], str) else "right")
    return figure


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "–" if value != value else f"{value:,.{1 if abs(value) >= 100 else 2}f}"
    return str(value)
