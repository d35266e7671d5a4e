"""Goodput of two Modems, loaded against uniform: by SNR, by Doppler, on a radio, and by profile.

Prints the tables of docs/link.md, and draws its figure. Seeded, so every run gives the same.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import bitload

PAYLOAD = bytes(1000)  # the scrambler makes it random
PIECE, SETTLING, MEASURED = 4096, 2**20, 2**22  # samples
METHODS = ("optimal", "uniform")
SNRS_DB = (5, 10, 15, 20, 25)
DOPPLERS_HZ = (0.1, 0.3, 1, 3, 10, 30, 100)
# A perfect receiver with no overhead, simulated on the same twelve channels with the same code.
IDEAL = {"optimal": (1.10, 1.94, 3.04, 4.28, 5.62), "uniform": (0.69, 1.37, 2.49, 3.66, 4.83)}


class Result(NamedTuple):
    goodput: float
    bits_per_sample: float
    reverse_airtime: float


def run(method: str, seed: int, profile: str, settings: dict[str, Any]) -> Result:
    """Keep the queue full, and count what arrives after settling."""
    if "channel" not in settings and not settings.get("doppler_hz"):
        rng = np.random.default_rng(seed)
        settings = settings | {"channel": rng.normal(size=6) + 1j * rng.normal(size=6)}
    a, b = bitload.Modem(profile, 1, 2, method), bitload.Modem(profile, 2, 1, method)
    forward = bitload.simulated_channel(profile=profile, seed=seed, **settings)
    reverse = bitload.simulated_channel(profile=profile, seed=seed + 100, **settings)
    delivered = on_air = 0
    for now in range(-SETTLING, MEASURED, PIECE):
        while a.send(PAYLOAD):
            pass
        payloads, reply = b.receive(forward(a.transmit(PIECE))), b.transmit(PIECE)
        a.receive(reverse(reply))
        if now >= 0:
            delivered += payloads.count(PAYLOAD)
            on_air += np.count_nonzero(reply)
    bits = 8 * len(PAYLOAD) * delivered / MEASURED
    goodput = bits * a.profile.symbol_len / len(a.profile.data_carriers)
    return Result(goodput, bits, on_air / MEASURED)


class Bench:
    def __init__(self, pool: ProcessPoolExecutor) -> None:
        self._pool = pool

    def mean(self, method: str, seeds: int, profile: str = "ofdm64", **settings: Any) -> Result:
        runs = [self._pool.submit(run, method, seed, profile, settings) for seed in range(seeds)]
        return Result(*np.mean([each.result() for each in runs], axis=0))

    def both(self, seeds: int, **settings: Any) -> list[Result]:
        return [self.mean(method, seeds, **settings) for method in METHODS]


def by_snr(bench: Bench) -> np.ndarray:
    print("| SNR | loaded | of ideal | uniform | of ideal | loaded / uniform | reverse airtime |")
    print("|---" * 7 + "|")
    rows = []
    for snr_db, best, best_uniform in zip(SNRS_DB, *IDEAL.values(), strict=True):
        loaded, uniform = bench.both(12, snr_db=snr_db)
        rows.append((loaded.goodput, uniform.goodput))
        print(
            f"| {snr_db} dB | {loaded.goodput:.2f} | {loaded.goodput / best:.0%} "
            f"| {uniform.goodput:.2f} | {uniform.goodput / best_uniform:.0%} "
            f"| {loaded.goodput / uniform.goodput:.2f} | {loaded.reverse_airtime:.1%} |",
            flush=True,
        )
    return np.array(rows)


def compared(bench: Bench, cases: dict[str, dict[str, Any]]) -> np.ndarray:
    print("\n| channel | loaded | uniform | loaded / uniform | loaded, bits per sample |")
    print("|---" * 5 + "|")
    rows = []
    for name, settings in cases.items():
        loaded, uniform = bench.both(4, **{"snr_db": 20} | settings)
        rows.append((loaded.goodput, uniform.goodput))
        print(
            f"| {name} | {loaded.goodput:.2f} | {uniform.goodput:.2f} "
            f"| {loaded.goodput / uniform.goodput:.2f} | {loaded.bits_per_sample:.2f} |",
            flush=True,
        )
    return np.array(rows)


def draw(path: Path, static: np.ndarray, fading: np.ndarray) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    for column, (method, name) in enumerate(zip(METHODS, ("loaded", "uniform"), strict=True)):
        colour = f"C{column}"
        left.plot(SNRS_DB, IDEAL[method], ":", color=colour, label=f"ideal {name}")
        left.plot(SNRS_DB, static[:, column], "o-", color=colour, label=name)
        right.semilogx(DOPPLERS_HZ, fading[:, column], "o-", color=colour, label=name)
    left.set(title="Static 6-tap Rayleigh", xlabel="SNR (dB)", xticks=SNRS_DB, ylim=(0, None))
    left.set_ylabel("goodput (bits per carrier per symbol)")
    right.set(title="Fading at 20 dB and 1 MS/s", xlabel="Doppler (Hz)")
    for axes in (left, right):
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the curves too")
    parser.add_argument("--jobs", type=int, help="processes; by default one a core")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        bench = Bench(pool)
        static = by_snr(bench)
        cases: dict[str, dict[str, Any]] = {
            "static": {},
            "static, `usrp` preset": {"radio": "usrp"},
            "static, `hackrf` preset": {"radio": "hackrf"},
            "static, `ofdm256`": {"profile": "ofdm256"},
            "static, `ofdm1024`": {"profile": "ofdm1024"},
            "static, an interferer as strong as the signal": {"interferer_db": 0},
            "flat": {"channel": "awgn"},
        }
        cases |= {f"fading, {hertz:g} Hz": {"doppler_hz": hertz} for hertz in DOPPLERS_HZ}
        fading = compared(bench, cases)[-len(DOPPLERS_HZ) :]
    if arguments.plot:
        draw(arguments.plot, static, fading)


if __name__ == "__main__":
    main()
