"""How long an allocation takes."""

import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bitload.allocators import Allocation, allocate


def timed_allocation(
    snr: ArrayLike, method: Any, repeats: int = 2, **keywords: Any
) -> tuple[Allocation, float]:
    """Allocate, and give the least CPU time of `repeats` calls in seconds.

    The first call with new keywords also works out their thresholds, which later calls reuse.
    """
    least = np.inf
    for _ in range(repeats):
        start = time.thread_time()
        table = allocate(snr, method, **keywords)
        least = min(least, time.thread_time() - start)
    return table, least
