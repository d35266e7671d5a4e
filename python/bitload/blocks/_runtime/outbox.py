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
    """A queue of runs of items, each with the tags of its first item.

    For a block with several outputs, a run is [item, output], and its tags go on every output.
    """

    def __init__(self) -> None:
        self._runs: deque[tuple[np.ndarray, Tags]] = deque()
        self._items = 0

    def __len__(self) -> int:
        return self._items

    def add(self, items: np.ndarray, tags: Tags = ()) -> None:
        if len(items):
            self._runs.append((items, tags))
            self._items += len(items)

    def drain(self, block: Any, *outputs: np.ndarray) -> int:
        """Move as many items as fit into the block's output buffers, and say how many."""
        room = len(outputs[0])
        filled = 0
        while self._runs and filled < room:
            items, tags = self._runs.popleft()
            count = min(len(items), room - filled)
            for port, out in enumerate(outputs):
                for key, value in tags:
                    block.add_item_tag(port, block.nitems_written(port) + filled, key, value)
                out[filled : filled + count] = items[:count, port] if outputs[1:] else items[:count]
            if count < len(items):
                self._runs.appendleft((items[count:], ()))
            filled += count
        self._items -= filled
        return filled
