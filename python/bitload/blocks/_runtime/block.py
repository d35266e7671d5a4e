"""What every block shares: it stays alive, bounds its queues and shrugs off bad messages."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any
from weakref import WeakSet

import pmt

from bitload.blocks._pmt.values import Pmt, symbol
from bitload.blocks._runtime.lifetime import Kept
from gnuradio import gr

_LOG = logging.getLogger("bitload.blocks")
_LOG_INTERVAL_S = 5.0
_MOST_DISCARDED = 100_000
_BLOCKS: "WeakSet[Block]" = WeakSet()
_BLOCKS_LOCK = threading.Lock()


class Interval:
    """Lets something happen at most once in so many seconds of the wall clock."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._next = 0.0

    def due(self) -> bool:
        now = time.monotonic()
        if now < self._next:
            return False
        self._next = now + self._seconds
        return True


class Block(Kept, gr.basic_block):
    """A block whose handlers may raise, and whose message queues are bounded.

    Handlers run under `_lock`, which setters take too, since they are called from other threads.
    """

    def __init__(self, name: str, in_sig: Any = None, out_sig: Any = None) -> None:
        gr.basic_block.__init__(self, name, in_sig, out_sig)
        self._lock = threading.RLock()
        self._counts = {"rejected": 0, "dropped": 0}
        self._arrived: Counter[str] = Counter()
        self._log_intervals: dict[str, Interval] = {}
        with _BLOCKS_LOCK:
            _BLOCKS.add(self)

    @property
    def stats(self) -> dict[str, Any]:
        """Counts since the block was made: bad input `rejected`, and excess input `dropped`."""
        return dict(self._counts)

    def _input(
        self, port: str, handler: Callable[[Pmt], None], *, backlog: int = 256, keep: int = 0
    ) -> None:
        """Add a message input. Once more than `backlog` wait, the oldest go until `keep` do."""

        def dispatch(first: Pmt) -> None:
            with self._lock:
                messages = [first]
                if (waiting := gateway.nmsgs(key)) > backlog:
                    messages = self._shed(port, first, waiting, backlog, keep)
                for message in messages:
                    self._arrived[port] += 1
                    try:
                        handler(message)
                    except Exception as error:  # it would end the thread, and stall the flowgraph
                        self._reject(port, error)

        key, gateway = symbol(port), self.gateway
        dispatch.__name__ = f"_dispatch_{port}"  # GNU Radio looks a handler up by its name
        setattr(self, dispatch.__name__, dispatch)
        self.message_port_register_in(key)
        self.set_msg_handler(key, dispatch)

    def _shed(self, port: str, message: Pmt, waiting: int, backlog: int, keep: int) -> list[Pmt]:
        """Drop an input's excess, from `message` on, and give what is to be handled now.

        GNU Radio's `nmsgs` takes no lock, so while a message arrives it may give any number.
        Taking a message waits for that arrival to end, so a second count checks `waiting`.
        """
        taken = [message, *self._dequeue(port, 1)]
        if (waiting := min(waiting, self.gateway.nmsgs(symbol(port)) + 1)) <= backlog:
            return taken
        newest, dropped = taken[-1], len(taken) - 1
        for newer in self._dequeue(port, waiting - keep - dropped):
            newest, dropped = newer, dropped + 1
        self._arrived[port] += dropped
        self._drop(port, dropped)
        return [newest]

    def _dequeue(self, port: str, most: int) -> Iterator[Pmt]:
        """Take up to so many messages from an input, oldest first, until none waits."""
        key, take = symbol(port), self.gateway.delete_head_nowait
        for _ in range(most):
            if (message := take(key)) is None:
                return
            yield message

    def _catch_up(self, port: str) -> None:
        """Handle what waits on an input now. GNU Radio keeps no order between two ports."""
        if waiting := self.gateway.nmsgs(symbol(port)):
            for message in self._dequeue(port, waiting):
                getattr(self, f"_dispatch_{port}")(message)

    def _output(self, *ports: str) -> None:
        for port in ports:
            self.message_port_register_out(symbol(port))

    def _publish(self, port: str, message: Pmt) -> None:
        self.gateway.message_port_pub(symbol(port), message)

    def _connected(self, port: str) -> bool:
        """Whether anything listens to this output. Known from `start` on."""
        return not pmt.is_null(self.gateway.message_subscribers(symbol(port)))

    def _listener(self, port: str) -> "Block | None":
        """The block of ours, if any, whose input of the same name is wired to this output.

        Every block of a flowgraph starts before any works, so two that find each other in `start`
        can pass Python objects by plain calls, with no queue and no change of thread.
        """
        subscribers = self.gateway.message_subscribers(symbol(port))
        wired = {
            (str(pmt.car(end)), str(pmt.cdr(end)))
            for end in (pmt.nth(index, subscribers) for index in range(pmt.length(subscribers)))
        }
        with _BLOCKS_LOCK:
            blocks = list(_BLOCKS)
        return next((block for block in blocks if (block.alias(), port) in wired), None)

    def _discard(self, port: str) -> None:
        """Drop every message that waits on an input. The stream only moves once none do."""
        count = sum(1 for _ in self._dequeue(port, _MOST_DISCARDED))
        self._arrived[port] += count
        self._counts["dropped"] += count

    def _reject(self, source: str, reason: Exception | str) -> None:
        self._counts["rejected"] += 1
        if not isinstance(reason, ValueError | str):
            reason = repr(reason)
        self._warn(f"rejected input on {source}", f"{reason} ({self._counts['rejected']} so far)")

    def _drop(self, source: str, count: int = 1) -> None:
        self._counts["dropped"] += count
        total = self._counts["dropped"]
        self._warn(f"dropped input on {source}", f"it comes too fast ({total} so far)")

    def _warn(self, what: str, detail: str) -> None:
        if self._log_intervals.setdefault(what, Interval(_LOG_INTERVAL_S)).due():
            _LOG.warning("%s: %s: %.300s", self.alias(), what, detail)
