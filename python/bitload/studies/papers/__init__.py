"""The simulations of the five papers behind the methods, run again with this library."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import astuple, dataclass
from pathlib import Path

from bitload.files import whole_file, write_csv
from bitload.studies.exhibits import Claim, Plot, Table
from bitload.studies.papers import (
    coordinate_ascent,
    gpa_cost,
    gpa_throughput,
    peak_ber,
    qam_thresholds,
    water_level,
)
from bitload.studies.papers.experiment import Experiment
from bitload.studies.trials import sweep

DEFAULT_TRIALS = 1000


@dataclass(frozen=True)
class Paper:
    """A paper and its simulations."""

    citation: str
    experiments: tuple[Experiment, ...]


PAPERS = {
    "gpa-2010": Paper(
        "Al-Hanafy and Weiss, Reduced Complexity Schemes to Greedy Power Allocation for "
        "Multicarrier Systems",
        (*gpa_throughput.EXPERIMENTS_2010, gpa_cost.EXPERIMENT_2010),
    ),
    "gpa-2013": Paper(
        "Al-Hanafy and Weiss, Suboptimal Greedy Power Allocation Schemes for Discrete Bit Loading",
        (*gpa_throughput.EXPERIMENTS_2013, gpa_cost.EXPERIMENT_2013),
    ),
    "lambda": Paper(
        "Jang, Lee and Lee, Transmit Power and Bit Allocations for OFDM Systems in a Fading "
        "Channel",
        water_level.EXPERIMENTS,
    ),
    "peak-ber": Paper(
        "Wyglinski, Labeau and Kabal, An Efficient Bit Allocation Algorithm for Multicarrier "
        "Modulation",
        peak_ber.EXPERIMENTS,
    ),
    "dca": Paper(
        "Nofal, Assimi and Jaamour, Joint Power Allocation and Bit-Loading for Multicarrier "
        "Systems with Discrete Modulation",
        (qam_thresholds.EXPERIMENT, *coordinate_ascent.EXPERIMENTS),
    ),
}


@dataclass(frozen=True)
class Reproduction:
    """A paper's figures and tables by name, and its claims beside what came out here."""

    exhibits: dict[str, Plot | Table]
    claims: list[Claim]

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write each exhibit as PNG and CSV, and claims.csv. Returns the files."""
        from bitload.studies.drawing import draw

        Path(folder).mkdir(parents=True, exist_ok=True)
        files = [Path(folder, "claims.csv")]
        with whole_file(files[0], "w") as stream:
            write_csv(stream, ("where", "claim", "ours", "holds"), map(astuple, self.claims))
        for name, exhibit in self.exhibits.items():
            files += [Path(folder, f"{name}.png"), Path(folder, f"{name}.csv")]
            draw(exhibit, files[-2])
            with whole_file(files[-1], "w") as stream:
                write_csv(stream, exhibit.header, exhibit.rows)
        return files


def reproduce(
    paper: str,
    *,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callable[[int], object] | None = None,
) -> Reproduction:
    """Run each experiment of one of `PAPERS` on `trials` random channels, as `sweep` does."""
    if paper not in PAPERS:
        raise ValueError(f"unknown paper {paper!r}; choose from {', '.join(PAPERS)}")
    exhibits = {}
    claims = []
    for experiment in PAPERS[paper].experiments:
        results = sweep(experiment.trial, trials, seed=seed, executor=executor, progress=progress)
        for finding in experiment.report(results):
            if isinstance(finding, Claim):
                claims.append(
                    Claim(finding.where, finding.claim, finding.ours, bool(finding.holds))
                )
            else:
                exhibits[finding.name] = finding
    return Reproduction(exhibits, claims)
