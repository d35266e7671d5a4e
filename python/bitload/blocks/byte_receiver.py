"""The block that turns a link's payloads back into a byte stream."""

import numpy as np

from bitload.blocks._pmt.values import Pmt, decode_payload
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.outbox import Outbox
from bitload.blocks._stats import ByteStats

_FULL_BYTES = 2**20  # from here a reliable link is held back: a second's worth at a high rate
_MAX_BYTES = 2**26  # from here payloads are dropped, when nothing can be held back
_BACKLOG = 2**16  # payloads: the link has acknowledged them, so none may be shed in a burst


class byte_receiver(Block):
    """Joins the payloads on `in` into a byte stream. Connect a link's `received` straight to it.

    While a megabyte waits for a slow sink, a reliable link accepts no more, and so holds back the
    far end's source. `stats` counts the `payloads` and `bytes` that have arrived.
    """

    stats: ByteStats

    def __init__(self) -> None:
        super().__init__("bitload_byte_receiver", None, [np.uint8])
        self._outbox = Outbox()
        self._counts |= {"payloads": 0, "bytes": 0}
        self._input("in", self._on_payload, backlog=_BACKLOG, keep=_BACKLOG)

    @property
    def is_full(self) -> bool:
        return len(self._outbox) >= _FULL_BYTES

    def _on_payload(self, message: Pmt) -> None:
        payload = decode_payload(message)
        if len(self._outbox) >= _MAX_BYTES:
            self._drop("in")
            return
        self._outbox.add(np.frombuffer(payload, np.uint8))
        self._counts["payloads"] += 1
        self._counts["bytes"] += len(payload)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not self._outbox:  # once the link has ended, giving nothing ends this block
            self._catch_up("in")
        return self._outbox.drain(self, output_items[0])
