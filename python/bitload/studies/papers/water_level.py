"""The iterated water level against the optimum and its rivals: Jang, Lee and Lee."""

from typing import Any

import numpy as np

from bitload.allocators import allocate
from bitload.channel import draw_channel
from bitload.studies.exhibits import Claim, Panel, Plot, Table, against, listed
from bitload.studies.papers.experiment import Experiment, Findings, linear, near
from bitload.studies.timing import timed_allocation
from bitload.studies.trials import Results

_KEYWORDS: dict[str, Any] = {"model": "gap", "ber": 1e-3, "bits": range(1, 16)}
_AS_PRINTED: dict[str, Any] = {"top_up": False, "max_iterations": 10**6}
_SNR_DB = np.arange(0.0, 21, 2)
_X = "mean SNR (dB)"
_STEPS = (0.1, 0.3, 0.5, 0.7, 0.8, 0.9)
_CHOSEN = _STEPS.index(0.7)
_RIVALS = ("krongold", "chow", "leke-cioffi")
_COUNTS = (64, 256, 1024)
_TIMED = ("hughes-hartogs", *_RIVALS, "lambda")


def _gains(rng: np.random.Generator, carriers: int) -> np.ndarray:
    return np.abs(draw_channel("independent", carriers, seed=rng)) ** 2


def _trial(rng: np.random.Generator) -> dict[str, Any]:
    """Each result is [step or rival, SNR]."""
    snrs = np.outer(linear(_SNR_DB), _gains(rng, 256))
    runs = [("lambda", _AS_PRINTED | {"step": step}) for step in _STEPS]
    runs += [(rival, {}) for rival in _RIVALS]
    tables = [[allocate(snr, name, **_KEYWORDS, **own) for snr in snrs] for name, own in runs]
    best = np.array([allocate(snr, "hughes-hartogs", **_KEYWORDS).total_bits for snr in snrs])
    return {
        "loss": 100 * (1 - np.array([[t.total_bits for t in row] for row in tables]) / best),
        "iterations": [[table.iterations for table in row] for row in tables],
    }


def _report(results: Results) -> Findings:
    loss = results["loss"].mean(axis=0)
    counts = results["iterations"]
    steps = dict(enumerate(f"step {step}" for step in _STEPS))
    rivals = {_CHOSEN: "lambda", **dict(enumerate(_RIVALS, len(_STEPS)))}
    for number, rows, subject in (2, steps, "each step of lambda"), (4, rivals, "each method"):
        title = f"256 Rayleigh carriers, BER 1e-3: {subject}"
        lost, mean, median = (
            against(_SNR_DB, rows.values(), values[list(rows)])
            for values in (loss, counts.mean(axis=0), np.median(counts, axis=0))
        )
        panel = Panel(_X, "bits lost against hughes-hartogs (%)", lost)
        yield Plot(f"figure-{number}", title, [panel])
        # A rare channel takes thousands of iterations, so the mean settles slowly.
        panels = [
            Panel(_X, "iterations", mean, "mean", log_y=True),
            Panel(_X, "iterations", median, "median", log_y=True),
        ]
        yield Plot(f"figure-{number + 1}", title, panels)
    yield from _step_claims(loss[: len(_STEPS)], counts[:, : len(_STEPS)])
    yield from _rival_claims(loss, counts)


def _step_claims(loss: np.ndarray, iterations: np.ndarray) -> Findings:
    ours = f"step 0.7: {loss[_CHOSEN, 0]:.2f}% at 0 dB, {loss[_CHOSEN, -1]:.3f}% at 20 dB"
    yield Claim("Fig. 2", "the loss falls as SNR rises", ours, np.all(loss[:, -1] < loss[:, 0]))
    by_step = loss.mean(axis=1)
    ours = f"{listed(by_step, '.2f')}% for steps {listed(_STEPS)}"
    yield Claim("Fig. 2", "a larger step loses more", ours, np.all(np.diff(by_step) > 0))
    by_step = iterations.mean(axis=(0, 2))
    claim = "a larger step takes fewer iterations"
    yield Claim("Fig. 3", claim, listed(by_step), np.all(np.diff(by_step) < 0))
    most = iterations.mean(axis=0)[_CHOSEN:].max(axis=1)
    medians = np.median(iterations, axis=0)[_CHOSEN:].max(axis=1)
    claim = "steps 0.7, 0.8 and 0.9 take under 10 iterations at every SNR"
    ours = f"means of up to {listed(most)}; medians of up to {listed(medians, '.0f')}"
    yield Claim("Fig. 3", claim, ours, np.all(most < 10))


def _rival_claims(loss: np.ndarray, iterations: np.ndarray) -> Findings:
    for above_db, limit in (4, 1), (12, 0.2):
        worst = loss[_CHOSEN, above_db <= _SNR_DB].max()
        claim = f"`lambda` loses under {limit}% above {above_db} dB"
        yield Claim("Fig. 4", claim, f"at most {worst:.2f}%", worst < limit)
    high = loss[:, _SNR_DB > 12].mean(axis=1)
    own = high[_CHOSEN]
    rivals = high[len(_STEPS) :]
    named = ", ".join(f"`{name}` {value:.3f}%" for name, value in zip(_RIVALS, rivals, strict=True))
    claim = "above 12 dB it loses less than every rival"
    yield Claim("Fig. 4", claim, f"{own:.3f}%; {named}", np.all(own < rivals))
    counts = iterations[:, _CHOSEN]
    ours = f"{np.mean(counts > 10):.0%} of channels need more; the worst, {counts.max():,}"
    yield Claim("Fig. 5", "10 iterations are enough", ours, counts.max() <= 10)
    leke = iterations[:, -1].mean(axis=0)
    ends = [leke.min(), leke.max()]
    claim = "`leke-cioffi` takes 4 to 9 iterations"
    yield Claim("Fig. 5", claim, f"{ends[0]:.1f} to {ends[1]:.1f}", near(ends, [4, 9]))


def _timing_trial(rng: np.random.Generator) -> dict[str, Any]:
    snrs = [10 * _gains(rng, count) for count in _COUNTS]
    return {"seconds": [[timed_allocation(s, m, **_KEYWORDS)[1] for s in snrs] for m in _TIMED]}


def _report_timing(results: Results) -> Findings:
    times = 1e6 * np.median(results["seconds"], axis=0)
    header = ["method", *(f"{count} carriers" for count in _COUNTS)]
    rows = [[method, *row] for method, row in zip(_TIMED, times, strict=True)]
    yield Table("table-1", "Median CPU time (µs) at a mean SNR of 10 dB", header, rows)
    own = times[-1, 1]
    rivals = times[:-1, 1]
    ours = f"timed on 256 carriers: {own:,.0f} µs; rivals {listed(rivals, '.0f')} µs"
    yield Claim("Table 1", "`lambda` is the least work", ours, own < rivals.min())


EXPERIMENTS = (Experiment(_trial, _report), Experiment(_timing_trial, _report_timing))
