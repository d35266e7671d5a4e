"""Where trials run: in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

from bitload.allocators import LoadingProblem, describe
from bitload.channel import CHANNELS
from bitload.files.extras import import_extra
from bitload.studies.curves.meter import Tally
from bitload.studies.curves.plan import Trial

_Label = TypeVar("_Label")

_QUEUED_PER_PROCESS = 2  # so that none waits for its next trial
_QUEUED_ON_A_CLUSTER = 2000  # its size may change, and a scheduler takes this many with ease
_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None
    queued: int = 1  # trials handed over at a time
    prepare: Callable[[Trial], Trial] = lambda trial: trial

    def map(
        self, run: Callable[[Trial], Tally], trials: Iterable[tuple[_Label, Trial]]
    ) -> Generator[tuple[_Label, Tally], None, None]:
        """Each trial's label and tally, as it ends."""
        if self.executor is None:
            yield from ((label, run(trial)) for label, trial in trials)
            return
        waiting = iter(trials)
        running: dict[Future[Tally], _Label] = {}
        try:
            while True:
                for label, trial in islice(waiting, self.queued - len(running)):
                    running[self.executor.submit(run, self.prepare(trial))] = label
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except BrokenExecutor:
            raise OSError(
                "a worker was killed, or crashed in compiled code; the same command goes on from "
                "here, and --jobs 1 needs the least memory"
            ) from None
        finally:
            for future in running:
                future.cancel()


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """Forked, so that they know the methods that a script has registered."""
    if jobs <= 1:
        yield Workers()
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _serve_parent) as pool:
        pool.submit(int).result()  # forks them all now, before a progress bar has its thread
        try:
            yield Workers(pool, _QUEUED_PER_PROCESS * jobs)
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()  # or a long trial would hold up Ctrl-C
            raise


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    distributed = import_extra("distributed", "distributed", "--dask")
    with distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False) as client:
        yield Workers(client.get_executor(pure=False), _QUEUED_ON_A_CLUSTER, _for_a_cluster)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _for_a_cluster(trial: Trial) -> Trial:
    """Its workers have other working folders, and may not see the file of a user's method."""
    channel = trial.air["channel"]
    air = trial.air | {"channel": channel if channel in CHANNELS else os.path.abspath(channel)}
    method = describe(trial.method)
    shipped = _Shipped(method.function) if method.function else trial.method
    return replace(trial, method=shipped, air=air)


class _Shipped:
    """A function that travels with its own code, and not as a name to be imported."""

    def __init__(self, function: Callable[..., Any]) -> None:
        import cloudpickle

        self.__name__ = getattr(function, "__name__", "custom")
        self._function: Callable[..., Any] | None = None
        module = sys.modules.get(function.__module__)
        if module:
            cloudpickle.register_pickle_by_value(module)
        try:
            self._pickled = cloudpickle.dumps(function)
        finally:
            if module:
                cloudpickle.unregister_pickle_by_value(module)

    def __call__(self, problem: LoadingProblem) -> Any:
        self._function = self._function or pickle.loads(self._pickled)
        return self._function(problem)
