"""Monte Carlo trials, run here or on any `concurrent.futures` executor."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from bitload._checks import whole
from bitload.studies.workers import completed

Trial = Callable[[np.random.Generator], Mapping[str, Any]]
Results = dict[str, np.ndarray]

_MAX_BATCHES = 250  # enough to keep a cluster busy and a progress bar moving


def sweep(
    trial: Trial,
    trials: int,
    *,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callable[[int], object] | None = None,
) -> Results:
    """Run `trial(rng)`, which returns a dict of numbers or arrays, and stack each as [trial, ...].

    Every trial has a generator of its own, made from `seed` and its number, so the results do not
    depend on the `executor` or its workers. `progress` is called with each count of trials done.

    >>> sweep(lambda rng: {"dice": rng.integers(1, 7, size=2)}, 100)["dice"].shape
    (100, 2)
    """
    numbers = range(whole("trials", trials, 1, 10**9))
    seed = whole("seed", seed, 0, 2**64)
    size = -(-len(numbers) // _MAX_BATCHES)
    batches = [numbers[start : start + size] for start in numbers[::size]]
    done = {}
    tasks = ((batch, batch) for batch in batches)
    with closing(completed(partial(_run, trial, seed), tasks, executor)) as finished:
        for batch, results in finished:
            done[batch] = results
            if progress is not None:
                progress(len(batch))
    names = done[batches[0]]
    return {name: np.concatenate([done[batch][name] for batch in batches]) for name in names}


def _run(trial: Trial, seed: int, batch: range) -> Results:
    streams = (np.random.SeedSequence(seed, spawn_key=(number,)) for number in batch)
    outcomes = [trial(np.random.default_rng(stream)) for stream in streams]
    if not isinstance(outcomes[0], Mapping):
        raise ValueError(f"a trial must return a dict of results, not {outcomes[0]!r:.60}")
    return {name: np.array([outcome[name] for outcome in outcomes]) for name in outcomes[0]}
