"""Goodput of two Modems, loaded against uniform: by SNR, by Doppler, on a radio, and by profile.

Prints the tables of docs/link.md, and draws its figure. Seeded, so every run gives the same.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import bitload
import ideal
import ideal_ldpc
from bitload.simulation import Simulation, Traffic

PAYLOAD_BYTES = 1000
SETTLING = 2**20
MEASURED = 2**22
METHODS = ("optimal", "uniform")
DOPPLERS_HZ = (0.3, 1, 3, 10, 30, 100)
SNRS_DB = (-3, 0, 5, 10, 15, 20, 25, 30)
SEEDS = 4  # channels that each row of the second table averages
INSTANTS = 64  # at which a fading channel's capacity is taken
LINK_SETTINGS = ("fec", "reliable", "bits", "precoding")  # the rest are the channel's

Settings = dict[str, Any]

# Rows by the name that picks them on the command line.
SNR_ROWS = {f"{snr_db}dB".replace("-", "minus"): snr_db for snr_db in SNRS_DB}
FADING_ROWS = {
    f"{hertz:g}Hz": (f"fading, {hertz:g} Hz", {"doppler_hz": hertz}) for hertz in DOPPLERS_HZ
}
UNREPAIRED_ROWS: dict[str, tuple[str, Settings]] = {
    "unrepaired": ("`reliable=False`, static", {"reliable": False}),
    "unrepaired-10Hz": ("`reliable=False`, fading, 10 Hz", {"reliable": False, "doppler_hz": 10}),
}
CHANNEL_ROWS: dict[str, tuple[str, Settings]] = {
    "static": ("static", {}),
    "usrp": ("static, `usrp` preset", {"radio": "usrp"}),
    "hackrf": ("static, `hackrf` preset", {"radio": "hackrf"}),
    "ofdm256": ("static, `ofdm256`", {"profile": "ofdm256"}),
    "ofdm1024": ("static, `ofdm1024`", {"profile": "ofdm1024"}),
    "interferer": ("static, an interferer as strong as the signal", {"interferer_db": 0}),
    "flat": ("flat", {"channel": "awgn"}),
    "weak-return": ("static, the reverse link at −3 dB", {"back_db": -3}),
    **FADING_ROWS,
    **UNREPAIRED_ROWS,
}
GROUPS = {"snr": list(SNR_ROWS), "fading": list(FADING_ROWS), "no-repair": list(UNREPAIRED_ROWS)}


class Result(NamedTuple):
    goodput: float
    bits_per_sample: float
    reverse_airtime: float


def _with_channel(settings: Settings, seed: int) -> Settings:
    if "channel" in settings or settings.get("doppler_hz"):
        return settings
    return settings | {"channel": ideal.rayleigh_taps(seed, *settings.get("mimo", ()))}


def run(
    method: str, seed: int, profile: str, settings: Settings, samples: int = MEASURED
) -> Result:
    """Keep the queue full, and count what arrives after settling."""
    air = dict(_with_channel(settings, seed), profile=profile)
    link = {name: air.pop(name) for name in LINK_SETTINGS if name in air}
    reverse_air = {"snr_db": air.pop("back_db", air["snr_db"])}
    rx, tx = air.get("mimo", (1, 1))
    if rx != tx:  # so a measured channel cannot serve as the reverse one
        reverse_air |= {"mimo": (tx, rx), "channel": "rayleigh"}
    a = bitload.Modem(profile, 1, 2, method, antennas=tx, peer_antennas=rx, **link)
    b = bitload.Modem(profile, 2, 1, method, antennas=rx, peer_antennas=tx, **link)
    forward = bitload.simulated_channel(seed=seed, **air)
    reverse = bitload.simulated_channel(seed=seed + 100, **air | reverse_air)
    traffic = Traffic(PAYLOAD_BYTES, keeps_log=False), Traffic(count=0)
    simulation = Simulation((a, b), (forward, reverse), traffic)
    simulation.run(SETTLING)
    outcome = simulation.run(samples)
    bits_per_sample = 8 * PAYLOAD_BYTES * outcome.delivered[0] / outcome.samples
    return Result(outcome.goodput[0], bits_per_sample, outcome.airtime[1])


def bounds_along(seed: int, settings: Settings) -> np.ndarray:
    """The mean `Bounds` of the channel that `run` measures on, from multipath and noise alone."""
    given = _with_channel(settings, seed).items()
    air = {name: value for name, value in given if name not in (*LINK_SETTINGS, "back_db")}
    channel = bitload.simulated_channel(seed=seed, **air)
    channel(np.zeros(SETTLING))
    rows = []
    for _ in range(INSTANTS if air.get("doppler_hz") else 1):
        channel(np.zeros(MEASURED // INSTANTS))
        rows.append(ideal_ldpc.bounds(channel.snr))
    return np.mean(rows, axis=0)


class Bench:
    def __init__(self, pool: ProcessPoolExecutor, fec: str) -> None:
        self._fec = fec
        self._pool = pool

    def mean(self, method: str, seeds: int, profile: str = "ofdm64", **settings: Any) -> Result:
        settings["fec"] = self._fec
        runs = [self._pool.submit(run, method, seed, profile, settings) for seed in range(seeds)]
        return Result(*np.mean([each.result() for each in runs], axis=0))

    def both(self, seeds: int, **settings: Any) -> list[Result]:
        return [self.mean(method, seeds, **settings) for method in METHODS]

    def bounds(self, seeds: int, **settings: Any) -> ideal_ldpc.Bounds:
        rows = self._pool.map(bounds_along, range(seeds), [settings] * seeds)
        return ideal_ldpc.Bounds(*np.mean(list(rows), axis=0))


def largest_size(snr_db: int) -> int:
    """The default, 8, falls short only at the highest SNR."""
    return 12 if snr_db == SNRS_DB[-1] else 8


def bounds_at(snr_db: int) -> ideal_ldpc.Bounds:
    return ideal_ldpc.on_rayleigh(snr_db, largest_size(snr_db))


def by_snr(bench: Bench, snrs_db: list[int], digits: int) -> np.ndarray:
    print(
        "| SNR | capacity | loaded | ideal | uniform | ideal | loaded / uniform | reverse airtime |"
    )
    print("|---" * 8 + "|")
    rows = []
    for snr_db in snrs_db:
        sizes = range(1, largest_size(snr_db) + 1)
        loaded, uniform = bench.both(ideal.CHANNELS, snr_db=snr_db, bits=sizes)
        best = bounds_at(snr_db)
        rows.append((loaded.goodput, uniform.goodput))
        ratio = f"{loaded.goodput / uniform.goodput:.2f}" if uniform.goodput else ""
        print(
            f"| {snr_db} dB | {best.capacity:.2f} "
            f"| {loaded.goodput:.{digits}f} | {best.loaded:.2f} "
            f"| {uniform.goodput:.{digits}f} | {best.uniform:.2f} "
            f"| {ratio} | {loaded.reverse_airtime:.1%} |",
            flush=True,
        )
    print()
    return np.array(rows)


def by_channel(bench: Bench, cases: list[tuple[str, Settings]], digits: int) -> np.ndarray:
    print(
        "| channel | capacity | loaded | ideal | uniform | ideal | loaded / uniform "
        "| loaded, bits per sample |"
    )
    print("|---" * 8 + "|")
    rows = []
    for label, changes in cases:
        settings = {"snr_db": 20} | changes
        loaded, uniform = bench.both(SEEDS, **settings)
        best = bench.bounds(SEEDS, **settings)
        rows.append((loaded.goodput, uniform.goodput))
        print(
            f"| {label} | {best.capacity:.2f} "
            f"| {loaded.goodput:.{digits}f} | {best.loaded:.2f} "
            f"| {uniform.goodput:.{digits}f} | {best.uniform:.2f} "
            f"| {loaded.goodput / uniform.goodput:.2f} | {loaded.bits_per_sample:.2f} |",
            flush=True,
        )
    return np.array(rows)


def draw(path: Path, static: np.ndarray, fading: np.ndarray) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    capacity, *best = np.transpose([bounds_at(snr_db) for snr_db in SNRS_DB])
    left.plot(SNRS_DB, capacity, "k--", linewidth=1, label="capacity")
    for column, name in enumerate(("loaded", "uniform")):
        colour = f"C{column}"
        left.plot(SNRS_DB, best[column], ":", color=colour, label=f"ideal {name}")
        left.plot(SNRS_DB, static[:, column], "o-", color=colour, label=name)
        right.semilogx(DOPPLERS_HZ, fading[:, column], "o-", color=colour, label=name)
    left.set(title="Static 6-tap Rayleigh", xlabel="SNR (dB)", xticks=SNRS_DB, ylim=(0, None))
    left.set_ylabel("goodput (bits per carrier per symbol)")
    right.set(title="Fading at 20 dB and 1 MS/s", xlabel="Doppler (Hz)")
    for axes in (left, right):
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, dpi=100)


def parse_arguments() -> argparse.Namespace:
    known = [*GROUPS, *SNR_ROWS, *CHANNEL_ROWS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "rows", nargs="*", metavar="ROW", help=f"{', '.join(known)}; by default all"
    )
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the curves too")
    parser.add_argument("--fec", default="auto", help="as a Modem's (default: auto)")
    parser.add_argument("--jobs", type=int, help="processes; by default one a core")
    parser.add_argument("--digits", type=int, default=2, help="decimals of goodput (default: 2)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in known]:
        parser.error(f"there is no row {unknown[0]!r}; give {', '.join(known)}")
    arguments.rows = {row for name in arguments.rows or known for row in GROUPS.get(name, [name])}
    if arguments.plot and not arguments.rows >= {*SNR_ROWS, *FADING_ROWS}:
        parser.error("--plot needs the rows snr and fading")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    snrs_db = [snr_db for name, snr_db in SNR_ROWS.items() if name in arguments.rows]
    cases = [case for name, case in CHANNEL_ROWS.items() if name in arguments.rows]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        bench = Bench(pool, arguments.fec)
        if snrs_db:
            static = by_snr(bench, snrs_db, arguments.digits)
        if cases:
            others = by_channel(bench, cases, arguments.digits)
    if arguments.plot:
        is_fading = [case in FADING_ROWS.values() for case in cases]
        draw(arguments.plot, static, fading=others[is_fading])


if __name__ == "__main__":
    main()
