"""Iterations, operation counts and run time of GPA and g-GPA: Al-Hanafy and Weiss."""

from functools import partial
from typing import Any

import numpy as np

from bitload.allocators import allocate
from bitload.studies.exhibits import Claim, Panel, Plot, Table, against, listed
from bitload.studies.papers.experiment import Experiment, Findings, linear, near, roughly
from bitload.studies.papers.gpa_systems import MIMO_OFDM, OFDM, System
from bitload.studies.timing import timed_allocation
from bitload.studies.trials import Results

_VARIANTS = ("gpa", "g-gpa", "g-gpa, carriers in order")
_SNR_DB = (15, 25, 35)
_TIMED = (0, 2)  # the papers time only 15 and 35 dB


def _trial(system: System, counts: tuple[int, ...], rng: np.random.Generator) -> dict[str, Any]:
    """Each result is [count of subchannels, SNR, ...]."""
    channels = [system.draw(rng, count) for count in counts]
    runs = [[_run(system, gains, float(p)) for p in linear(_SNR_DB)] for gains in channels]
    return {name: [[run[name] for run in row] for row in runs] for name in runs[0][0]}


def _run(system: System, gains: np.ndarray, power: float) -> dict[str, Any]:
    keywords = system.keywords | {"power": power}
    start = allocate(gains, "upa", **keywords).bits
    full, full_s = timed_allocation(gains, "gpa", **keywords)
    grouped, grouped_s = timed_allocation(gains, "g-gpa", **keywords)
    _, ordered_s = timed_allocation(np.sort(gains), "g-gpa", **keywords)
    member = start == np.array([0, *system.bits[:-1]])[:, None]
    sizes = member.sum(axis=1)
    upgrades = (member & (grouped.bits > start)).sum(axis=1)
    return {
        "iterations": full.iterations,
        "group_sizes": sizes,
        "group_iterations": upgrades,
        "subchannels": len(gains),
        "seconds": [full_s, grouped_s, ordered_s],
    }


def _operations(results: Results) -> np.ndarray:
    """Thousands of operations [count of subchannels, SNR, variant].

    Table 1 of the 2013 paper, which is Table III of the 2010 one. The papers put mean counts
    into these formulas: Table 2's operations follow from its own mean iterations and group sizes.
    """
    n, steps, sizes, upgrades = (
        results[name].mean(axis=0)
        for name in ("subchannels", "iterations", "group_sizes", "group_iterations")
    )
    full = steps * (2 * n + 7) + 4 * n + 1
    grouped = np.sum(upgrades * (2 * sizes + 4) + 2 * sizes + 2, axis=-1)
    ordered = np.sum(upgrades * (sizes + 5) + 2 * sizes + 2, axis=-1)
    return np.stack([full, grouped, ordered], axis=-1) / 1000


def _at_1024(results: Results, name: str) -> np.ndarray:
    return results[name][:, -1].mean(axis=0)


def _counts(name: str, system: str, results: Results) -> Table:
    sizes = _at_1024(results, "group_sizes")
    upgrades = _at_1024(results, "group_iterations")
    rows = [["gpa: iterations", *_at_1024(results, "iterations")]]
    for group in range(sizes.shape[1]):
        rows.append([f"group {group}: subchannels", *sizes[:, group]])
        rows.append([f"group {group}: iterations", *upgrades[:, group]])
    for variant, count in zip(_VARIANTS, _operations(results)[-1].T, strict=True):
        rows.append([f"{variant}: 1,000 operations", *count])
    header = ["mean", *(f"{snr_db} dB" for snr_db in _SNR_DB)]
    return Table(name, f"Work on 1,024 subchannels: {system}", header, rows)


def _distribution(name: str, system: str, results: Results) -> Plot:
    shares = np.linspace(0.01, 0.99, 99)
    panels = []
    for snr in _TIMED:
        times = np.quantile(1e6 * results["seconds"][:, -1, snr], shares, axis=0).T
        curves = {variant: (row, shares) for variant, row in zip(_VARIANTS, times, strict=True)}
        panels.append(Panel("CPU time (µs)", "share of channels", curves, f"{_SNR_DB[snr]} dB"))
    return Plot(name, f"Distribution of run time on 1,024 subchannels: {system}", panels)


def _time_claim(where: str, results: Results) -> Claim:
    full, grouped, _ = 1e6 * _at_1024(results, "seconds")[list(_TIMED)].T
    ours = f"timed at 15, 35 dB: {listed(grouped, '.0f')} against {listed(full, '.0f')} µs"
    return Claim(where, "`g-gpa` runs faster than `gpa`", ours, np.all(grouped < full))


def _report_2010(results: Results) -> Findings:
    system = "4×4 MIMO-OFDM, BER 1e-4"
    yield _counts("table-3", system, results)
    yield _distribution("figure-4", system, results)
    full, grouped, _ = _operations(results)[-1].T
    ours = f"{listed(full / grouped)} times fewer at 15, 25, 35 dB"
    yield Claim("Table III", "`g-gpa` takes fewer operations", ours, np.all(grouped < full))
    yield _time_claim("Fig. 4", results)


_COUNTS_2013 = (64, 256, 512, 768, 1024)
_OPERATIONS_2013 = ([235.4, 1238.3, 1280.6], [213.8, 812.2, 232.8], [108.3, 408.5, 118.9])
_GROUPS_2013 = [234.7, 178.2, 293.0, 229.5, 80.9, 7.7]


def _report_2013(results: Results) -> Findings:
    system = "OFDM, BER 1e-3"
    yield _counts("table-2", system, results)
    yield _growth("figure-8", system, results)
    yield _distribution("figure-9", system, results)
    operations = _operations(results)[-1].T
    for what, claimed, ours in (
        (
            "`gpa` iterations at 15, 25, 35 dB",
            [112.5, 600.6, 621.2],
            _at_1024(results, "iterations"),
        ),
        ("group sizes at 35 dB", _GROUPS_2013, _at_1024(results, "group_sizes")[-1]),
        ("`gpa`, thousands of operations", _OPERATIONS_2013[0], operations[0]),
        ("`g-gpa`, likewise", _OPERATIONS_2013[1], operations[1]),
        ("`g-gpa` in order, likewise", _OPERATIONS_2013[2], operations[2]),
    ):
        yield Claim("Table 2", f"{what}: {listed(claimed)}", listed(ours), near(ours, claimed))
    saving = operations[0] / operations[2]
    claim = "`g-gpa` in order takes about 2, 3 and 10 times fewer"
    yield Claim("Table 2", claim, listed(saving), roughly(saving, [2, 3, 10]))
    yield _time_claim("Figs. 8, 9", results)


def _growth(name: str, system: str, results: Results) -> Plot:
    panels = []
    for y_name, values in (
        ("CPU time (µs)", 1e6 * results["seconds"].mean(axis=0)),
        ("1,000 operations, by the paper's formulas", _operations(results)),
    ):
        for snr in _TIMED:
            curves = against(np.array(_COUNTS_2013), _VARIANTS, values[:, snr].T)
            panels.append(Panel("carriers", y_name, curves, f"{_SNR_DB[snr]} dB"))
    return Plot(name, f"Work against the number of carriers: {system}", panels)


EXPERIMENT_2010 = Experiment(partial(_trial, MIMO_OFDM, (1024,)), _report_2010)
EXPERIMENT_2013 = Experiment(partial(_trial, OFDM, _COUNTS_2013), _report_2013)
