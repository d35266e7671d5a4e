"""The block that feeds a byte stream to a link."""

import time

import numpy as np

from bitload._checks import whole
from bitload.blocks._pmt.credit import Allowance
from bitload.blocks._pmt.values import encode_payload
from bitload.blocks._runtime import scheduler
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.wiring import wired_to
from bitload.blocks._stats import ByteStats
from bitload.blocks.link import link
from bitload.phy import MAX_PAYLOAD

_POLL_S = 0.005  # while nothing can go: a link's queue outlasts it at any rate
_FILL_WAIT_S = 0.02  # for a payload to fill: longer than a fast source pauses, too short to notice


class byte_sender(Block):
    """Cuts a byte stream into payloads, and takes bytes only as fast as a link does.

    Connect the link's `ready` to `ready`, and `out` to its `send`. Over a reliable link, a
    `byte_receiver` gives the same stream. Bytes that fill no payload leave after 20 ms.

    With `end_link`, the link ends once the stream has ended and all of it has been acknowledged.
    A simulation then runs to its end, as `top_block.run()` waits for. `stats` counts the
    `payloads` and `bytes` taken.
    """

    stats: ByteStats

    def __init__(self, payload_length: int = 1000, *, end_link: bool = False) -> None:
        payload_length = whole("payload_length", payload_length, 1, MAX_PAYLOAD)
        super().__init__("bitload_byte_sender", [np.uint8])
        self._payload_length = payload_length
        self._ends_link = end_link
        self._link: link | None = None
        self._allowance = Allowance()
        self._partial_due_s: float | None = None
        self._counts |= {"payloads": 0, "bytes": 0}
        self._input("ready", self._allowance.hear)
        self._output("out")

    def start(self) -> bool:
        self._link = wired_to(self, "out", link, "send")
        self._tell_supply(0)
        if self._ends_link and not self._link:
            self._warn_once("cannot end the link", "wire out straight to the link's send")
        return True

    def stop(self) -> bool:
        if self._ends_link and self._link and scheduler.stream_has_ended(self):
            self._link.station.finish_after(self._counts["payloads"])
        return True

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        # What cannot go yet stays in the buffer. That holds the source back, and keeps GNU Radio
        # from ending this block before the last bytes have left.
        data = input_items[0]
        used = 0
        while used < len(data) and self._allowance.left:
            payload = data[used : used + self._payload_length]
            if len(payload) < self._payload_length and not self._partial_is_due():
                break
            self._publish("out", encode_payload(payload.tobytes()))
            self._allowance.spend()
            self._partial_due_s = None
            self._counts["payloads"] += 1
            self._counts["bytes"] += len(payload)
            used += len(payload)
        self.consume(0, used)
        self._tell_supply(len(data) - used)
        if not used:
            scheduler.pause(_POLL_S)
        return 0

    def _tell_supply(self, waiting_bytes: int) -> None:
        if self._link:
            waiting = waiting_bytes // self._payload_length
            self._link.expect_payloads(self._counts["payloads"] + waiting)

    def _partial_is_due(self) -> bool:
        now_s = time.monotonic()
        if self._partial_due_s is None:
            self._partial_due_s = now_s + _FILL_WAIT_S
        return now_s >= self._partial_due_s
