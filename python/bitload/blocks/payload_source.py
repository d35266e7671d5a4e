"""The block that keeps a link busy with test traffic, and checks what arrives."""

from bitload._checks import whole
from bitload.blocks._pmt.values import Pmt, decode, decode_payload, encode_payload
from bitload.blocks._runtime.block import Block
from bitload.blocks._stats import PayloadSourceStats
from bitload.simulation import NUMBER_BYTES, numbered_payload

_MAX_BURST = 4096  # payloads for one `ready`, so that a wild limit cannot fill the memory


class payload_source(Block):
    """Sends numbered random payloads as fast as a link takes them, `count` in all or without end.

    Connect the link's `ready` to `ready`, and `pdu` to its `send`. Payloads that come back on
    `received` are compared byte for byte with what was sent. `stats` counts those `sent`, those
    `delivered` and, of these, the `corrupt`.
    """

    stats: PayloadSourceStats

    def __init__(self, length: int = 1000, *, seed: int = 0, count: int | None = None) -> None:
        length = whole("length", length, NUMBER_BYTES, 4096)
        count = None if count is None else whole("count", count, 0, 2**63)
        super().__init__("bitload_payload_source")
        self._length = length
        self._seed = seed
        self._count = count
        self._counts |= {"sent": 0, "delivered": 0, "corrupt": 0}
        self._input("ready", self._on_ready)
        self._input("received", self._on_received, backlog=_MAX_BURST, keep=_MAX_BURST)
        self._output("pdu")

    @property
    def unchecked(self) -> int:
        """How many payloads have come back, and wait to be counted."""
        return self._queues["received"].waiting

    def _on_ready(self, message: Pmt) -> None:
        limit = decode(message).get("limit")
        sent = self._counts["sent"]
        if not isinstance(limit, int):
            raise ValueError("ready must be a dict with a whole number as limit")
        limit = min(limit, sent + _MAX_BURST, limit if self._count is None else self._count)
        for index in range(sent, limit):
            self._publish("pdu", encode_payload(numbered_payload(index, self._length, self._seed)))
            self._counts["sent"] += 1

    def _on_received(self, message: Pmt) -> None:
        payload = decode_payload(message)
        self._counts["delivered"] += 1
        number = int.from_bytes(payload[:NUMBER_BYTES], "big")
        self._counts["corrupt"] += payload != numbered_payload(number, self._length, self._seed)
