"""A measurement's figure, as wide as one column of a two-column paper."""

import os

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bitload.files.frequencies import hertz_unit
from bitload.lab.measurement import FEC_LIMITS, Measurement
from bitload.lab.report import rate_text
from bitload.studies.drawing import COLOURS, COLUMN_WIDTH_IN, PAPER_STYLE, save

_HEIGHT_IN = 4.4
_BLUE, _ORANGE = COLOURS[:2]
_SNR_RANGE_DB = 60  # a dead carrier must not flatten the rest
_FEW_CARRIERS = 300  # more need smaller markers


def plot_measurement(result: Measurement, path: str | os.PathLike[str]) -> None:
    """Draw the SNR, the table and the counted BER against frequency, as PDF, SVG or PNG."""
    with rc_context(PAPER_STYLE):
        save(draw_measurement(result), path)


def draw_measurement(result: Measurement) -> Figure:
    columns = _with_gaps(result.columns())
    spacing_hz = result.waveform.sample_rate / result.waveform.profile.fft_len
    size_hz, unit = hertz_unit(np.abs(result.waveform.frequencies_hz).max())
    x = columns["carrier"] * spacing_hz / size_hz
    figure = Figure(figsize=(COLUMN_WIDTH_IN, _HEIGHT_IN), constrained_layout=True)
    snr_axes, table_axes, ber_axes = figure.subplots(3, sharex=True)
    _draw_snr(snr_axes, x, columns)
    _draw_table(table_axes, x, columns)
    _draw_ber(ber_axes, x, columns, result)
    snr_axes.set_title(f"{rate_text(result.gross_rate)} gross, {_ber_text(result)}", fontsize=8)
    ber_axes.set_xlabel(f"Frequency ({unit})")
    for axes in snr_axes, table_axes, ber_axes:
        axes.grid(alpha=0.3, linewidth=0.5)
    figure.align_ylabels()
    return figure


def _with_gaps(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A row for every carrier across the band, so that no line crosses a notch or a pilot."""
    carriers = columns["carrier"]
    rows = np.full((len(columns), np.ptp(carriers) + 1), np.nan)
    rows[:, carriers - carriers[0]] = list(columns.values())
    every = np.arange(carriers[0], carriers[-1] + 1)
    return dict(zip(columns, rows, strict=True)) | {"carrier": every}


def _draw_snr(axes: Axes, x: np.ndarray, columns: dict[str, np.ndarray]) -> None:
    axes.fill_between(x, columns["low_db"], columns["high_db"], color=_BLUE, alpha=0.3, lw=0)
    axes.plot(x, columns["snr_db"], color=_BLUE, marker=".", markersize=1)
    low, high = axes.get_ylim()
    axes.set(ylim=(max(low, high - _SNR_RANGE_DB), high), ylabel="SNR at power 1 (dB)")


def _draw_table(axes: Axes, x: np.ndarray, columns: dict[str, np.ndarray]) -> None:
    half = (x[1] - x[0]) / 2 if len(x) > 1 else 0.5
    edges = np.append(x - half, x[-1] + half)
    axes.stairs(np.nan_to_num(columns["bits"]), edges, fill=True, color=_BLUE, alpha=0.4, lw=0)
    axes.set_ylabel("Bits", color=_BLUE)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5]))
    power_axes = axes.twinx()
    power_axes.plot(x, columns["power"], color=_ORANGE, lw=0.7)
    power_axes.set_ylabel("Power", color=_ORANGE)
    power_axes.set_ylim(0, 1.2 * np.nanmax(columns["power"]))


def _draw_ber(
    axes: Axes, x: np.ndarray, columns: dict[str, np.ndarray], result: Measurement
) -> None:
    ber, high = columns["ber"], columns["ber_high"]
    size = 2.0 if len(x) < _FEW_CARRIERS else 0.8
    seen, clean = ber > 0, ber == 0
    axes.vlines(x[seen], columns["ber_low"][seen], high[seen], color=_BLUE, alpha=0.3, lw=0.5)
    axes.plot(x[seen], ber[seen], "o", color=_BLUE, ms=size, mew=0)
    if clean.any():
        axes.plot(x[clean], high[clean], "v", color="0.35", ms=1.3 * size, mew=0, label="no errors")
        axes.legend(loc="best", markerscale=4 / size, borderpad=0.3, handletextpad=0)
    for fec in FEC_LIMITS:
        axes.axhline(fec.ber, color=_ORANGE, linestyle="--", lw=0.6)
        place = axes.get_yaxis_transform()
        label = fec.name.replace(" ", "\n")
        axes.text(1.01, fec.ber, label, transform=place, va="center", size=6, in_layout=False)
    axes.set(yscale="log", ylabel="Counted BER")
    low, top = axes.get_ylim()
    one_error = 1 / (result.symbols * int(result.waveform.bits.max()))
    axes.set_ylim(min(max(low, one_error / 3), FEC_LIMITS[0].ber / 2), min(2 * top, 1))


def _ber_text(result: Measurement) -> str:
    if not result.errors:
        return f"no errors in {result.bits:,} bits"
    mantissa, exponent = f"{result.ber:.1e}".split("e")
    return rf"BER ${mantissa}\times10^{{{int(exponent)}}}$"
