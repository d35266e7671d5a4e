"""The payloads that an end has yet to send: those queued, and those that ARQ found lost."""

from collections import deque

from bitload.coding.body import PAYLOAD_OVERHEAD
from bitload.link.arq import ArqSender
from bitload.link.messages import Numbered, Plain

QUEUE_LENGTH = 256

_MAX_FRAME_BYTES = 2**16  # leaves a body room for the payload that passes it
_MAX_FRAME_MESSAGES = 255  # a header counts them in a byte


class Backlog:
    def __init__(self, reliable: bool) -> None:
        self.arq = ArqSender()
        self.queue: deque[bytes] = deque()
        self.sent = 0
        self.queue_drops = 0
        self._reliable = reliable

    @property
    def room(self) -> int:
        return QUEUE_LENGTH - len(self.queue)

    @property
    def idle(self) -> bool:
        return not self.queue and not self.arq

    @property
    def has_payload(self) -> bool:
        """Whether one may be sent now."""
        if not self._reliable:
            return bool(self.queue)
        return self.arq.has_lost or (bool(self.queue) and self.arq.has_room)

    def add(self, payload: bytes) -> bool:
        if not self.room:
            self.queue_drops += 1
            return False
        self.queue.append(payload)
        return True

    def fill(self, contents: list[bytes], length: int, frame: int) -> None:
        """Add payloads to a frame's messages until they pass so many bytes."""
        room = min(length, _MAX_FRAME_BYTES)
        while True:
            contents.append(self._next(frame).to_bytes())
            room -= len(contents[-1]) + PAYLOAD_OVERHEAD
            if room <= 0 or len(contents) == _MAX_FRAME_MESSAGES or not self.has_payload:
                return

    def _next(self, frame: int) -> Plain | Numbered:
        """Lost ones go first."""
        if self.arq.has_lost:
            return self.arq.repeat(frame)
        self.sent += 1
        payload = self.queue.popleft()
        return self.arq.add(payload, frame) if self._reliable else Plain(payload)
