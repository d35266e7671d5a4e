"""Loading at equal power under a mean error rate: Wyglinski, Labeau and Kabal."""

from functools import partial
from typing import Any

import numpy as np

from bitload.channel import draw_channel
from bitload.modulation import error_model
from bitload.studies.exhibits import Claim, Panel, Plot, Table, against, listed
from bitload.studies.papers.experiment import (
    Experiment,
    Findings,
    decibels,
    linear,
    near,
    ratio,
    roughly,
)
from bitload.studies.timing import timed_allocation
from bitload.studies.trials import Results

_SIZES = np.array([0, 1, 2, 4, 6])
_METHODS = ("optimal-mean-ber", "fox", "removal", "peak-ber")
# The paper's Leke and Cioffi sends equal power and never checks the error rate, unlike the method
# `leke-cioffi`. It does not say which way the bits are rounded, so both ways are tried.
_ROUNDINGS = {"gap formula, rounded down": _SIZES[1:], "gap formula, to nearest": [0.5, 1.5, 3, 5]}
_LABELS = (*_METHODS, *_ROUNDINGS)
_SYSTEMS = ((8, 1e-3), (52, 1e-5))

_BAND_HZ = 16.6e6
_PATH_LOSS_DB = 80  # the paper's figure for 50 m
_TSNR_DB = np.arange(71, 140, 2.5)
_X = f"transmitted SNR (dB), before {_PATH_LOSS_DB} dB of path loss"

_VIOLATIONS_AT = np.searchsorted(_TSNR_DB, [81, 86, 91, 106, 116])
_VIOLATIONS = ([8.23, 3.53, 0.66, 0, 0], [54.95, 96.84, 99.94, 19.62, 1.99])
_TIMES_AT = np.searchsorted(_TSNR_DB, [91, 106, 121, 136])


def _trial(rng: np.random.Generator) -> dict[str, Any]:
    """Bits, error rates and times are [system, method, SNR]."""
    gains = np.abs(draw_channel("saleh-valenzuela", 52, sample_rate=_BAND_HZ, seed=rng)) ** 2
    snrs = np.outer(linear(_TSNR_DB - _PATH_LOSS_DB), gains)
    runs = [_load(snrs[:, 26 - count // 2 : 26 + count // 2], ber) for count, ber in _SYSTEMS]
    bits, ber, seconds = np.moveaxis(np.array(runs), 2, 0)
    return {"gains": gains, "bits": bits, "ber": ber, "seconds": seconds[:, : len(_METHODS)]}


def _load(snrs: np.ndarray, ber: float) -> np.ndarray:
    """[method, (bits, error rate, seconds), SNR]."""
    run = partial(timed_allocation, repeats=1, model="qam", ber=ber, bits=_SIZES[1:].tolist())
    run(snrs[0], "fox")  # so that no timed call works out the thresholds
    rows = []
    for method in _METHODS:
        runs = [run(snr, method) for snr in snrs]
        rows.append(np.transpose([(t.total_bits, t.ber, seconds) for t, seconds in runs]))
    return np.array(rows + [_by_gap_formula(snrs, ber, marks) for marks in _ROUNDINGS.values()])


def _by_gap_formula(snrs: np.ndarray, ber: float, marks: Any) -> np.ndarray:
    gap = error_model("gap").threshold(1, np.array([ber]))
    bits = _SIZES[np.searchsorted(marks, np.log2(1 + snrs / gap), side="right")]
    errors = np.zeros(snrs.shape)
    for size in _SIZES[1:].tolist():
        errors[bits == size] = size * error_model("qam").ber(size, snrs[bits == size])
    total = bits.sum(axis=1)
    return np.array([total, errors.sum(axis=1) / np.maximum(total, 1), np.zeros(len(total))])


def _report(results: Results) -> Findings:
    megahertz = (np.arange(52) - 26) * _BAND_HZ / 52e6
    gain_db = decibels(results["gains"][0]) - _PATH_LOSS_DB
    curves = {"52 carriers": (megahertz, gain_db), "8 carriers": (megahertz[22:30], gain_db[22:30])}
    panel = Panel("frequency (MHz)", "gain (dB)", curves)
    yield Plot("figure-1", "One Saleh-Valenzuela channel", [panel])
    targets = np.array([ber for _, ber in _SYSTEMS])[:, None, None]
    violated = results["ber"] > targets * (1 + 1e-9)
    # As in the paper, a table that breaks the target counts for nothing.
    kept = np.where(violated, 0, results["bits"])
    bits = kept.mean(axis=0)
    ber = ratio(np.sum(results["ber"] * (kept > 0), axis=0), np.sum(kept > 0, axis=0))
    for system in range(len(_SYSTEMS)):
        yield from _system_findings(system, bits[system], ber[system])
    yield from _violations(100 * violated.mean(axis=0)[:, len(_METHODS) :][..., _VIOLATIONS_AT])
    yield from _times(1e6 * results["seconds"][:, 1][..., _TIMES_AT])


def _system_findings(system: int, bits: np.ndarray, ber: np.ndarray) -> Findings:
    carriers, target = _SYSTEMS[system]
    number = 2 + 2 * system
    title = f"{carriers} carriers, target BER {target:g}"
    panel = Panel(_X, "bits per symbol", against(_TSNR_DB, _LABELS, bits))
    yield Plot(f"figure-{number}", f"Throughput: {title}", [panel])
    shown = np.where(ber > target * 1e-5, ber, np.nan)
    panel = Panel(_X, "mean BER", against(_TSNR_DB, _LABELS, shown), log_y=True)
    yield Plot(f"figure-{number + 1}", f"Mean error rate: {title}", [panel])

    # Below this there are too few bits for a share to mean much.
    worst = ratio(bits[3], bits[0])[_TSNR_DB >= 86].min()
    ours = f"{worst:.1%} of its bits at worst, from 86 dB up"
    yield Claim(f"Fig. {number}", "`peak-ber` is close to the optimum", ours, near(worst, 1))
    if system == 0:
        best, fox, removal, peak = bits[:4].sum(axis=1)
        ours = (
            f"over all SNRs: {fox / best:.3%} and {removal / best:.3%}, against {peak / best:.3%}"
        )
        holds = peak <= min(fox, removal) <= max(fox, removal) <= best
        yield Claim("Fig. 2", "`fox` and `removal` lie between the two", ours, holds)
    claim = "the gap formula carries clearly fewer bits"
    shares = bits[4:].sum(axis=1) / bits[0].sum()
    ours = f"over all SNRs: {shares[0]:.1%} rounded down, {shares[1]:.1%} to nearest"
    yield Claim(f"Fig. {number}", claim, ours, not near(shares.max(), 1))
    factors = np.nansum(ber[1:4], axis=1) / np.nansum(ber[0])
    ours = f"{listed(factors, '.2f')} times it for `fox`, `removal`, `peak-ber`"
    claim = "mean BERs are about the optimum's"
    yield Claim(f"Fig. {number + 1}", claim, ours, roughly(factors, 1))


def _violations(percent: np.ndarray) -> Findings:
    rows = []
    claims = []
    for (carriers, target), printed, ours in zip(_SYSTEMS, _VIOLATIONS, percent, strict=True):
        for label, row in zip(("paper", *_ROUNDINGS), (printed, *ours), strict=True):
            rows.append([f"{carriers} carriers, BER {target:g}", label, *map(float, row)])
        claim = (
            f"on {carriers} carriers it breaks the target in {listed(printed, '.0f')}% of channels"
        )
        found = f"{listed(ours[0], '.0f')}% rounded down; {listed(ours[1], '.0f')}% to nearest"
        claims.append(Claim("Table 1", claim, found, any(near(row, printed) for row in ours)))
    header = ["system", "source", *(f"{tsnr:g} dB" for tsnr in _TSNR_DB[_VIOLATIONS_AT])]
    yield Table("table-1", "Channels on which the gap formula breaks the target (%)", header, rows)
    yield from claims


def _times(times: np.ndarray) -> Findings:
    rows = [
        [method, name, *statistic(times[:, index], axis=0)]
        for index, method in enumerate(_METHODS)
        for name, statistic in (("mean", np.mean), ("worst", np.max))
    ]
    header = ["method", "time", *(f"{tsnr:g} dB" for tsnr in _TSNR_DB[_TIMES_AT])]
    yield Table("table-2", "CPU time (µs): 52 carriers, target BER 1e-5", header, rows)
    _, fox, removal, peak = times.mean(axis=(0, 2))
    claim = "`peak-ber` runs faster than `fox` and `removal`"
    ours = f"timed: {peak:.0f} against {fox:.0f} and {removal:.0f} µs"
    yield Claim("Table 2", claim, ours, peak < min(fox, removal))


EXPERIMENTS = (Experiment(_trial, _report),)
