"""What the blocks that obey a table share: it is an argument, a call or a message."""

import time
from typing import Any

from bitload.blocks._pmt.tables import encode_table
from bitload.blocks._pmt.values import Pmt
from bitload.blocks._runtime import scheduler
from bitload.blocks._runtime.ending import POLL_S, EndingBlock

_PATIENCE_S = 5.0  # before a wait is logged: longer than any allocator takes


class TableInput(EndingBlock):
    """A subclass defines `_use_table`, and in `work` calls `_wait` while `_awaits_table`."""

    def _add_table_input(self, table: Any, wait_for_table: bool, **queue: int) -> None:
        if wait_for_table not in (True, False):
            raise ValueError(f"wait_for_table is {wait_for_table!r}; give True or False")
        self._awaits_table = bool(wait_for_table)
        self._waiting_since_s: float | None = None
        self._no_table_will_come = False
        self._input("table", self._on_table, **queue)
        self.set_table(table)

    def set_table(self, table: Any) -> None:
        """Use this table from the next packet on, as if it had come on `table`.

        It is an `Allocation`, a dict of `bits` and `gain`, or a list of each carrier's bits. None
        changes nothing.
        """
        if table is not None:
            with self._lock:
                self._on_table(encode_table(table))

    def _use_table(self, message: Pmt) -> None:
        raise NotImplementedError

    def _on_table(self, message: Pmt) -> None:
        self._use_table(message)
        self._awaits_table = False

    def _on_feeder_end(self, port: str | None) -> None:
        self._no_table_will_come = True

    def _wait(self) -> int:
        """What `work` gives while the stream is held back."""
        if self._no_table_will_come:
            self._warn("ends without a table", "its source has ended, and sent none that fits")
            return scheduler.WORK_DONE
        self._waiting_since_s = self._waiting_since_s or time.monotonic()
        if time.monotonic() - self._waiting_since_s > _PATIENCE_S:
            self._warn_once("waits for a table", "send one, or turn wait_for_table off")
        scheduler.pause(POLL_S)
        return 0
