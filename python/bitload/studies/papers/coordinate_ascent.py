"""LR, DCA and LC-DCA on Rayleigh carriers: Nofal, Assimi and Jaamour (2021)."""

from typing import Any

import numpy as np

from bitload.allocators import Allocation, allocate, water_level
from bitload.channel import draw_channel
from bitload.modulation import error_model
from bitload.phy.waveform.mapper import Mapper
from bitload.studies.exhibits import Claim, Panel, Plot, against
from bitload.studies.papers.error_counts import hard_decisions
from bitload.studies.papers.experiment import (
    Experiment,
    Findings,
    decibels,
    linear,
    near,
    ratio,
)
from bitload.studies.papers.qam_thresholds import PRINTED_DB
from bitload.studies.trials import Results

_SIZES = range(2, 7)
_TARGET = 1e-3
_TABLE_1: dict[str, Any] = {"model": {size: PRINTED_DB[size][0] for size in _SIZES}}
_GAP: dict[str, Any] = {"model": "gap", "gap_db": float(decibels(-np.log(5 * _TARGET) / 1.6))}
_METHODS = ("upa", "water-filling", "lr", "dca", "lc-dca")
_SNR_DB = np.arange(0.0, 41, 2)
_X = "mean SNR (dB)"

_QOS_SNR_DB = (10, 20, 30)
_QOS_SYMBOLS = 200
_QOS_BER = np.repeat([1e-3, 1e-4], 64)
_QOS_MAX_BITS = np.repeat([6, 4], 64)


def _gains(rng: np.random.Generator, carriers: int) -> np.ndarray:
    gains = np.abs(draw_channel("independent", carriers, seed=rng)) ** 2
    return gains / gains.mean()


def _errors(bits: np.ndarray, received: np.ndarray) -> np.ndarray:
    """Wrong bits per symbol on each carrier, by the true curves, whatever model chose the bits."""
    errors = np.zeros(bits.shape)
    for size in _SIZES:
        errors[bits == size] = size * error_model("exact").ber(size, received[bits == size])
    return errors


def _trial(rng: np.random.Generator) -> dict[str, Any]:
    """Each result is a mean over the carriers, [method, SNR]."""
    snrs = np.outer(linear(_SNR_DB), _gains(rng, 1024))
    models = [_GAP | {"bits": _SIZES} if method == "lr" else _TABLE_1 for method in _METHODS]
    tables = [
        [allocate(snr, method, **model) for snr in snrs]
        for method, model in zip(_METHODS, models, strict=True)
    ]
    bits = np.array([[table.bits for table in row] for row in tables])
    power = np.array([[table.power for table in row] for row in tables])
    power[0] = bits[0] > 0  # this paper's uniform power is not trimmed to the thresholds
    errors = _errors(bits, power * snrs)
    return {"bits": bits.mean(axis=2), "power": power.mean(axis=2), "errors": errors.mean(axis=2)}


def _report(results: Results) -> Findings:
    bits, power, errors = (results[name].mean(axis=0) for name in ("bits", "power", "errors"))
    ber = ratio(errors, bits)
    system = "1,024 Rayleigh carriers, target BER 1e-3"
    for name, title, y_name, values in (
        ("figure-4", "Data rate", "bits per carrier", bits),
        ("figure-5", "Power used", "power per carrier", power),
        ("figure-6", "Error rate", "BER", ber),
    ):
        panel = Panel(_X, y_name, against(_SNR_DB, _METHODS[:4], values[:4]), log_y=values is ber)
        yield Plot(name, f"{title}: {system}", [panel])
    panels = [
        Panel(_X, f"{name} per carrier", {"lc-dca less dca": (_SNR_DB, values[4] - values[3])})
        for name, values in (("bits", bits), ("power", power))
    ]
    yield Plot("figure-7", f"lc-dca less dca: {system}", panels)
    yield from _rate_claims(bits)
    yield from _power_claims(power, ber)
    loss = bits[3] - bits[4]
    ours = f"at most {loss.max():.3f}, at {_SNR_DB[np.argmax(loss)]:g} dB"
    claim = "`lc-dca` loses 0.04 bits per carrier at medium SNR"
    yield Claim("Fig. 7", claim, ours, near(loss.max(), 0.04))
    claim = "`lc-dca` carries more than `lr`"
    ours = f"by {np.min(bits[4] - bits[2]):.3f} to {np.max(bits[4] - bits[2]):.3f} bits per carrier"
    yield Claim("Section 7", claim, ours, np.all(bits[4] >= bits[2]))


def _rate_claims(bits: np.ndarray) -> Findings:
    upa, filled, relaxed, ascent = bits[:4]
    at_20 = np.searchsorted(_SNR_DB, 20)
    ours = "at 20 dB: " + ", ".join(f"`{_METHODS[m]}` {bits[m, at_20]:.2f}" for m in (3, 2, 1, 0))
    yield Claim("Fig. 4", "`dca` carries the most bits", ours, np.all(ascent >= bits[:3]))
    middle = (_SNR_DB >= 10) & (_SNR_DB <= 30)
    behind = np.max(1 - relaxed[middle] / ascent[middle])
    ours = f"by up to {behind:.1%} at 10 to 30 dB"
    yield Claim("Fig. 4", "`lr` is slightly behind at medium SNR", ours, 0 < behind <= 0.05)
    gain = filled - upa
    best_db = _SNR_DB[np.argmax(gain)]
    ours = f"at most {gain.max():.2f} bits per carrier, at {best_db:g} dB; {gain[at_20]:.2f} at 20"
    claim = "`water-filling` gains on `upa` only at low SNR"
    yield Claim("Fig. 4", claim, ours, best_db <= 10 and near(filled[at_20], upa[at_20]))


def _power_claims(power: np.ndarray, ber: np.ndarray) -> Findings:
    least = power[2:4, _SNR_DB < 30].min()
    last = power[2:4, -1].max()
    ours = f"at least {least:.1%} below 30 dB; at most {last:.0%} at 40 dB"
    claim = "`lr` and `dca` spend the whole budget below 30 dB, and less above"
    yield Claim("Fig. 5", claim, ours, near(least, 1) and not near(last, 1))
    low = np.nanmin(ber, axis=1) / _TARGET
    high = np.nanmax(ber, axis=1) / _TARGET
    ours = f"{low[3]:.3f} to {high[3]:.3f} times it"
    yield Claim("Fig. 6", "`dca` meets the target exactly", ours, near([low[3], high[3]], 1))
    ours = f"`lr` {low[2]:.2f} to {high[2]:.2f} times it; `water-filling` up to {high[1]:.2f}"
    yield Claim("Fig. 6", "`lr` and `water-filling` stay under it", ours, high[1:3].max() < 1)


def _stages_trial(rng: np.random.Generator) -> dict[str, Any]:
    snr = np.sort(linear(25) * _gains(rng, 128))[::-1]
    unbounded, floor = water_level(snr, bits=[15], **_GAP)
    bounded, _ = water_level(snr, bits=_SIZES, **_GAP)
    free = np.log2(np.maximum(unbounded / floor, 1))
    capped = np.log2(np.clip(bounded / floor, 1, 2 ** _SIZES[-1]))
    truncated = np.where(capped < _SIZES[0], 0, np.floor(capped))
    bits = np.array([free, capped, truncated, allocate(snr, "lr", bits=_SIZES, **_GAP).bits])
    return {"bits": bits, "power": (2**bits - 1) * floor}


def _report_stages(results: Results) -> Findings:
    stages = ("water-filling", "bounded at 6 bits", "truncated", "topped up")
    panels = [
        Panel(
            "carrier, strongest first", name, against(np.arange(1, 129), stages, results[name][0])
        )
        for name in ("power", "bits")
    ]
    yield Plot("figure-3", "The stages of lr on one channel: 128 carriers, 25 dB", panels)


def _qos_trial(rng: np.random.Generator) -> dict[str, Any]:
    snrs = np.outer(linear(_QOS_SNR_DB), _gains(rng, 128))
    tables = [
        allocate(s, "lc-dca", ber=_QOS_BER, max_bits=_QOS_MAX_BITS, bits=_SIZES) for s in snrs
    ]
    bits = np.array([t.bits for t in tables])
    power = np.array([t.power for t in tables])
    errors = [_counted_errors(table, snr, rng) for table, snr in zip(tables, snrs, strict=True)]
    return {"bits": bits, "power": power, "errors": errors}


def _counted_errors(table: Allocation, snr: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Wrong bits per symbol on each carrier, when random bits are sent under the table."""
    sent = rng.integers(2, size=_QOS_SYMBOLS * table.total_bits, dtype=np.uint8)
    (heard,) = hard_decisions(Mapper(table.bits, table.gain), sent, snr[None], rng)
    carrier_of_bit = np.repeat(np.arange(len(snr)), table.bits)
    wrong = (heard != sent).reshape(_QOS_SYMBOLS, -1).mean(axis=0)
    return np.bincount(carrier_of_bit, wrong, len(snr))


def _report_qos(results: Results) -> Findings:
    bits, power, errors = (results[name].mean(axis=0) for name in ("bits", "power", "errors"))
    ber = ratio(errors, bits)
    labels = [f"{snr_db} dB" for snr_db in _QOS_SNR_DB]
    panels = [
        Panel("carrier", name, against(np.arange(1, 129), labels, values), log_y=values is ber)
        for name, values in (("counted BER", ber), ("mean bits", bits), ("mean power", power))
    ]
    yield Plot("figure-8", "lc-dca with two targets and two caps", panels)
    halves = ratio(*(values.reshape(-1, 2, 64).sum(axis=(0, 2)) for values in (errors, bits)))
    most = results["bits"].reshape(-1, 2, 64).max(axis=(0, 2))
    claim = "each half of the band keeps its own target and cap: 1e-3 and 6 bits, 1e-4 and 4"
    ours = f"counted: {halves[0]:.2e} and {most[0]} bits, {halves[1]:.2e} and {most[1]}"
    yield Claim("Fig. 8", claim, ours, near(halves, [1e-3, 1e-4]) and np.all(most <= [6, 4]))


EXPERIMENTS = (
    Experiment(_stages_trial, _report_stages),
    Experiment(_trial, _report),
    Experiment(_qos_trial, _report_qos),
)
