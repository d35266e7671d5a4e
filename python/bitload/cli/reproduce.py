"""`bitload reproduce`: the papers' figures and tables, and their claims beside our figures."""

import argparse
import textwrap
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from bitload._checks import whole
from bitload.cli._jobs import MAX_JOBS, cores
from bitload.cli._json import add_json_option, to_json
from bitload.cli._options import WHOLE_NUMBER
from bitload.cli._terminal import show
from bitload.studies.papers import DEFAULT_TRIALS, PAPERS, Reproduction, reproduce
from bitload.studies.workers import local_workers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paper",
        nargs="?",
        choices=PAPERS,
        metavar="PAPER",
        help=f"one of {', '.join(PAPERS)} (default: all)",
    )
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="gets a folder for each paper"
    )
    for flag, default, meaning in (
        ("--trials", DEFAULT_TRIALS, "random channels per experiment; the papers use up to 10000"),
        ("--seed", 0, "of the channels and the noise"),
        ("--jobs", cores(), "processes, which change no result but the run times"),
    ):
        text = f"{meaning} (default: %(default)s)"
        parser.add_argument(flag, type=WHOLE_NUMBER, default=default, metavar="N", help=text)
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    trials = whole("--trials", arguments.trials, 1, 10**6)
    seed = whole("--seed", arguments.seed, 0, 2**64)
    jobs = whole("--jobs", arguments.jobs, 1, MAX_JOBS)
    folders = {name: arguments.out / name for name in PAPERS if arguments.paper in (None, name)}
    for folder in folders.values():
        folder.mkdir(parents=True, exist_ok=True)  # fail before the work, not after it
    reports = []
    with local_workers(jobs) as executor:
        for name, folder in folders.items():
            total = trials * len(PAPERS[name].experiments)
            with tqdm(desc=name, total=total, unit="trial", leave=False, disable=None) as bar:
                found = reproduce(
                    name, trials=trials, seed=seed, executor=executor, progress=bar.update
                )
            files = [str(file) for file in found.save(folder)]
            reports.append({"paper": name, "files": files, "claims": [*map(asdict, found.claims)]})
            if not arguments.json:
                show(*_text(name, folder, found).split("\n"))
    if arguments.json:
        print(to_json({"trials": trials, "seed": seed, "papers": reports}))
    return 0


def _text(name: str, folder: Path, found: Reproduction) -> str:
    lines = textwrap.wrap(f"{name}: {PAPERS[name].citation}", 100)
    for claim in found.claims:
        lines.append(f"  {'holds' if claim.holds else 'DIFFERS':8}{claim.where}: {claim.claim}")
        lines.append(f"  {'':8}ours: {claim.ours}")
    written = f"  in {folder}, as PNG and CSV: {', '.join(sorted(found.exhibits))}\n"
    return "\n".join([*lines, ""]).replace("`", "") + written
