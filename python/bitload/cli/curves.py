"""`bitload curves`: goodput and error rates against SNR or Doppler, through the whole modem."""

import argparse
import shlex
import sys
from collections.abc import Iterable
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

from tqdm import tqdm

from bitload._checks import whole
from bitload.cli._allocation_options import OWN_METHOD_HELP
from bitload.cli._antenna_options import add_antenna_options, antenna_axes
from bitload.cli._jobs import MAX_JOBS, cores
from bitload.cli._json import add_json_option, to_json
from bitload.cli._link_options import (
    add_link_options,
    air_keywords,
    link_keywords,
    number_option,
    rereadable,
    sample_rate_of,
)
from bitload.cli._options import WHOLE_NUMBER
from bitload.cli._paths import refuse_clashes
from bitload.cli._terminal import say, show
from bitload.coding import AUTO, fec_choices
from bitload.link.adaptation.pacing import frame_symbols
from bitload.phy import MAX_PAYLOAD, resolve_profile
from bitload.studies.curves.cluster import dask_workers, portable
from bitload.studies.curves.journal import Journal
from bitload.studies.curves.plan import Plan
from bitload.studies.curves.results import Tallies, point_rows
from bitload.studies.curves.study import Study
from bitload.studies.curves.text import curves_notes, curves_report
from bitload.studies.methods import RIVAL
from bitload.studies.workers import local_workers

_METHODS = ("optimal", RIVAL)
_SNRS_DB = (5.0, 10.0, 15.0, 20.0, 25.0, 30.0)
_SNR_DB_AGAINST_DOPPLER = 20.0
_WARM_UP_FRAMES = 32  # for the first table to arrive and the outer loop to settle
_WARM_UP_FRAMES_WITH_PRECODER = 64  # at 0 dB, a 4×4 link is within a tenth of settled by then
_MEASURED_FRAMES = 20
_MAX_TRIALS = 10**6  # of all points together
_DELAY_RANGE = (64, 2**20)  # samples; shorter steps would be all overhead
_LOG_PROGRESS_S = 30  # between updates, where they go to a file and not to a terminal
_JOURNAL = "journal.jsonl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--method M ...] [--snr-db DB ...] [--trials N] --out DIR [options]"
    _add_axes(parser)
    add = parser.add_argument_group("the study").add_argument
    add("--out", required=True, type=Path, metavar="DIR", help="gets the tables and the figures")
    add("--trials", type=WHOLE_NUMBER, default=20, metavar="N", help="at each point (default: 20)")
    add(
        "--against",
        choices=("snr", "doppler"),
        help="the figures' horizontal axis (default: the one with more values)",
    )
    add(
        "--fallback",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="send a uniform table where that beats the method's",
    )
    add(
        "--reliable",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="repair by ARQ, as a link does by default; it hides errors, so here it is off",
    )
    add("--feedback", choices=("air", "pdu"), default="air", help="pdu loses none (default: air)")
    for flag, meaning, frames in (
        ("--warm-up-samples", "before a trial measures", f"{_WARM_UP_FRAMES} or more"),
        ("--samples", "that it measures", _MEASURED_FRAMES),
    ):
        add(flag, **number_option("N", f"{meaning} (default: as many as {frames} full frames)"))
    add_json_option(parser)
    add = parser.add_argument_group("running, which changes no result").add_argument
    add("--jobs", type=WHOLE_NUMBER, default=cores(), metavar="N", help="default: all cores")
    add("--dask", metavar="ADDRESS", help="run on the cluster of this Dask scheduler")
    add("--fresh", action="store_true", help="run again the trials that DIR has from before")
    add_link_options(parser, without=("fec", "doppler_hz", "reliable"))


def _add_axes(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("axes: each takes several values, and every combination runs")

    def add(flag: str, **settings: Any) -> None:
        group.add_argument(flag, nargs="+", action="extend", **settings)

    add("--method", metavar="M", help=f"default: {' '.join(_METHODS)}; {OWN_METHOD_HELP}")
    add("--fec", choices=fec_choices(), metavar="CODE", help=f"of {', '.join(fec_choices())}")
    add("--snr-db", **number_option("DB", "default: 5 to 30, or 20 against Doppler"))
    add("--doppler-hz", **number_option("HZ", "of a fading model (default: 0)"))
    add_antenna_options(group.add_argument, several=True)


def run(arguments: argparse.Namespace) -> int:
    from bitload.studies.curves.saving import (  # Matplotlib loads slowly
        results_in,
        save,
        set_aside_earlier,
    )

    refuse_clashes(
        [arguments.channel, arguments.key, *(arguments.method or [])], results_in(arguments.out)
    )
    with rereadable(arguments.channel) as channel:
        study = Study(_plan(arguments, channel))
        say(f"channel: {study.channel_summary}")
        tallies = _measure(study, arguments)
    plan = study.plan
    rows = point_rows(plan, tallies)
    against = _horizontal_axis(plan, arguments.against)
    if aside := set_aside_earlier(arguments.out, study):
        say(f"moved the results of another version of gr-bitload to {aside}")
    save(arguments.out, study, tallies, against, command=shlex.join(["bitload", *arguments.words]))
    report = {"points": rows, "notes": curves_notes(plan, rows)}
    text = to_json(report) if arguments.json else curves_report(plan, rows, against)
    show(*text.split("\n"))
    say(f"wrote curves.csv, the figures and settings.json to {arguments.out}")
    return 0


def _plan(arguments: argparse.Namespace, channel: str) -> Plan:
    dopplers_hz = sorted(set(arguments.doppler_hz or [0.0]))
    default_snrs_db = _SNRS_DB if len(dopplers_hz) == 1 else [_SNR_DB_AGAINST_DOPPLER]
    profile = resolve_profile(arguments.profile)
    frame_samples = frame_symbols(profile) * profile.symbol_len
    antennas = antenna_axes(arguments)
    has_precoder = max(antennas.get("antennas", [1])) > 1
    warm_up_frames = _WARM_UP_FRAMES_WITH_PRECODER if has_precoder else _WARM_UP_FRAMES
    warm_up = _or_default(arguments.warm_up_samples, warm_up_frames * frame_samples)
    samples = _or_default(arguments.samples, _MEASURED_FRAMES * frame_samples)
    link_axes = {
        "method": _distinct(arguments.method or _METHODS),
        "fec": _distinct(arguments.fec or [AUTO]),
        **antennas,
    }
    air_axes = {
        "doppler_hz": dopplers_hz,
        "snr_db": sorted(set(arguments.snr_db or default_snrs_db)),
    }
    plan = Plan(
        link_axes=link_axes,
        air_axes=air_axes,
        link={
            "profile": arguments.profile,
            "fallback": arguments.fallback,
            "reliable": arguments.reliable,
            "feedback": arguments.feedback,
            **link_keywords(arguments),
        },
        air={
            "channel": channel,
            "profile": arguments.profile,
            "sample_rate": sample_rate_of(arguments),
            **air_keywords(arguments),
        },
        trials=arguments.trials,
        seed=whole("--seed", arguments.seed, 0, 2**64),
        warm_up_samples=whole("--warm-up-samples", warm_up, 0, 2**53),
        samples=whole("--samples", samples, 1, 2**53),
        payload_bytes=whole("--payload-bytes", arguments.payload_bytes, 4, MAX_PAYLOAD),
        feedback_delay_samples=whole(
            "--feedback-delay-samples", arguments.feedback_delay_samples, *_DELAY_RANGE
        ),
    )
    whole("--trials", plan.trials, 1, _MAX_TRIALS // len(plan.points))
    return plan


def _measure(study: Study, arguments: argparse.Namespace) -> Tallies:
    jobs = whole("--jobs", arguments.jobs, 1, MAX_JOBS)
    arguments.out.mkdir(parents=True, exist_ok=True)
    if arguments.fresh:
        (arguments.out / _JOURNAL).unlink(missing_ok=True)
    journal = Journal(arguments.out / _JOURNAL)
    missing = len(study.missing(journal))
    done = len(study) - missing
    if done:
        print(f"resuming: {done:,} of {len(study):,} trials are done", file=sys.stderr)
    if unused := study.unused(journal):
        other = "had other settings or another version of the code"
        print(f"not using {unused:,} earlier trials, which {other}", file=sys.stderr)
    pool = dask_workers(arguments.dask) if arguments.dask else local_workers(min(jobs, missing))
    pace = {} if sys.stderr.isatty() else {"mininterval": _LOG_PROGRESS_S}
    shipping = {"prepare": portable} if arguments.dask else {}
    try:
        with pool as workers, tqdm(total=len(study), initial=done, unit="trial", **pace) as bar:
            return study.run(journal, workers, bar.update, **shipping)
    except BrokenExecutor:
        raise OSError(
            "a worker was killed, or crashed in compiled code; the same command goes on from "
            "here, and --jobs 1 needs the least memory"
        ) from None


def _horizontal_axis(plan: Plan, choice: str | None) -> str:
    if choice:
        return {"snr": "snr_db", "doppler": "doppler_hz"}[choice]
    return max(("snr_db", "doppler_hz"), key=lambda axis: len(plan.axes[axis]))


def _distinct(values: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(values))


def _or_default(given: float | None, default: int) -> Any:
    return default if given is None else given
