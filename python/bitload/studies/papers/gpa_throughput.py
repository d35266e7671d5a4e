"""Bits and power of the GPA family: Al-Hanafy and Weiss, 2010 and 2013."""

from functools import partial
from typing import Any

import numpy as np

from bitload.allocators import allocate
from bitload.modulation import error_model
from bitload.studies.exhibits import Claim, Panel, Plot, against
from bitload.studies.papers.experiment import (
    Experiment,
    Findings,
    decibels,
    linear,
    near_db,
    ratio,
    roughly,
)
from bitload.studies.papers.gpa_systems import MIMO_OFDM, NARROWBAND, OFDM, System
from bitload.studies.trials import Results

_METHODS = ("upa", "gpa", "g-gpa", "mu-gpa", "md-gpa")
_SNR_DB = np.arange(0, 45.1, 1.25)
_X = "power budget over noise (dB)"


def _trial(system: System, subchannels: int, rng: np.random.Generator) -> dict[str, Any]:
    gains = system.draw(rng, subchannels)
    keywords = system.keywords
    budgets = linear(_SNR_DB).tolist()
    tables = [[allocate(gains, m, power=p, **keywords) for p in budgets] for m in _METHODS]
    top = error_model("qam").threshold(system.bits[-1], np.array([system.ber]))
    return {
        "bits": [[table.total_bits for table in row] for row in tables],
        "power": [[table.total_power for table in row] for row in tables],
        "full_load_power": np.sum(top / gains),
    }


def _throughput(name: str, system: str, results: Results) -> Plot:
    curves = against(_SNR_DB, _METHODS, results["bits"].mean(axis=0))
    return Plot(name, f"Throughput: {system}", [Panel(_X, "bits per symbol", curves)])


def _power(name: str, system: str, results: Results) -> Plot:
    used = results["power"].mean(axis=0)
    level = against(_SNR_DB, [*_METHODS, "budget"], [*decibels(used), _SNR_DB])
    share = against(_SNR_DB, _METHODS, 100 * used / linear(_SNR_DB))
    panels = [Panel(_X, "power used (dB)", level), Panel(_X, "budget used (%)", share)]
    return Plot(name, f"Power used: {system}", panels)


def _between(low_db: float, high_db: float) -> np.ndarray:
    return (low_db <= _SNR_DB) & (high_db >= _SNR_DB)


def _upa_lag(where: str, bits: np.ndarray, claimed_db: tuple[int, int]) -> Claim:
    """How much more power `upa` needs for the bits that `gpa` carries at 10 to 30 dB."""
    upa, gpa = bits[:2]
    chosen = _between(10, 30)
    lag = np.interp(gpa[chosen], upa, _SNR_DB) - _SNR_DB[chosen]
    claim = f"`upa` is about {claimed_db[0]} to {claimed_db[1]} dB behind"
    ours = f"{lag.min():.1f} to {lag.max():.1f} dB behind `gpa` at 10 to 30 dB"
    return Claim(where, claim, ours, roughly([lag.min(), lag.max()], claimed_db))


def _upa_share(where: str, bits: np.ndarray, low_db: float, high_db: float) -> Claim:
    share = float(np.mean(ratio(bits[0], bits[1])[_between(low_db, high_db)]))
    at = f"{low_db:g}" if low_db == high_db else f"{low_db:g} to {high_db:g}"
    claim = f"`upa` carries about half the bits at {at} dB"
    return Claim(where, claim, f"{share:.0%} of `gpa`'s", roughly(share, 0.5))


def _crossover_db(bits: np.ndarray) -> float:
    """Where `md-gpa` overtakes `mu-gpa`, on the way to its largest lead."""
    lead = bits[4] - bits[3]
    behind = np.flatnonzero(lead[: np.argmax(lead)] < 0)
    if not behind.size:
        return np.nan
    around = slice(behind[-1], behind[-1] + 2)
    return float(np.interp(0, lead[around], _SNR_DB[around]))


def _regions(where: str, bits: np.ndarray) -> Findings:
    crossover = _crossover_db(bits)
    claim = "`mu-gpa` is the better at low SNR, and `md-gpa` at high"
    yield Claim(where, claim, f"they cross at {crossover:.1f} dB", np.isfinite(crossover))
    up, down = (_SNR_DB[bits[method] < bits[2]] for method in (3, 4))
    ours = [
        f"`{name}` is behind it up to {behind.max():g} dB" if behind.size else f"`{name}` does"
        for name, behind in (("mu-gpa", up), ("md-gpa", down))
    ]
    holds = not up.size and not down.size
    yield Claim(where, "both do at least as well as `g-gpa`", "; ".join(ours), holds)


def _full_load(where: str, results: Results, claimed_db: float) -> Claim:
    power = results["full_load_power"]
    mean_db, median_db = decibels([power.mean(), np.median(power)])
    claim = f"full load takes {claimed_db} dB on average"
    ours = f"mean {mean_db:.1f} dB, median {median_db:.1f} dB"
    return Claim(where, claim, ours, near_db(mean_db, claimed_db))


def _report_mimo_ofdm(results: Results) -> Findings:
    bits = results["bits"].mean(axis=0)
    yield _throughput("figure-3", "4×4 MIMO-OFDM, 24 subchannels, BER 1e-4", results)
    yield _upa_lag("Fig. 3", bits, (2, 8))
    yield _upa_share("Fig. 3", bits, 12.5, 12.5)
    yield from _regions("Fig. 3", bits)


def _report_narrowband(results: Results) -> Findings:
    bits = results["bits"].mean(axis=0)
    system = "4×4 narrowband MIMO, BER 1e-3"
    yield _throughput("figure-4", system, results)
    yield _power("figure-5", system, results)
    yield _upa_lag("Fig. 4", bits, (2, 5))
    yield _upa_share("Fig. 4", bits, 5, 10)
    yield from _regions("Fig. 4", bits)
    yield _full_load("Fig. 5", results, 38.17)


def _report_ofdm(results: Results) -> Findings:
    bits = results["bits"].mean(axis=0)
    system = "OFDM, 32 carriers, BER 1e-3"
    yield _throughput("figure-6", system, results)
    yield _power("figure-7", system, results)
    crossover = _crossover_db(bits)
    loss = np.max(bits[1] - bits[3:].max(axis=0))
    claim = "`mu-gpa` and `md-gpa` cross at 25.82 dB"
    yield Claim("Fig. 6", claim, f"{crossover:.1f} dB", near_db(crossover, 25.82))
    claim = "the better of the two is within 4 bits of `gpa`"
    yield Claim("Fig. 6", claim, f"within {loss:.1f} bits", loss <= 4)
    upa, gpa, grouped, up, down = decibels(results["power"].mean(axis=0)[:, -1])
    claim = "at high SNR `g-gpa` and `mu-gpa` spend what `upa` does"
    ours = f"at 45 dB: {grouped:.1f} and {up:.1f} against {upa:.1f} dB"
    yield Claim("Fig. 7", claim, ours, near_db([grouped, up], upa))
    claim = "`md-gpa` then spends nearly what `gpa` does"
    ours = f"at 45 dB: {down:.1f} against {gpa:.1f} dB"
    yield Claim("Fig. 7", claim, ours, near_db(down, gpa))
    yield _full_load("Fig. 7", results, 41.61)


EXPERIMENTS_2010 = (Experiment(partial(_trial, MIMO_OFDM, 24), _report_mimo_ofdm),)
EXPERIMENTS_2013 = (
    Experiment(partial(_trial, NARROWBAND, 4), _report_narrowband),
    Experiment(partial(_trial, OFDM, 32), _report_ofdm),
)
