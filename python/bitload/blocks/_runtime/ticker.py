"""Wall-clock timers. A block runs only when items or messages come."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any


class Interval:
    """Lets something happen at most once in so many seconds."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._next_s = 0.0

    def due(self) -> bool:
        now_s = time.monotonic()
        if now_s < self._next_s:
            return False
        self._next_s = now_s + self._seconds
        return True


class Ticker:
    """Calls a function every so many seconds, under a block's lock, from `start` until `stop`."""

    def __init__(self, seconds: float, lock: AbstractContextManager[Any]) -> None:
        self._seconds = seconds
        self._lock = lock
        self._stopped = threading.Event()

    def start(self, tick: Callable[[], None]) -> None:
        self._stopped = threading.Event()
        threading.Thread(target=self._run, args=(tick, self._stopped), daemon=True).start()

    def stop(self) -> None:
        with self._lock:
            self._stopped.set()

    def _run(self, tick: Callable[[], None], stopped: threading.Event) -> None:
        while not stopped.wait(self._seconds):
            with self._lock:
                if not stopped.is_set():
                    tick()
