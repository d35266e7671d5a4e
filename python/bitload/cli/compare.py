"""`bitload compare`: every method on one channel, side by side."""

import argparse
import textwrap
from typing import Any

import numpy as np
from tqdm import tqdm

from bitload._checks import number, whole
from bitload.allocators import describe, methods
from bitload.channel import FADING_MODELS, draw_channel
from bitload.cli._allocation_options import ALLOCATION_OPTIONS, OWN_METHOD_HELP
from bitload.cli._file_options import FILE_HELP, FILE_OPTIONS
from bitload.cli._json import add_json_option, to_json
from bitload.cli._options import WHOLE_NUMBER, OptionGroup
from bitload.cli._paths import refuse_clashes, reserve_standard_output
from bitload.cli._terminal import say, show
from bitload.files import read_channel
from bitload.studies.comparison import Comparison, Score, compare

_MAX_SNAPSHOTS = 20  # keeps a run of every method to seconds
_DRAW_OPTIONS = OptionGroup(
    "random channels, without a FILE (--snr-db is 20 by default)",
    channel={
        "choices": FADING_MODELS,
        "metavar": "NAME",
        "help": f"one of {', '.join(FADING_MODELS)} (default: rayleigh)",
    },
    carriers={"type": WHOLE_NUMBER, "metavar": "N", "help": "default: 256"},
    trials={"type": WHOLE_NUMBER, "metavar": "N", "help": "channels to average over (default: 20)"},
    seed={"type": WHOLE_NUMBER, "metavar": "N", "help": "default: 0"},
)

Channels = tuple[np.ndarray, dict[str, Any], str]  # [snapshot, ...] SNRs, the plot's axis, summary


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
        help=f"only this one, counted from 0 (default: up to {_MAX_SNAPSHOTS}, evenly spread)",
    )
    parser.add_argument(
        "--plot", metavar="PNG", help="draw SNR, water level, bits and power of the first channel"
    )
    add_json_option(parser)
    for group in (ALLOCATION_OPTIONS, _DRAW_OPTIONS, FILE_OPTIONS):
        group.add_to(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_clashes([arguments.file, *(arguments.method or [])], [arguments.plot])
    arguments.plot = reserve_standard_output(arguments.plot)
    snrs, axis, summary = _channels(arguments)
    keywords = ALLOCATION_OPTIONS.keywords(arguments)
    with tqdm(snrs, unit="channel", delay=1, leave=False, disable=None) as progress:
        result = compare(progress, arguments.method, **keywords)
    for method, error in result.errors.items():
        if not describe(method).built_in:
            raise error
    if not result.scores:
        raise ValueError(next(iter(result.refused.values())))
    if arguments.plot:
        from bitload.studies.allocation_plot import plot_allocations

        tables = {score.method: score.first for score in result.scores}
        plot_allocations(arguments.plot, snrs[0], tables, **axis, **keywords)
    say(*summary.split("\n"))
    show(*[_json(result, len(snrs))] if arguments.json else _lines(result, "rate" in keywords))
    return 0


def _channels(arguments: argparse.Namespace) -> Channels:
    drawing = _DRAW_OPTIONS.keywords(arguments)
    reading = FILE_OPTIONS.keywords(arguments)
    if arguments.file is not None:
        if drawing:
            raise ValueError(f"--{min(drawing)} is for random channels; leave it or the FILE out")
        return _read(arguments.file, arguments.snapshot, reading)
    if arguments.snapshot is not None:
        raise ValueError("--snapshot needs a FILE")
    if strays := reading.keys() - {"snr_db"}:
        raise ValueError(f"--{min(strays).replace('_', '-')} needs a FILE")
    return _draw(**drawing, **reading)


def _read(path: str, snapshot: int | None, keywords: dict[str, Any]) -> Channels:
    file = read_channel(path, **keywords)
    count = len(file.snr)
    summary = f"read {file.summary}"
    axis = {"carriers": file.carriers, "frequencies_hz": file.frequencies_hz}
    if snapshot is not None:
        return file.snr[[whole("--snapshot", snapshot, 0, count - 1)]], axis, summary
    chosen = np.linspace(0, count - 1, min(count, _MAX_SNAPSHOTS)).round().astype(int)
    if count > 1:
        summary += f"\nmeans over {len(chosen)} of the snapshots"
    return file.snr[chosen], axis, summary


def _draw(
    channel: str = "rayleigh",
    carriers: int = 256,
    trials: int = 20,
    seed: int = 0,
    snr_db: float = 20.0,
) -> Channels:
    rng = np.random.default_rng(whole("--seed", seed, 0, 2**64))
    carriers = whole("--carriers", carriers, 1, 2**16)
    trials = whole("--trials", trials, 1, 2**26 // carriers)
    gains = np.abs([draw_channel(channel, carriers, seed=rng) for _ in range(trials)]) ** 2
    mean_snr = 10 ** (number("--snr-db", snr_db, -300, 300) / 10)
    summary = f"means over {trials:,} {channel} channels of {carriers:,} carriers at {snr_db:g} dB"
    return mean_snr * gains / gains.mean(axis=1, keepdims=True), {}, summary


def _json(result: Comparison, channels: int) -> str:
    scores = [{k: v for k, v in vars(score).items() if k != "first"} for score in result.scores]
    return to_json({"channels": channels, "methods": scores, "refused": result.refused})


def _lines(result: Comparison, by_power: bool) -> list[str]:
    width = max(len(score.method) for score in result.scores) + 2
    behind = "more power" if by_power else "shortfall"
    lines = [f"{'':{width}}{'bits':>11}{behind:>12}{'power':>11}{'BER':>10}{'time (µs)':>11}"]
    for optimum, heading in (
        ("optimal", "Against optimal"),
        (
            "optimal-mean-ber",
            "Against optimal-mean-ber: equal power, and a target for the mean BER",
        ),
    ):
        if rows := [_row(score, width) for score in result.scores if score.optimum == optimum]:
            lines += [heading, *rows]
    by_reason: dict[str, list[str]] = {}
    for method, reason in result.refused.items():
        by_reason.setdefault(reason.removeprefix(f"{method} "), []).append(method)
    for reason, names in by_reason.items():
        text = f"Not run: {', '.join(names)} ({reason})"
        lines += textwrap.wrap(text, 100, subsequent_indent="  ", break_on_hyphens=False)
    return lines


def _row(score: Score, width: int) -> str:
    return (
        f"  {score.method:{width - 2}}{score.total_bits:11,.1f}"
        f"{round(score.shortfall, 4) + 0.0:12.2%}{score.total_power:11.5g}"
        f"{score.ber:10.1e}{1e6 * score.seconds:11,.0f}"
        + ("  (ignores the target)" if score.method == "fixed" else "")
    )
