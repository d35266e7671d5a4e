"""The receiving side of early payloads: those sent before their sender had heard this end."""

import zlib
from collections import OrderedDict

from bitload.link.messages import WINDOW, Early, Numbered

# A sender that has not heard this end after so long may never, so gaps are no longer waited for.
_PATIENCE_SAMPLES = 2**18
_MAX_WAITING = WINDOW // 2  # well within what the sender keeps


class EarlyReceiver:
    """Delivers them at once, and drops the numbered copies that follow if the link is two-way.

    Those behind a gap wait a while, since the copies would then bring them in order.
    """

    def __init__(self) -> None:
        self._delivered: OrderedDict[tuple[int, int], None] = OrderedDict()  # place, CRC
        self._waiting: list[Early] = []
        self._last_place: int | None = None
        self._waits_until = 0

    def hear(self, message: Early, now: int, can_answer: bool) -> list[bytes]:
        ready = []
        if self._last_place is None or not 0 < (message.place - self._last_place) % 2**16 < 2**15:
            ready = self._release()  # the sender has started afresh
            self._last_place = -1
            self._waits_until = now + _PATIENCE_SAMPLES
        follows_gap = message.place != (self._last_place + 1) % 2**16 or bool(self._waiting)
        self._last_place = message.place
        self._waiting.append(message)
        may_wait = can_answer and now < self._waits_until and len(self._waiting) < _MAX_WAITING
        return ready if follows_gap and may_wait else ready + self._release()

    def release(self, now: int) -> list[bytes]:
        """Those that have waited in vain."""
        return self._release() if self._waiting and now >= self._waits_until else []

    def first_copies(self, messages: list[Numbered]) -> list[bytes]:
        """The payloads of these numbered messages, less those that were delivered early."""
        return [
            message.payload
            for message in messages
            if message.early_place is None or not self._is_copy(message)
        ]

    def note_numbering(self) -> None:
        """The sender has heard this end, and will send again what waits here."""
        self._waiting.clear()
        self._last_place = None

    def _is_copy(self, message: Numbered) -> bool:
        return (
            self._delivered.pop((message.early_place or 0, zlib.crc32(message.payload)), 0) is None
        )

    def _release(self) -> list[bytes]:
        ready, self._waiting = self._waiting, []
        for message in ready:
            key = message.place, zlib.crc32(message.payload)
            self._delivered[key] = None
            self._delivered.move_to_end(key)
            if len(self._delivered) > WINDOW:
                self._delivered.popitem(last=False)
        return [message.payload for message in ready]
