"""Goodput with several antennas, on eigenmodes and in open loop. Prints docs/mimo.md's tables.

The method is that of goodput.py. Seeded, so every run gives the same.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import bitload
import goodput
import ideal
import ideal_ldpc

SNRS_DB = (0, 10, 20)
DOPPLERS_HZ = (1, 3, 10, 100)
MEASURED = 2**21  # half of goodput.py's: these links carry more payloads in as many samples


def both(pool: ProcessPoolExecutor, seeds: int, **settings: Any) -> list[goodput.Result]:
    """On eigenmodes, and in open loop."""
    results = []
    for precoding in "svd", "none":
        row = settings | {"precoding": precoding}
        runs = [
            pool.submit(goodput.run, "optimal", seed, "ofdm64", row, MEASURED)
            for seed in range(seeds)
        ]
        results.append(goodput.Result(*np.mean([run.result() for run in runs], axis=0)))
    return results


def by_snr(pool: ProcessPoolExecutor) -> None:
    print("| antennas | SNR | capacity | `svd` | ideal | `none` | ideal | gain | reverse airtime |")
    print("|---" * 9 + "|")
    for antennas in 2, 4:
        for snr_db in SNRS_DB:
            svd, none = both(pool, ideal.CHANNELS, snr_db=snr_db, mimo=(antennas, antennas))
            best = ideal_ldpc.on_rayleigh_mimo(snr_db, antennas)
            print(
                f"| {antennas}×{antennas} | {snr_db} dB | {best.capacity:.2f} "
                f"| {svd.goodput:.2f} | {best.loaded:.2f} "
                f"| {none.goodput:.2f} | {best.uniform:.2f} "
                f"| {svd.goodput / none.goodput - 1:.0%} | {svd.reverse_airtime:.1%} |",
                flush=True,
            )
    print()


def by_channel(pool: ProcessPoolExecutor, captures: list[Path]) -> None:
    rows: dict[str, dict[str, Any]] = {
        f"2×2, fading, {hertz:g} Hz": {"mimo": (2, 2), "doppler_hz": hertz} for hertz in DOPPLERS_HZ
    }
    for path in captures:
        rx, tx = np.shape(bitload.read_channel(path).h)[-2:]
        rows[f"{rx}×{tx}, {path.stem}"] = {"mimo": (rx, tx), "channel": path}
    print("| channel | `svd` | `none` | ratio |\n" + "|---" * 4 + "|")
    for label, settings in rows.items():
        svd, none = (each.goodput for each in both(pool, goodput.SEEDS, snr_db=20, **settings))
        print(f"| {label} | {svd:.2f} | {none:.2f} | {svd / none:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("captures", nargs="*", type=Path, help="measured channels to replay too")
    parser.add_argument("--table", choices=("snr", "channel"), help="by default both")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        if arguments.table != "channel":
            by_snr(pool)
        if arguments.table != "snr":
            by_channel(pool, arguments.captures)


if __name__ == "__main__":
    main()
