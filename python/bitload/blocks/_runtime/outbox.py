"""Output that waits for room: a packet or a frame can be far longer than a block's buffer.

A stock tagged-stream block needs its whole packet to fit, and hangs or raises when it does not.
"""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from bitload.blocks._pmt.values import Pmt

Tags = Sequence[tuple[Pmt, Pmt]]


class Outbox:
    """A queue of runs of items, each with the tags of its first item."""

    def __init__(self) -> None:
        self._runs: deque[tuple[np.ndarray, Tags]] = deque()
        self._items = 0

    def __len__(self) -> int:
        return self._items

    def add(self, items: np.ndarray, tags: Tags = ()) -> None:
        if len(items):
            self._runs.append((items, tags))
            self._items += len(items)

    def drain(self, block: Any, out: np.ndarray) -> int:
        """Move as many items as fit into `out`, the block's output buffer, and say how many."""
        filled = 0
        while self._runs and filled < len(out):
            items, tags = self._runs.popleft()
            for key, value in tags:
                block.add_item_tag(0, block.nitems_written(0) + filled, key, value)
            count = min(len(items), len(out) - filled)
            out[filled : filled + count] = items[:count]
            if count < len(items):
                self._runs.appendleft((items[count:], ()))
            filled += count
        self._items -= filled
        return filled
