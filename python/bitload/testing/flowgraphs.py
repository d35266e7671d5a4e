"""Runs a flowgraph so that a hang fails the test."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from gnuradio import gr

TIMEOUT_S = 60.0  # ample on a loaded machine, since only a failing test waits so long
_STOP_TIMEOUT_S = 5.0


def run(top: gr.top_block, timeout_s: float = TIMEOUT_S) -> None:
    """Run a flowgraph to its end, or else stop it and raise TimeoutError."""
    top.start()
    wait(top, timeout_s)


@contextmanager
def running(top: gr.top_block, timeout_s: float = TIMEOUT_S) -> Iterator[gr.top_block]:
    """Run a flowgraph that has no end, until the `with` block is left."""
    top.start()
    try:
        yield top
    finally:
        top.stop()
        wait(top, timeout_s)


def wait(top: gr.top_block, timeout_s: float = TIMEOUT_S) -> None:
    """As `run`, for a flowgraph that has been started."""
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    try:
        waiter.join(timeout_s)
    finally:
        is_stuck = waiter.is_alive()
        if is_stuck:
            top.stop()
            waiter.join(_STOP_TIMEOUT_S)
    if is_stuck:
        raise TimeoutError(
            f"the flowgraph did not end in {timeout_s:g} s; if a source has no end, use running"
        )
