"""The report of `bitload link`, for a terminal."""

import numpy as np

from bitload.link.stats import code_label
from bitload.studies.link_runs import Comparison, Run, by_mode
from bitload.studies.methods import MOSTLY_OWN, RIVAL
from bitload.studies.text_table import aligned

_COLUMNS = 64  # with the labels, fits a terminal of 80
_SNR_ROWS = 5
_SNR_RANGE_DB = 25  # a nearly dead carrier must not flatten the rest
_BLOCKS = " ▁▂▃▄▅▆▇█"
_PLAIN = "  ..::||#"


def link_report(comparison: Comparison, unicode: bool = True) -> str:
    """What was run, a table of the results, and a picture of SNR and bits by carrier."""
    runs = comparison.runs
    return "\n".join(
        [
            f"Channel: {comparison.channel}; SNR {comparison.snr_db:g} dB; seed {comparison.seed}",
            f"Link: {len(comparison.carriers)} carriers at {comparison.sample_rate / 1e6:g} MS/s; "
            f"{comparison.payload_bytes}-byte payloads; feedback "
            f"{comparison.feedback_delay_samples} samples late",
            *_antennas(comparison),
            "",
            *_table(runs),
            "",
            *_picture(comparison, _BLOCKS if unicode else _PLAIN),
            "",
            "Goodput is payload bits delivered intact per data carrier per symbol time.",
            *_verdicts(runs, comparison.open_loop),
            *comparison.notes,
        ]
    )


def _antennas(comparison: Comparison) -> list[str]:
    sending, receiving = comparison.antennas, comparison.peer_antennas
    line = f"Antennas: {sending} sending, {receiving} receiving"
    if comparison.open_loop:
        return [f"{line}; open loop, so every table is uniform"]
    if sending > 1:
        return [f"{line}; eigenmodes, and open loop for {RIVAL}"]
    return [line] if receiving > 1 else []


def _table(runs: list[Run]) -> list[str]:
    rows = [("method", "goodput", "Mbit/s", "sent", "delivered", "corrupt", "code", "own table")]
    rows += [
        (
            run.method,
            f"{run.goodput:.3f}",
            f"{run.bit_rate / 1e6:.3f}",
            str(run.sent),
            str(run.delivered),
            str(run.corrupt),
            code_label(run.code, run.fec),
            f"{run.loaded_share:.0%}",
        )
        for run in runs
    ]
    return aligned(rows)


def _verdicts(runs: list[Run], open_loop: bool) -> list[str]:
    rival = next((run.goodput for run in runs if run.method == RIVAL), 0)
    lines = [
        f"{run.method} carried {run.goodput / rival:.2f} times as much as {RIVAL}."
        for run in runs
        if rival and run.method != RIVAL
    ]
    lines += [
        f"Only {run.loaded_share:.0%} of the data of {run.method} went under its own table"
        + ("; try --no-fallback." if run.fallback else ".")
        for run in runs
        if run.delivered and run.loaded_share < MOSTLY_OWN and not open_loop
    ]
    repairs = [
        (run, run.sender["retransmissions"], run.sender["redundancy_frames"]) for run in runs
    ]
    lines += [
        f"{run.method} sent {again:,} payloads again, and {frames:,} frames of redundancy."
        for run, again, frames in repairs
        if again or frames
    ]
    lines += [
        f"{run.method} let {run.sender['expired']:,} payloads go, since they would have been late."
        for run in runs
        if run.sender["expired"]
    ]
    return lines + [f"{run.method} delivered nothing." for run in runs if not run.delivered]


def _picture(comparison: Comparison, shades: str) -> list[str]:
    """One column for each carrier, or for each group of neighbours if there are many.

    The SNR is that of the strongest mode.
    """
    runs = comparison.runs
    carriers = comparison.carriers
    groups = np.array_split(np.arange(len(carriers)), min(len(carriers), _COLUMNS))

    def columns(values: np.ndarray) -> np.ndarray:
        return np.array([values[group].mean() for group in groups])

    rows = []
    if np.isfinite(snr_db := columns(by_mode(runs[0].snr_db)[0])).all():
        top = np.ceil(snr_db.max())
        step = np.ceil(min(top - snr_db.min() + 0.5, _SNR_RANGE_DB) / _SNR_ROWS)
        for row in range(_SNR_ROWS):
            eighths = np.clip(np.round(8 * ((snr_db - top) / step + row + 1)), 0, 8).astype(int)
            label = f"{'SNR ' * (row == 0)}{int(top - row * step)} dB"
            rows.append((label, "".join(shades[height] for height in eighths)))
    for run in runs:
        for mode, bits in enumerate(by_mode(run.bits), 1):
            label = f"bits, {run.method}" if mode == 1 else f"mode {mode}"
            sizes = np.round(columns(bits)).astype(int)
            rows.append((label, "".join(f"{size:X}" if size else "." for size in sizes)))
    first = str(carriers[0])
    last = f"{carriers[-1]:+}"
    rows.append(("carrier", first + last.rjust(len(groups) - len(first))))
    width = max(len(label) for label, _ in rows)
    return [f"{label:>{width}}  {cells}".rstrip() for label, cells in rows]
