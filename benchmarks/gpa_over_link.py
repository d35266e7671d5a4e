"""The GPA family against the optimum: over the 4×4 link, and on the same channels known perfectly.

Prints the table of docs/papers.md. `bitload curves` does the first half, and leaves its figures and
its journal in the folder given.
"""

import argparse
import csv
import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

import bitload
from bitload import cli
from bitload.studies.curves.intervals import mean_and_half_width

ANTENNAS = 4
SNRS_DB = (0, 10, 20)
SAMPLES = 10**6
METHODS = ("optimal", "gpa", "mu-gpa", "md-gpa", "g-gpa", "upa", "uniform")
AS_IN_THE_PAPER = {"model": "qam", "ber": 1e-3, "bits": range(1, 7)}  # of 2013


def over_the_link(folder: Path, trials: int, jobs: int) -> list[dict[str, str]]:
    """A row for each trial."""
    words = ["curves", "--antennas", ANTENNAS, "--method", *METHODS, "--snr-db", *SNRS_DB]
    words += ["--trials", trials, "--samples", SAMPLES, "--jobs", jobs, "--out", folder]
    with redirect_stdout(sys.stderr):
        if status := cli.main([str(word) for word in words]):
            sys.exit(status)
    with open(folder / "trials.csv") as stream:
        return list(csv.DictReader(stream))


def with_a_perfect_channel(trial: dict[str, str]) -> float:
    """Uncoded bits for each carrier, on the true eigenmodes of that trial's channel."""
    snr = bitload.simulated_channel(
        snr_db=float(trial["snr_db"]), seed=int(trial["seed"]), mimo=(ANTENNAS, ANTENNAS)
    ).snr
    table = bitload.allocate(snr, trial["method"], power=len(snr), **AS_IN_THE_PAPER)
    return table.total_bits / len(snr)


def cells(trials: list[dict[str, str]], method: str, snr_db: float) -> list[str]:
    """The optimum's own figures, or another method's as a share of them."""

    def figures(name: str) -> np.ndarray:
        rows = [row for row in trials if (row["method"], float(row["snr_db"])) == (name, snr_db)]
        return np.array([(with_a_perfect_channel(row), float(row["goodput"])) for row in rows]).T

    best_bits, best_goodput = figures("optimal")
    if method == "optimal":
        return [f"{best_bits.mean():.2f} bits", f"{best_goodput.mean():.2f} bits"]
    bits, goodput = figures(method)
    share, half_width = mean_and_half_width(100 * goodput / best_goodput)
    perfect = "" if method == "uniform" else f"{np.mean(bits / best_bits):.0%}"
    return [perfect, f"{share:.0f} ± {half_width:.0f}%"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--trials", type=int, default=4)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    trials = over_the_link(options.folder, options.trials, options.jobs)
    headings = [f"{snr_db} dB, {how}" for snr_db in SNRS_DB for how in ("perfect", "link")]
    print("| method |", " | ".join(headings), "|")
    print("|---" * (1 + len(headings)) + "|")
    for method in METHODS:
        row = [cell for snr_db in SNRS_DB for cell in cells(trials, method, snr_db)]
        print(f"| `{method}` |", " | ".join(row), "|")


if __name__ == "__main__":
    main()
