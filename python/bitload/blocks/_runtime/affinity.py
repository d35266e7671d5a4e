"""Keeps Python blocks that work in turn on one core.

GNU Radio gives each block a thread, and the kernel spreads those over the cores. Only one can hold
the GIL, so a second core does no work of its own: it wakes for each handing over, with cold caches.
A simulated link then takes up to twice as long as on one core.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

_THREAD_STATUS = Path("/proc/thread-self/stat")
_PROCESSOR_FIELD = 36  # of those after the command's name; see proc(5)


def share_one_core(blocks: Iterable[Any]) -> None:
    """Call it before `start`. Where the system does not say which core this is, it does nothing.

    They get the caller's core, which the kernel chose, so several programs keep to different ones.
    """
    try:
        fields = _THREAD_STATUS.read_text().rpartition(")")[2].split()
    except OSError:
        return
    core = int(fields[_PROCESSOR_FIELD])
    for block in blocks:
        block.set_processor_affinity([core])
