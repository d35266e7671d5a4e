"""Runs the trials of a plan that are not yet in the journal."""

import hashlib
import json
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict
from typing import Any

from bitload.allocators.failures import FormattedFailure, blamed, failed_method, failure_text
from bitload.studies.curves import fingerprints
from bitload.studies.curves.journal import Journal
from bitload.studies.curves.loop import measure, simulation_of
from bitload.studies.curves.meter import Tally
from bitload.studies.curves.plan import Plan, Point, Trial
from bitload.studies.curves.results import Tallies
from bitload.studies.methods import refuse_empty
from bitload.studies.workers import completed


class Study:
    """Making one refuses any bad setting, before a trial runs."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        for point in plan.points:
            self.channel_summary = simulation_of(plan.trial(point, 0))[1].summary
        self.fingerprints: dict[str, Any] = {
            "modem": fingerprints.of_modem(),
            "channel": fingerprints.of_channel(plan.air["channel"]),
            "methods": {name: fingerprints.of_method(name) for name in plan.link_axes["method"]},
        }
        # Every point's first trial comes first, so that a method that fails does so early.
        self._keys = {
            (point, number): self._key(plan.trial(point, number))
            for number in range(plan.trials)
            for point in plan.points
        }

    def __len__(self) -> int:
        return len(self._keys)

    def missing(self, journal: Journal) -> list[tuple[Point, int]]:
        """The point and the number of each trial that has yet to run."""
        return [place for place, key in self._keys.items() if key not in journal.tallies]

    def unused(self, journal: Journal) -> int:
        """How many of the journal's trials had other settings, or were run by other code."""
        return len(journal.tallies.keys() - self._keys.values())

    def run(
        self,
        journal: Journal,
        executor: Executor | None,
        progress: Callable[[], object],
        prepare: Callable[[Trial], Trial] = lambda trial: trial,
    ) -> Tallies:
        """`prepare` fits each trial for the executor's workers."""
        plan = self.plan
        missing = self.missing(journal)
        first_trials = {place for place in missing if place[1] == 0}
        if not first_trials:
            self._refuse_empty_methods(journal)
        trials = ((place, prepare(plan.trial(*place))) for place in missing)
        with closing(completed(_run_trial, trials, executor)) as finished:
            for place, tally in finished:
                journal.add(self._keys[place], tally)
                progress()
                if first_trials == {place}:
                    self._refuse_empty_methods(journal)
                first_trials.discard(place)
        return {
            point: [journal.tallies[self._keys[point, number]] for number in range(plan.trials)]
            for point in plan.points
        }

    def _key(self, trial: Trial) -> str:
        """The same for the same trial in any plan, so that a plan can grow."""
        settings = asdict(trial)
        settings["air"]["channel"] = self.fingerprints["channel"] or trial.air["channel"]
        code = self.fingerprints["modem"], self.fingerprints["methods"][trial.method]
        return hashlib.sha256(json.dumps([settings, code], sort_keys=True).encode()).hexdigest()

    def _refuse_empty_methods(self, journal: Journal) -> None:
        """A weak method may load nothing at some points, but not at all of them."""
        plan = self.plan
        for method in plan.link_axes["method"]:
            points = [point for point in plan.points if plan.labelled(point)["method"] == method]
            firsts = [journal.tallies[self._keys[point, 0]] for point in points]
            was_used = any(tally.own_payloads for tally in firsts)
            carried = [tally for tally in firsts if tally.packet_errors < tally.packets]
            if carried and not was_used and all(tally.gave_no_table for tally in carried):
                refuse_empty(method)


def _run_trial(trial: Trial) -> Tally:
    try:
        return measure(trial)
    except Exception as error:
        if not (method := failed_method(error)):
            raise
        where = f"At {trial.air['snr_db']:g} dB, on the channel of seed {trial.seeds[0]}:"
        raise blamed(FormattedFailure(f"{where}\n{failure_text(error)}"), method) from None
