"""Runs trials on a Dask cluster, whose workers share neither folder nor modules with the user."""

import os
import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from bitload.allocators import LoadingProblem, describe
from bitload.channel import CHANNELS
from bitload.files.extras import import_extra
from bitload.studies.curves.plan import Trial

_CONNECT_TIMEOUT_S = 10


@contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "distributed", "--dask")
    with distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False) as client:
        yield client.get_executor(pure=False)


def portable(trial: Trial) -> Trial:
    """With the channel file's whole path, and the code of a user's method."""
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
