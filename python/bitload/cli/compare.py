"""`bitload compare`: every method on the same channels, at one SNR or at several."""

import argparse
import math
from collections.abc import Callable, Iterator
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from bitload._checks import whole
from bitload.allocators import RateOutOfReach, allocate, describe, methods
from bitload.cli._allocation_options import ALLOCATION_OPTIONS, OWN_METHOD_HELP
from bitload.cli._compared_channels import (
    DRAW_OPTIONS,
    DRAWN_CHANNEL,
    MAX_SNAPSHOTS,
    chosen_channels,
    take_snrs_db,
)
from bitload.cli._file_options import FILE_HELP, FILE_OPTIONS
from bitload.cli._json import add_json_option, to_json
from bitload.cli._options import WHOLE_NUMBER, OptionGroup
from bitload.cli._paths import refuse_clashes, reserve_standard_output
from bitload.cli._terminal import say, show
from bitload.files.writing import whole_file, write_csv
from bitload.studies.comparison import Comparison, Score, compare
from bitload.studies.comparison_text import against_snr, at_one_snr

_COUNTED_POINTS = 2**17  # for each method and SNR: some hundreds of errors at the default target
_COUNT_OPTIONS = OptionGroup(
    "counting uncoded errors: with either of these, or with several SNRs",
    count={
        "type": WHOLE_NUMBER,
        "metavar": "SYMBOLS",
        "help": f"to send on each channel (default: enough for {_COUNTED_POINTS:,} points in all)",
    },
    training={
        "type": WHOLE_NUMBER,
        "metavar": "SYMBOLS",
        "help": "load and equalise by a noisy estimate from so many (default: an ideal estimate)",
    },
)

Results = dict[float, Comparison]  # by mean SNR in dB, which is NaN for a file left as it is


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"methods: {', '.join(methods())}"
    parser.add_argument("file", nargs="?", metavar="FILE", help=FILE_HELP)
    parser.add_argument(
        "--method",
        action="extend",
        nargs="+",
        metavar="NAME",
        help=f"only these (default: all); {OWN_METHOD_HELP}",
    )
    parser.add_argument(
        "--snapshot",
        type=WHOLE_NUMBER,
        metavar="N",
        help=f"only this one, counted from 0 (default: up to {MAX_SNAPSHOTS}, evenly spread)",
    )
    parser.add_argument(
        "--snr-db",
        action="extend",
        nargs="+",
        metavar="DB",
        help="scale the channels to this mean SNR; several give curves against the SNR",
    )
    parser.add_argument(
        "--plot",
        metavar="PNG",
        help="draw the curves; at one SNR, the first channel's SNR, water level, bits and power",
    )
    parser.add_argument("--csv", metavar="FILE", help="write a row for each SNR and method")
    add_json_option(parser)
    for group in (_COUNT_OPTIONS, ALLOCATION_OPTIONS, DRAW_OPTIONS):
        group.add_to(parser)
    FILE_OPTIONS.add_to(parser, without=["snr_db"])


def run(arguments: argparse.Namespace) -> int:
    snrs_db = take_snrs_db(arguments)
    refuse_clashes([arguments.file, *(arguments.method or [])], [arguments.plot, arguments.csv])
    arguments.plot = reserve_standard_output(arguments.plot)
    arguments.csv = reserve_standard_output(arguments.csv)
    counts = len(snrs_db) > 1 or bool(_COUNT_OPTIONS.keywords(arguments))
    snrs, axis, summary = chosen_channels(arguments, snrs_db, draws_noise=counts)
    keywords = ALLOCATION_OPTIONS.keywords(arguments)
    counting, counted = _counting(arguments, snrs) if counts else ({}, "")
    results = _compare_at_each(snrs, snrs_db, arguments.method, keywords | counting)

    by_power = "rate" in keywords
    if arguments.csv:
        _write_csv(arguments.csv, results)
    if len(results) > 1:
        lines = against_snr(results, by_power)
        if arguments.plot:
            _plot_curves(arguments, results, counted)
    else:
        (result,) = results.values()
        lines = at_one_snr(result, by_power)
        if arguments.plot:
            from bitload.studies.allocation_plot import plot_allocations

            tables = {score.method: score.first for score in result.scores}
            plot_allocations(arguments.plot, snrs[0], tables, **axis, **keywords)
    say(*f"{summary}\n{counted}".strip().split("\n"))
    show(*[_json(results, len(snrs))] if arguments.json else lines)
    return 0


def _counting(arguments: argparse.Namespace, snrs: np.ndarray) -> tuple[dict[str, Any], str]:
    """The keywords of `compare` that count errors, and a line that says how."""
    given = _COUNT_OPTIONS.keywords(arguments)
    symbols = whole("--count", given.get("count", -(-_COUNTED_POINTS // snrs.size)), 0, 10**9)
    keywords = {
        "counted_symbols": symbols,
        "noise_seed": whole("--seed", DRAW_OPTIONS.keywords(arguments).get("seed", 0), 0, 2**64),
    }
    estimates = "ideal estimates"
    if "training" in given:
        keywords["training_symbols"] = whole("--training", given["training"], 1, 10**9)
        estimates = f"estimates from {_symbols(given['training'])} of training"
    counted = f"errors counted in {_symbols(symbols)} on each channel, with " if symbols else ""
    return keywords, counted + estimates


def _symbols(count: int) -> str:
    return f"{count:,} symbol{'s' * (count != 1)}"


def _compare_at_each(
    snrs: np.ndarray, snrs_db: list[float], chosen: list[str] | None, keywords: dict[str, Any]
) -> Results:
    """`snrs` are at the first of `snrs_db`. A rate that is out of reach leaves a gap."""
    results = {}
    scales = {snr_db: 10 ** ((snr_db - snrs_db[0]) / 10) for snr_db in snrs_db} or {math.nan: 1}
    with tqdm(
        total=len(scales) * len(snrs), unit="channel", delay=1, leave=False, disable=None
    ) as bar:
        for snr_db, scale in scales.items():
            try:
                result = compare(_scaled(snrs, scale, bar.update), chosen, **keywords)
            except RateOutOfReach as error:
                reason = f"{error}; --power raises the budget"
                result = Comparison([], dict.fromkeys(chosen or methods(), reason))
            for method, failure in result.errors.items():
                if not describe(method).built_in:
                    raise failure
            results[snr_db] = result
    if not any(each.scores for each in results.values()):
        raise ValueError(next(iter(result.refused.values())))
    return results


def _scaled(snrs: np.ndarray, scale: float, progress: Callable[[], object]) -> Iterator[np.ndarray]:
    for snr in snrs:
        yield snr * scale
        progress()


def _plot_curves(arguments: argparse.Namespace, results: Results, counted: str) -> None:
    from bitload.studies.comparison_plot import plot_comparisons

    keywords = ALLOCATION_OPTIONS.keywords(arguments)
    channel = DRAW_OPTIONS.keywords(arguments).get("channel", DRAWN_CHANNEL)
    title = Path(arguments.file).name if arguments.file else f"{channel} channels"
    if "rate" in keywords:
        title += f" at {keywords['rate']:,} bits a symbol"
    ber = keywords.get("ber", signature(allocate).parameters["ber"].default)
    is_uncoded = not str(keywords.get("model")).startswith(("cc-", "ldpc-"))
    target_ber = ber if is_uncoded and isinstance(ber, float) else None
    plot_comparisons(arguments.plot, results, f"{title}: {counted}", "rate" in keywords, target_ber)


def _figures(score: Score) -> dict[str, Any]:
    return {name: value for name, value in vars(score).items() if name != "first"}


def _json(results: Results, channels: int) -> str:
    reports = {
        snr_db: {"methods": [*map(_figures, result.scores)], "refused": result.refused}
        for snr_db, result in results.items()
    }
    if len(reports) == 1:
        return to_json({"channels": channels, **reports.popitem()[1]})
    points = [{"snr_db": snr_db, **report} for snr_db, report in reports.items()]
    return to_json({"channels": channels, "points": points})


def _write_csv(path: str, results: Results) -> None:
    rows = [
        {"snr_db": snr_db, **_figures(score)}
        for snr_db, result in results.items()
        for score in result.scores
    ]
    with whole_file(path, "w") as stream:
        write_csv(stream, list(rows[0]), (list(row.values()) for row in rows))
