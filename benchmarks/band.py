"""The share of a clean link's goodput that each trouble of a real band leaves, and the spectrum.

Prints the tables of docs/band.md, and draws its figure. Seeded, so every run gives the same.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import welch

import bitload
import goodput
from shared_air import SharedAir

PROFILES = ("ofdm64", "ofdm256")
SEEDS = range(4)
CLEAN = {"channel": "awgn", "snr_db": 25}
TROUBLES: dict[str, dict[str, Any]] = {
    "clicks of 4 samples, +20 dB, once in 5,000 samples": {"click_db": 20},
    "the same, once in 2,000": {"click_db": 20, "click_every_samples": 2000},
    "bursts of 1,000 samples, +10 dB, 5% of the time": {"burst_db": 10},
    "a neighbour just outside the carriers, 0 dB": {"neighbour_db": 0},
    "the same, +20 dB": {"neighbour_db": 20},
    "gain that steps by 3 dB every 50,000 samples": {"gain_step_db": 3},
}
NOTCH = (0.14, 0.30)  # of the sample rate


def delivered(profile: str, seed: int, trouble: dict[str, Any]) -> float:
    return goodput.run("optimal", seed, profile, CLEAN | trouble).goodput


def delivered_by_pairs(profile: str, seed: int, pairs: int) -> np.ndarray:
    air = SharedAir(pairs, seed=seed, profile=profile)
    air.run(goodput.SETTLING)
    return air.run(goodput.MEASURED)


def print_table(pool: ProcessPoolExecutor) -> None:
    def mean(function: Any, profile: str, setting: Any) -> Any:
        runs = [pool.submit(function, profile, seed, setting) for seed in SEEDS]
        return np.mean([run.result() for run in runs], axis=0)

    print("| trouble |", " | ".join(f"`{profile}`" for profile in PROFILES), "|\n|---|---|---|")
    clean = {profile: mean(delivered, profile, {}) for profile in PROFILES}
    for label, trouble in TROUBLES.items():
        shares = [mean(delivered, profile, trouble) / clean[profile] for profile in PROFILES]
        print(f"| {label} |", " | ".join(f"{share:.0%}" for share in shares), "|", flush=True)
    cells = []
    for profile in PROFILES:
        shares = mean(delivered_by_pairs, profile, 2) / mean(delivered_by_pairs, profile, 1)
        cells.append("{:.0%} + {:.0%}".format(*shares))
    print("| two half-duplex pairs on one frequency |", " | ".join(cells), "|")


def spectrum_db(profile: str, mask: bitload.SpectralMask | None) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies over the sample rate, and the density against that of the carriers."""
    sender = bitload.Modem(profile, method="fixed", bits=[4], max_power=mask)
    while sender.send(bytes(goodput.PAYLOAD_BYTES)):
        pass
    samples = sender.transmit(2**18)
    frequencies, density = welch(samples, nperseg=2048, detrend=False, return_onesided=False)
    in_band = density[(frequencies > -0.35) & (frequencies < -0.05)].mean()
    return np.fft.fftshift(frequencies), np.fft.fftshift(10 * np.log10(density / in_band))


def draw(path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    masks = {"no mask": None, "a notch from 0.14 to 0.30": bitload.SpectralMask([NOTCH], 1)}
    for axes, profile in zip(figure.subplots(1, 2, sharey=True), PROFILES, strict=True):
        for label, mask in masks.items():
            axes.plot(*spectrum_db(profile, mask), linewidth=0.8, label=label)
        axes.axvspan(*NOTCH, color="grey", alpha=0.15)
        axes.set(title=profile, xlabel="frequency / sample rate", xlim=(-0.5, 0.5), ylim=(-70, 8))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("power density (dB)")
    figure.axes[0].legend(loc="lower left")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the spectrum too")
    arguments = parser.parse_args()
    if arguments.plot:
        draw(arguments.plot)
    with ProcessPoolExecutor() as pool:
        print_table(pool)


if __name__ == "__main__":
    main()
