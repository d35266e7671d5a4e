"""Selective retransmission: every payload once, in order."""

from collections import deque
from dataclasses import dataclass

from bitload.link.messages import WINDOW, Acks, Numbered

_JUMP = 2**20  # past any number that a sender's former life may still have on the way


@dataclass
class _Unacknowledged:
    payload: bytes
    frame: int  # that last carried it


class Outgoing:
    """The sender's window.

    It numbers nothing until a report has shown where the receiver stands, and then starts far
    beyond that. So the receiver can tell a restarted sender from an old one, with no random number.
    """

    def __init__(self) -> None:
        self.retransmissions = 0
        self._base: int | None = None  # the number of the oldest unacknowledged payload
        self._window: deque[_Unacknowledged] = deque()
        self._lost: deque[int] = deque()  # places in the window

    def __len__(self) -> int:
        return len(self._window)

    @property
    def started(self) -> bool:
        return self._base is not None

    @property
    def has_room(self) -> bool:
        return self.started and len(self._window) < WINDOW

    @property
    def has_lost(self) -> bool:
        return bool(self._lost)

    def add(self, payload: bytes, frame: int) -> Numbered:
        self._window.append(_Unacknowledged(payload, frame))
        return self._numbered(len(self._window) - 1)

    def repeat(self, frame: int) -> Numbered:
        """The oldest lost payload, for this frame."""
        place = self._lost.popleft()
        self._window[place].frame = frame
        self.retransmissions += 1
        return self._numbered(place)

    def hear(self, acks: Acks | None, about: int) -> None:
        """Whatever was sent up to frame `about`, and is not acknowledged, was lost.

        Only the delivered are forgotten: a receiver that restarts loses those it merely held.
        """
        if self._base is None:
            self._base = acks.expected + _JUMP if acks else 0
        delivered = _ahead(acks.expected, self._base) if acks else -1
        held = acks.held if acks and delivered >= 0 else 0
        if acks and delivered > len(self._window):  # the receiver follows another numbering
            self._base, delivered, held, about = acks.expected + _JUMP, 0, 0, 2**63
        for _ in range(delivered):
            self._window.popleft()
            self._base += 1
        self._lost = deque(
            place
            for place, entry in enumerate(self._window)
            if entry.frame <= about and not held >> place & 1
        )

    def _numbered(self, place: int) -> Numbered:
        assert self._base is not None
        return Numbered(self._window[place].payload, self._base + place, place)


class Incoming:
    """The receiver's window."""

    def __init__(self) -> None:
        self._expected: int | None = None
        self._held: dict[int, bytes] = {}

    @property
    def started(self) -> bool:
        return self._expected is not None

    @property
    def acks(self) -> Acks | None:
        if (expected := self._expected) is None:
            return None
        return Acks(expected, sum(1 << (number - expected) for number in self._held))

    def hear(self, message: Numbered) -> list[bytes]:
        """The payloads that can be delivered now."""
        oldest = message.number - message.behind
        if self._expected is None or _ahead(oldest, self._expected) > 0:  # one end has restarted
            self._expected, self._held = oldest, {}
        if 0 <= (place := _ahead(message.number, self._expected)) < WINDOW:
            self._held[self._expected + place] = message.payload
        ready = []
        while self._expected in self._held:
            ready.append(self._held.pop(self._expected))
            self._expected += 1
        return ready


def _ahead(number: int, of: int) -> int:
    """How far one 32-bit number is ahead of another, as they wrap."""
    return (number - of + 2**31) % 2**32 - 2**31
