"""The receiving side of early payloads: those sent before their sender had heard this end."""

from collections import OrderedDict

from bitload.link.messages import WINDOW, Early, Numbered, digest

# A sender that has not heard this end after so long may never, so gaps are no longer waited for.
_PATIENCE_SAMPLES = 2**18
_MAX_WAITING = WINDOW // 2  # well within what the sender keeps


class EarlyReceiver:
    """Delivers them at once, and only once, though a two-way link goes on to number them.

    Those behind a gap wait a while, since numbering would then bring them in order.
    """

    def __init__(self) -> None:
        # By place and digest: the payload, or None once it has been delivered.
        self._known: OrderedDict[tuple[int | None, bytes], bytes | None] = OrderedDict()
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

    def resolved(self, message: Numbered) -> Numbered | None:
        """With its payload, if a digest names one that waits here. None if that never came."""
        if not message.is_digest:
            return message
        if (key := (message.early_place, message.payload)) not in self._known:
            return None
        payload = self._known[key]
        return message._replace(payload=payload, is_digest=False) if payload else message

    def first_copies(self, messages: list[Numbered]) -> list[bytes]:
        """The payloads of these numbered messages, less those that were delivered early."""
        return [each.payload for each in messages if each.early_place is None or self._is_new(each)]

    def note_numbering(self) -> None:
        """The sender has heard this end, and will number what waits here."""
        for message in self._waiting:
            self._remember(message, message.payload)
        self._waiting.clear()
        self._last_place = None

    def _is_new(self, message: Numbered) -> bool:
        key = message.early_place, message.payload if message.is_digest else digest(message.payload)
        return self._known.pop(key, b"") is not None and not message.is_digest

    def _release(self) -> list[bytes]:
        ready, self._waiting = self._waiting, []
        for message in ready:
            self._remember(message, None)
        return [message.payload for message in ready]

    def _remember(self, message: Early, undelivered: bytes | None) -> None:
        key = message.place, digest(message.payload)
        self._known[key] = undelivered
        self._known.move_to_end(key)
        if len(self._known) > WINDOW:
            self._known.popitem(last=False)
