"""Blocks that end in good order.

When a block ends, GNU Radio posts `done` to each that it sends messages to. That names no sender,
and may overtake the last messages. A block with no input stream then ends, whoever else feeds it.
"""

from collections import deque
from typing import Any

from bitload.blocks._pmt.values import Pmt
from bitload.blocks._runtime import scheduler, wiring
from bitload.blocks._runtime.block import Block

POLL_S = 0.001  # between looks at a listener's queue, which signals nothing
MAX_LEAD = 128  # messages ahead of a listener: half of what it holds before it skips


class EndingBlock(Block):
    """Handles all that a feeder has sent before it acts on that feeder's end."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._ending_inputs: deque[str] = deque()
        self.set_msg_handler(scheduler.SYSTEM_PORT, self._on_system)

    def expect_end(self, port: str) -> None:
        """For a `MessageBlock` that is about to end: say which input its `done` is about."""
        self._ending_inputs.append(port)

    def _on_system(self, done: Pmt) -> None:
        for port in self._queues:
            self._catch_up(port)
        with self._lock:
            self._on_feeder_end(self._ending_inputs.popleft() if self._ending_inputs else None)

    def _on_feeder_end(self, port: str | None) -> None:
        """`port` is the input that it fed, where that is known."""
        raise NotImplementedError


class MessageBlock(EndingBlock):
    """A block with no streams. The end of one replay leaves it running for its other feeders."""

    _is_ending = False

    def start(self) -> bool:
        self._is_ending = False
        return True

    def waiting_on(self, port: str) -> int:
        return 0 if self._is_ending else super().waiting_on(port)

    def _on_feeder_end(self, port: str | None) -> None:
        if port is None or all(map(_is_ending, wiring.feeders(self))):
            self._end()

    def _end(self) -> None:
        if not self._is_ending:
            self._is_ending = True
            for output in self.outputs:
                for listener, port in wiring.listeners(self, output):
                    if isinstance(listener, EndingBlock):
                        listener.expect_end(port)
        scheduler.obey(self)


def _is_ending(block: Block) -> bool:
    return isinstance(block, MessageBlock) and block._is_ending


def lead_over(listeners: list[tuple[Block, str]]) -> int:
    """How many messages wait at the slowest of them."""
    return max((listener.waiting_on(port) for listener, port in listeners), default=0)
