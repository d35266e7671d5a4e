"""A message input with a bound. GNU Radio's queues have none, and are drained before `work`."""

from collections.abc import Iterator
from typing import Any

from bitload.blocks._pmt.values import Pmt, symbol


class InputQueue:
    """The messages that wait on a port. Past `backlog`, the oldest go until `keep` are left."""

    def __init__(self, gateway: Any, port: str, backlog: int, keep: int) -> None:
        self._gateway = gateway
        self._key = symbol(port)
        self._backlog = backlog
        self._keep = keep

    @property
    def waiting(self) -> int:
        """How many wait. GNU Radio counts without a lock: while one arrives, any number."""
        return self._gateway.nmsgs(self._key)

    def take(self, most: int) -> Iterator[Pmt]:
        """Up to so many messages, oldest first, until none waits."""
        for _ in range(most):
            message = self._gateway.delete_head_nowait(self._key)
            if message is None:
                return
            yield message

    def admit(self, first: Pmt) -> tuple[list[Pmt], int]:
        """Given the message just delivered: those to handle now, and how many were dropped."""
        waiting = self.waiting
        if waiting <= self._backlog:
            return [first], 0
        # Taking a message waits for an arrival to end, so a second count checks the first.
        taken = [first, *self.take(1)]
        waiting = min(waiting, self.waiting + 1)
        if waiting <= self._backlog:
            return taken, 0
        newest = taken[-1]
        dropped = len(taken) - 1
        for newer in self.take(waiting - self._keep - dropped):
            newest = newer
            dropped += 1
        return [newest], dropped
