"""The papers' kind of figure: each method's bits or power, and its errors, against the SNR."""

import math
from collections.abc import Callable, Mapping
from itertools import cycle
from typing import Any

import numpy as np

from bitload._text import printable
from bitload.studies.comparison import Comparison, Score
from bitload.studies.drawing import new_figure, save

_MARKERS = "osv^DPX"  # with Matplotlib's ten colours, no two of seventy curves look alike
_LEGEND_LINE_IN = 0.18


def plot_comparisons(
    path: str,
    by_snr_db: Mapping[float, Comparison],
    title: str,
    by_power: bool,
    target_ber: float | None,
) -> None:
    """With `by_power`, the methods were given a rate, so they differ in power and not in bits."""
    curves: dict[str, dict[float, Score]] = {}
    for snr_db, comparison in by_snr_db.items():
        for score in comparison.scores:
            curves.setdefault(score.method, {})[snr_db] = score
    panels = _panels(by_power)
    if not any(score.counted_bits for curve in curves.values() for score in curve.values()):
        panels.popitem()

    figure = new_figure(
        title, 1.6 + 3.7 * len(panels), max(3.8, _LEGEND_LINE_IN * len(curves)) + 0.5
    )
    row = figure.subplots(1, len(panels), sharex=True)
    for axes, (name, value_of) in zip(row, panels.items(), strict=True):
        for (method, curve), marker in zip(curves.items(), cycle(_MARKERS), strict=False):
            values = [value_of(curve[x]) if x in curve else math.nan for x in by_snr_db]
            label = printable(method).replace("$", r"\$")
            axes.plot(
                [*by_snr_db], values, marker=marker, fillstyle="none", lw=1.2, ms=5, label=label
            )
        axes.set(xlabel="mean SNR (dB)", ylabel=name)
        axes.grid(alpha=0.3)
        if value_of is _counted_ber:
            _finish_errors(axes, target_ber)
    row[-1].legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    save(figure, path)


def _panels(by_power: bool) -> dict[str, Callable[[Score], float]]:
    main = {"power per carrier (dB)": _power_db} if by_power else {"bits per carrier": _bits}
    behind = "more power than the optimum (%)" if by_power else "short of the optimum (%)"
    return {**main, behind: _shortfall_percent, "counted uncoded BER": _counted_ber}


def _bits(score: Score) -> float:
    return score.total_bits / score.first.bits.size


def _power_db(score: Score) -> float:
    power = score.total_power / score.first.bits.size
    return 10 * math.log10(power) if power else math.nan


def _shortfall_percent(score: Score) -> float:
    return 100 * score.shortfall


def _counted_ber(score: Score) -> float:
    return score.counted_ber or math.nan  # a logarithmic axis has no place for 0


def _finish_errors(axes: Any, target_ber: float | None) -> None:
    if target_ber is not None:
        axes.axhline(target_ber, color="0.3", ls="--", lw=1, label="target BER")
    shown = np.concatenate([line.get_ydata() for line in axes.lines])
    if (shown := shown[shown > 0]).size:
        axes.set_ylim(shown.min() / 4, min(shown.max() * 4, 1))  # or chance would fill the axes
        axes.set_yscale("log")
