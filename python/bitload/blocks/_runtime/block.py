"""What every block shares: it stays alive, bounds its queues and survives bad messages."""

import logging
import threading
from collections import Counter
from collections.abc import Callable
from typing import Any, cast

from bitload._text import printable
from bitload.blocks._pmt.values import Pmt, symbol
from bitload.blocks._runtime import scheduler, wiring
from bitload.blocks._runtime.inputs import InputQueue
from bitload.blocks._runtime.lifetime import Kept
from bitload.blocks._runtime.thread_state import keeping_thread_state
from bitload.blocks._runtime.ticker import Interval
from bitload.blocks._stats import BlockStats
from gnuradio import gr

_LOG = logging.getLogger("bitload.blocks")
_LOG_INTERVAL_S = 5.0  # for each kind of trouble, so that a flood of it leaves the log readable
_MAX_DISCARDED = 100_000  # at a time, or a source as fast as the discarding would hold the thread


class Block(Kept, gr.basic_block):
    """A block whose handlers may raise, and whose message queues are bounded.

    Handlers run under `_lock`, which setters take too, since they are called from other threads.
    A block that adds to `_counts` declares the type of its `stats`.
    """

    def __init__(self, name: str, in_sig: Any = None, out_sig: Any = None) -> None:
        gr.basic_block.__init__(self, name, in_sig, out_sig)
        self._lock = threading.RLock()
        self._counts = {"rejected": 0, "dropped": 0}
        self._arrived: Counter[str] = Counter()
        self._queues: dict[str, InputQueue] = {}
        self._log_intervals: dict[str, Interval] = {}
        self._logged_causes: dict[str, str] = {}  # the last of each kind
        self.outputs: list[str] = []  # of messages
        self.start, self.stop = keeping_thread_state(self.start, self.stop)  # type: ignore[has-type]
        wiring.register(self)

    @property
    def stats(self) -> BlockStats:
        """Counts since the block was made: bad input `rejected`, and excess input `dropped`."""
        return cast(BlockStats, dict(self._counts))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """Any input will do. GNU Radio's default asks for as many items as there is room for."""
        return [1] * ninputs

    def waiting_on(self, port: str) -> int:
        """How many messages this block has yet to take from an input."""
        return 0 if scheduler.stream_has_ended(self) else self._queues[port].waiting

    def _input(
        self, port: str, handler: Callable[[Pmt], None], *, backlog: int = 256, keep: int = 0
    ) -> None:
        """Add a message input. Once more than `backlog` wait, the oldest go until `keep` do."""
        queue = self._queues[port] = InputQueue(self.gateway, port, backlog, keep)

        def dispatch(first: Pmt) -> None:
            with self._lock:
                messages, dropped = queue.admit(first)
                if dropped:
                    self._arrived[port] += dropped
                    self._drop(port, dropped)
                for message in messages:
                    self._arrived[port] += 1
                    try:
                        handler(message)
                    except Exception as error:  # uncaught, it would stall the flowgraph
                        self._reject(port, error)

        dispatch.__name__ = f"_dispatch_{port}"  # GNU Radio looks a handler up by its name
        setattr(self, dispatch.__name__, dispatch)
        self.message_port_register_in(symbol(port))
        self.set_msg_handler(symbol(port), dispatch)

    def _catch_up(self, port: str) -> None:
        """Handle what waits on an input now. GNU Radio keeps no order between two ports."""
        queue = self._queues[port]
        for message in queue.take(queue.waiting):
            getattr(self, f"_dispatch_{port}")(message)

    def _discard(self, port: str) -> None:
        """Drop every message that waits on an input. The stream only moves once none do."""
        count = sum(1 for _ in self._queues[port].take(_MAX_DISCARDED))
        self._arrived[port] += count
        self._counts["dropped"] += count

    def _output(self, *ports: str) -> None:
        for port in ports:
            self.message_port_register_out(symbol(port))
            self.outputs.append(port)

    def _publish(self, port: str, message: Pmt) -> None:
        self.gateway.message_port_pub(symbol(port), message)

    def _connected(self, port: str) -> bool:
        """Whether anything listens to this output. Known from `start` on."""
        return wiring.is_wired(self, port)

    def _reject(self, source: str, reason: Exception | str) -> None:
        self._counts["rejected"] += 1
        if not isinstance(reason, ValueError | str):
            reason = repr(reason)
        self._warn_once(f"rejected input on {source}", str(reason))

    def _drop(self, source: str, count: int = 1) -> None:
        self._counts["dropped"] += count
        total = self._counts["dropped"]
        self._warn(f"dropped input on {source}", f"it comes too fast ({total} so far)")

    def _warn(self, what: str, detail: str, traceback: str = "") -> bool:
        """Log a trouble, unless its kind was logged a moment ago. Say whether it was."""
        is_due = self._log_intervals.setdefault(what, Interval(_LOG_INTERVAL_S)).due()
        if is_due:
            below = f"\n{traceback}" if traceback else ""
            _LOG.warning("%s: %s: %.300s%s", self.alias(), what, printable(detail), below)
        return is_due

    def _warn_once(self, what: str, cause: str) -> None:
        """Log a trouble, and not again while its cause stays the same."""
        if self._logged_causes.get(what) != cause and self._warn(what, cause):
            self._logged_causes[what] = cause
