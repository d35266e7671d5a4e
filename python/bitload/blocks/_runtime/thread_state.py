"""Keeps Python's state for a block's thread from one call to the next.

GNU Radio's threads are not Python's. Each time one calls a handler, `forecast` or `work`, pybind11
makes a thread state and then destroys it. That maps and unmaps memory, and each unmapping
interrupts the other cores: in a profile of `bitload link` it was about a third of the time. One
extra reference, held from `start` to `stop`, makes pybind11 reuse the first state.
"""

import ctypes
import threading
from collections.abc import Callable

Hook = Callable[[], bool]


def keeping_thread_state(start: Hook, stop: Hook) -> tuple[Hook, Hook]:
    """Wrap a block's `start` and `stop`, which the scheduler calls from the block's own thread."""
    held: dict[int, int] = {}  # by thread

    def hold_and_start() -> bool:
        thread = threading.get_ident()
        if thread not in held and ctypes.pythonapi.PyGILState_Check():
            held[thread] = ctypes.pythonapi.PyGILState_Ensure()
        return start()

    def release_and_stop() -> bool:
        if (state := held.pop(threading.get_ident(), None)) is not None:
            ctypes.pythonapi.PyGILState_Release(state)
        return stop()

    return hold_and_start, release_and_stop
