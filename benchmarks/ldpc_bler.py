"""Block error rate (BLER) curves of the LDPC codes in white noise, and a search for error floors.

Prints the table of docs/coding.md, for each rate's longest codeblock on BPSK. The exit status is 1
if any block fails 1 dB above its rate's 1% point. Takes about four minutes on one core.
"""

import argparse
import sys
from itertools import count
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from bitload.coding import Code
from bitload.coding.codes import CODES
from bitload.coding.ldpc.graph import MAX_LIFTING
from bitload.coding.ldpc.segmentation import segment
from bitload.modulation import thresholds_db
from ldpc_trials import PAYLOAD_BODY_BYTES, trial

STEP_DB = 0.05
ENOUGH_FAILURES = 50
MOST_BLOCKS = 3000
LOWEST_BLER = 4e-3  # a curve ends at its first point under this

Curve = tuple[np.ndarray, np.ndarray]  # SNRs in dB, and BLERs


def longest_block_bytes(code: Code) -> int:
    return segment(PAYLOAD_BODY_BYTES, code.rate).graph.info_columns * MAX_LIFTING // 8


def bler_curve(code: Code, size: int, rng: np.random.Generator) -> Curve:
    start_db = thresholds_db(code.model, 0.1, [size])[size]  # where most blocks fail
    points = []
    for snr_db in count(start_db, STEP_DB):
        blocks = failures = 0
        while failures < ENOUGH_FAILURES and blocks < MOST_BLOCKS:
            failures += trial(code, longest_block_bytes(code), size, snr_db, rng).failed_blocks
            blocks += 1
        points.append((snr_db, max(failures, 0.5) / blocks))
        if failures / blocks < LOWEST_BLER:
            break
    snrs_db, blers = np.array(points).T
    return snrs_db, blers


def snr_db_at(curve: Curve, bler: float) -> float:
    snrs_db, blers = curve
    return float(np.interp(-np.log(bler), np.maximum.accumulate(-np.log(blers)), snrs_db))


def draw(curves: dict[Code, Curve], size: int, path: Path) -> None:
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(curves)))
    for (code, (snrs_db, blers)), colour in zip(curves.items(), colours, strict=True):
        ebn0_db = snrs_db - 10 * np.log10(size * code.rate)
        axes.semilogy(ebn0_db, blers, ".-", color=colour)
        label = code.name.removeprefix("ldpc-")
        axes.text(ebn0_db[0], 1.0, label, color=colour, ha="center", va="bottom", rotation=90)
    axes.set(xlabel="Eb/N0, dB", ylabel="block error rate", ylim=(1e-3, 3))
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=100)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, default=1, help="of the constellation")
    parser.add_argument("--blocks", type=int, default=10_000, help="sent in search of a floor")
    parser.add_argument("--plot", type=Path, help="draw the curves in this file")
    arguments = parser.parse_args()
    size = arguments.bits
    rng = np.random.default_rng(2)

    print("| code | block, bits | Eb/N0 at 10% | at 1% | failures 1 dB above |")
    print("|---|--:|--:|--:|--:|")
    curves = {}
    floor_failures = 0
    for code in (code for code in CODES.values() if code.family == "ldpc"):
        length = longest_block_bytes(code)
        curves[code] = bler_curve(code, size, rng)
        ten_db, one_db = (snr_db_at(curves[code], bler) for bler in (0.1, 0.01))
        outcomes = (trial(code, length, size, one_db + 1, rng) for _ in range(arguments.blocks))
        failures = sum(outcome.failed_blocks for outcome in outcomes)
        floor_failures += failures
        per_bit_db = 10 * np.log10(size * code.rate)
        cells = f"{8 * length:,} | {ten_db - per_bit_db:.2f} | {one_db - per_bit_db:.2f}"
        print(f"| `{code.name}` | {cells} | {failures} of {arguments.blocks:,} |", flush=True)
    if arguments.plot:
        draw(curves, size, arguments.plot)
    return 1 if floor_failures else 0


if __name__ == "__main__":
    sys.exit(main())
