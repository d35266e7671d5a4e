"""The payloads that an end has yet to send: those queued, and those that ARQ found lost."""

from collections import deque
from collections.abc import Callable

from bitload.coding.body import PAYLOAD_OVERHEAD
from bitload.link.messages import Numbered, Plain
from bitload.link.peer.arq import ArqSender
from bitload.link.peer.flow_queue import FlowQueue, QueueClock
from bitload.settings import Settings

QUEUE_LENGTH = 256

_MAX_FRAME_BYTES = 2**16  # leaves a body room for the payload that passes it
_MAX_FRAME_MESSAGES = 255  # a header counts them in a byte


class _FifoQueue:
    """First in, first out. It loses nothing that it has taken, and refuses when it is full."""

    def __init__(self) -> None:
        self.drops = 0
        self._payloads: deque[bytes] = deque()

    def __len__(self) -> int:
        return len(self._payloads)

    def add(self, payload: bytes) -> bool:
        if len(self) == QUEUE_LENGTH:
            self.drops += 1
            return False
        self._payloads.append(payload)
        return True

    def take(self) -> bytes:
        return self._payloads.popleft()


class Backlog:
    def __init__(self, settings: Settings, clock: Callable[[], QueueClock]) -> None:
        self.arq = ArqSender()
        self.queue = _FifoQueue() if settings.queue == "fifo" else FlowQueue(clock, QUEUE_LENGTH)
        self.sent = 0
        self._reliable = settings.reliable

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
        payload = self.queue.take()
        return self.arq.add(payload, frame) if self._reliable else Plain(payload)
