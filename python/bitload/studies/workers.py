"""Where trials run: in this process, on this machine's cores, or on any other executor."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

_Label = TypeVar("_Label")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_MAX_QUEUED = 2000  # keeps a cluster busy, and a scheduler takes this many with ease


def completed(
    run: Callable[[_Task], _Result],
    tasks: Iterable[tuple[_Label, _Task]],
    executor: Executor | None,
) -> Generator[tuple[_Label, _Result], None, None]:
    """Each task's label and result, as it ends. Closing the generator cancels the rest."""
    if executor is None:
        yield from ((label, run(task)) for label, task in tasks)
        return
    waiting = iter(tasks)
    running: dict[Future[_Result], _Label] = {}
    try:
        while True:
            for label, task in islice(waiting, _MAX_QUEUED - len(running)):
                running[executor.submit(run, task)] = label
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


@contextmanager
def local_workers(jobs: int) -> Iterator[Executor | None]:
    """Forked, so that they know the methods that a script has registered. None for one job."""
    if jobs <= 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    with _Pool(jobs, multiprocessing.get_context("fork"), _serve_parent) as pool:
        pool.submit(int).result()  # forks them all now, before a progress bar has its thread
        try:
            yield pool
        except BaseException:  # a long trial must not hold up Ctrl-C
            for process in set(multiprocessing.active_children()) - others:
                process.kill()  # a fork has its parent's handler for anything gentler
            raise


class _Pool(ProcessPoolExecutor):
    """Its tasks are not cancelled: before Python 3.12, ending its workers would then raise."""

    def submit(self, *arguments: Any, **keywords: Any) -> Future[Any]:
        future = super().submit(*arguments, **keywords)
        future.cancel = lambda: False  # type: ignore[method-assign]
        return future


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
