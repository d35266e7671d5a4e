"""The payloads that an end has yet to send: those queued, and those that ARQ found lost."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from bitload.coding.body import PAYLOAD_OVERHEAD, body_length
from bitload.link.messages import DATA_OVERHEAD, Early, Numbered, Plain
from bitload.link.peer.arq import ArqSender, Outstanding
from bitload.link.peer.entropy import Entropy
from bitload.link.peer.flow_queue import FlowQueue, QueueClock
from bitload.settings import Settings

QUEUE_LENGTH = 256

_MAX_FRAME_BYTES = 2**16  # leaves a body room for the payload that passes it
_MAX_FRAME_MESSAGES = 253  # a header counts them in a byte, and a handshake may add two
_OVERLOAD_WAIT_FRAMES = 2  # enough to fill the next frame, whatever the load above the capacity


class FramePlan(NamedTuple):
    """The frame that is being filled. Times are in samples."""

    frame: int  # how many came before it
    length: int  # in bytes, after which it takes no further payload
    wrapping: int  # the bytes that each message has yet to gain
    start: int
    transit: float  # from sending a sample until the peer has acted on it
    fixed_samples: float  # that it takes with no payload
    samples_per_byte: float

    def arrival(self, length: int) -> float:
        return self.start + self.fixed_samples + length * self.samples_per_byte + self.transit


class _FifoQueue:
    """First in, first out. It loses nothing that it has taken, and refuses when it is full."""

    def __init__(self) -> None:
        self.drops = 0
        self._payloads: deque[tuple[int, bytes]] = deque()

    def __len__(self) -> int:
        return len(self._payloads)

    def add(self, payload: bytes, now: int) -> bool:
        if len(self) == QUEUE_LENGTH:
            self.drops += 1
            return False
        self._payloads.append((now, payload))
        return True

    def take(self) -> tuple[int, bytes]:
        return self._payloads.popleft()


class Backlog:
    """With `max_delay_samples`, it drops what could not arrive in time.

    Under overload every payload would then leave at its last moment, with no time for a repair.
    So from the first such drop until the queue is empty, only payloads that are still fresh go.
    """

    def __init__(
        self, settings: Settings, entropy: Entropy, clock: Callable[[], QueueClock]
    ) -> None:
        self.arq = ArqSender(entropy)
        self.queue = _FifoQueue() if settings.queue == "fifo" else FlowQueue(clock, QUEUE_LENGTH)
        self.sent = 0
        self.latest_deadline = math.inf  # among the payloads of the frame last filled
        self.slack_samples = math.inf  # that this frame could grow by, with none of them late
        self._settings = settings
        self._max_delay = settings.max_delay_samples or math.inf
        self._next_up: Outstanding | None = None  # out of the queue, to see its deadline
        self._expired_in_queue = 0
        self._is_overloaded = False

    @property
    def queued(self) -> int:
        return len(self.queue) + (self._next_up is not None)

    @property
    def room(self) -> int:
        return QUEUE_LENGTH - len(self.queue)

    @property
    def idle(self) -> bool:
        return not self.queued and not self.arq

    @property
    def expired(self) -> int:
        return self._expired_in_queue + self.arq.expired

    @property
    def has_payload(self) -> bool:
        """Whether one may be sent now."""
        if self.arq.oldest_lost:
            return True
        return bool(self.queued) and (self.arq.has_room or not self.needs_reports)

    @property
    def needs_reports(self) -> bool:
        """Whether payloads leave only as far as the window allows."""
        return self.arq.started or (self._settings.repairs and self._settings.waits_for_peer)

    def expire(self, earliest_arrival: float, timeout: int) -> None:
        """Drop what is already too late, even if nothing can be sent."""
        self.arq.let_go(earliest_arrival, timeout)
        while self.queued and self._first_queued().deadline < earliest_arrival:
            self._drop_first_queued()

    def fill(self, contents: list[bytes], plan: FramePlan) -> None:
        """Add payloads to a frame's messages, lost ones first, until they pass its length."""
        full_length = min(plan.length, _MAX_FRAME_BYTES)
        overhead = PAYLOAD_OVERHEAD + plan.wrapping
        length = body_length(contents) + plan.wrapping * len(contents)
        deadlines: list[float] = []
        while self.has_payload and len(contents) < _MAX_FRAME_MESSAGES:
            entry = self.arq.oldest_lost or self._first_queued()
            if entry.deadline < math.inf:
                arrival = plan.arrival(length + len(entry.payload) + DATA_OVERHEAD + overhead)
                if self._drops(entry, arrival, plan):
                    continue
                if arrival > min(deadlines, default=math.inf):
                    break
                deadlines.append(entry.deadline)
            contents.append(self._message(entry, plan).to_bytes())
            length += len(contents[-1]) + overhead
            if length >= full_length:
                break
        self.latest_deadline = max(deadlines, default=math.inf)
        self.slack_samples = min(deadlines, default=math.inf) - plan.arrival(length)
        self._is_overloaded &= bool(self.queued)

    def _first_queued(self) -> Outstanding:
        if not self._next_up:
            queued_at, payload = self.queue.take()
            self._next_up = Outstanding(payload, queued_at + self._max_delay)
        return self._next_up

    def _drops(self, entry: Outstanding, arrival: float, plan: FramePlan) -> bool:
        is_late = arrival > entry.deadline
        if entry.is_lost:
            if is_late:
                self.arq.give_up_oldest_lost()
            return is_late
        waited = plan.start - (entry.deadline - self._max_delay)
        is_stale = waited > _OVERLOAD_WAIT_FRAMES * plan.length * plan.samples_per_byte
        if is_late or (self._is_overloaded and is_stale and self.queue):
            self._drop_first_queued()
            return True
        return False

    def _drop_first_queued(self) -> None:
        self._next_up = None
        self._expired_in_queue += 1
        self._is_overloaded = True

    def _message(self, entry: Outstanding, plan: FramePlan) -> Plain | Early | Numbered:
        is_timed = entry.deadline < math.inf
        time_to_live = int(entry.deadline - plan.start - plan.transit) if is_timed else None
        if entry.is_lost:
            return self.arq.repeat(plan.frame, time_to_live)
        self.sent += 1
        self._next_up = None
        if self.arq.started:
            return self.arq.add(entry, plan.frame, time_to_live)
        if self._settings.repairs and not is_timed:
            return self.arq.add_early(entry)
        return Plain(entry.payload)
