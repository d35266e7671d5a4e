"""Every method on the same channels, each measured against the optimum of its own problem."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bitload import allocators
from bitload._checks import whole
from bitload.allocators import Allocation, allocate, describe
from bitload.studies.counted_errors import EstimatedChannel
from bitload.studies.curves.intervals import error_rate
from bitload.studies.timing import timed_allocation


@dataclass(frozen=True)
class Score:
    """One method's means over the channels.

    `shortfall` is the share of the bits of `optimum` that it misses; with a `rate`, it is the share
    of power that it spends beyond that of `optimum`. `ber` is predicted. `counted_ber` is that of
    uncoded bits, with its 95% interval, and is NaN where none were sent.
    """

    method: str
    total_bits: float
    total_power: float
    ber: float
    optimum: str
    shortfall: float
    iterations: float
    seconds: float
    first: Allocation  # of the first channel
    counted_bits: int
    counted_errors: int
    counted_ber: float
    counted_ber_low: float
    counted_ber_high: float


@dataclass(frozen=True)
class Comparison:
    """The scores, best first under each optimum, and why any other method refused the problem."""

    scores: list[Score]
    refused: dict[str, str]
    errors: dict[str, ValueError] = field(default_factory=dict)  # behind each of `refused`


def compare(
    channels: Iterable[ArrayLike],
    methods: Iterable[Any] | None = None,
    *,
    counted_symbols: int = 0,
    training_symbols: int | None = None,
    noise_seed: int = 0,
    **keywords: Any,
) -> Comparison:
    """Run the `methods`, by default all, on each `snr` in `channels`, with `allocate`'s keywords.

    A method is a name or a function, as in `allocate`. Those that send equal power and limit the
    mean error rate are held against `optimal-mean-ber`, and the others against `optimal`.
    A method's own option, such as `step`, goes only to the methods that take it.

    Errors are counted in `counted_symbols` OFDM symbols on each channel. With `training_symbols`,
    the methods and the equaliser know the channel only by a noisy estimate from that many.

    >>> [s.total_bits for s in compare([[1000, 100, 10, 0]], ["upa", "optimal"]).scores]
    [16.0, 15.0]
    """
    counted_symbols = whole("counted_symbols", counted_symbols, 0, 10**9)
    noise_seed = whole("noise_seed", noise_seed, 0, 2**64)
    if training_symbols is not None:
        training_symbols = whole("training_symbols", training_symbols, 1, 10**9)
    chosen = _by_name(allocators.methods() if methods is None else methods)
    shared = {key: value for key, value in keywords.items() if key in allocators.KEYWORDS}
    options = _deal_options(chosen, {k: v for k, v in keywords.items() if k not in shared})
    runs: dict[str, list[_Run]] = {name: [] for name in chosen}
    refused: dict[str, ValueError] = {}
    firsts: dict[str, Allocation] = {}
    for number, true_snr in enumerate(channels):
        if np.isscalar(true_snr):
            raise ValueError(
                "channels holds numbers, not arrays of SNRs; for one channel give [snr]"
            )
        # A fault of the problem itself is raised here, and is not put down to a method.
        allocate(true_snr, **shared | {"rate": None})  # the rate need only fit the estimate
        channel = EstimatedChannel(true_snr, training_symbols, (noise_seed, number))
        snr = channel.snr
        optima = {"optimal": allocate(snr, **shared)}
        for name in [name for name in chosen if name not in refused]:
            try:
                table, seconds = timed_allocation(snr, chosen[name], 3, **shared, **options[name])
            except ValueError as error:
                refused[name] = error
                continue
            optimum = _optimum(chosen[name])
            if optimum not in optima:
                optima[optimum] = allocate(snr, optimum, **shared)
            firsts.setdefault(name, table)
            wrong = channel.count_errors(table, counted_symbols, shared.get("constellations"))
            runs[name].append(_Run.of(table, seconds, optima[optimum], wrong))
    if not firsts and not refused:
        raise ValueError("channels is empty; give one or more arrays of SNRs")
    by_power = keywords.get("rate") is not None
    scores = [
        _score(firsts[name], runs[name], _optimum(method), by_power, counted_symbols)
        for name, method in chosen.items()
        if name not in refused
    ]
    # `fixed` ignores the error target, so its bits earn it no rank.
    scores.sort(
        key=lambda score: (score.optimum, score.method == "fixed", round(score.shortfall, 9))
    )
    return Comparison(scores, {name: str(error) for name, error in refused.items()}, refused)


def _by_name(methods: Any) -> dict[str, Any]:
    given = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
    chosen = {describe(method).name: method for method in given}
    if not chosen:
        raise ValueError("methods is empty; leave it out to compare them all")
    if any(chosen[describe(method).name] != method for method in given):
        raise ValueError("two of the methods have one name; give each its own with register")
    return chosen


def _deal_options(methods: dict[str, Any], options: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each method's share of the options."""
    dealt = {}
    for name, method in methods.items():
        taken = describe(method).options
        dealt[name] = {k: v for k, v in options.items() if taken is None or k in taken}
    if strays := options.keys() - set().union(*dealt.values()):
        raise ValueError(f"neither allocate nor any of the methods takes {min(strays)!r}")
    return dealt


class _Run(NamedTuple):
    """What is kept of one table, and of the optimum on its channel."""

    bits: float
    power: float
    errors: float
    iterations: float
    seconds: float
    best_bits: float
    best_power: float
    counted_errors: float

    @classmethod
    def of(cls, table: Allocation, seconds: float, best: Allocation, wrong: int) -> "_Run":
        bits = table.total_bits
        power = table.total_power
        errors = table.ber * bits if bits else 0.0
        return cls(
            bits, power, errors, table.iterations, seconds, best.total_bits, best.total_power, wrong
        )


def _optimum(method: Any) -> str:
    return "optimal-mean-ber" if describe(method).mean_ber else "optimal"


def _score(
    first: Allocation, runs: list[_Run], optimum: str, by_power: bool, symbols: int
) -> Score:
    mean = _Run(*np.mean(runs, axis=0).tolist())
    best = mean.best_power if by_power else mean.best_bits
    behind = mean.power - best if by_power else best - mean.bits
    errors = [int(run.counted_errors) for run in runs]
    sent = [int(run.bits) * symbols for run in runs]
    counted = error_rate(errors, sent)
    return Score(
        method=first.method,
        total_bits=mean.bits,
        total_power=mean.power,
        ber=mean.errors / mean.bits if mean.bits else 0.0,
        optimum=optimum,
        shortfall=behind / best if best else 0.0,
        iterations=mean.iterations,
        seconds=mean.seconds,
        first=first,
        counted_bits=sum(sent),
        counted_errors=sum(errors),
        counted_ber=counted.value,
        counted_ber_low=counted.low,
        counted_ber_high=counted.high,
    )
