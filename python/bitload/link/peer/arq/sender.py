"""The sending window of selective-repeat ARQ."""

import hashlib
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass

from bitload.link.messages import WINDOW, Acks, Numbered
from bitload.link.peer.arq.sequence_numbers import REACH, ahead


@dataclass
class _Unacknowledged:
    payload: bytes
    frame: int  # the frame that last carried it


class ArqSender:
    """Keeps each payload until it is acknowledged, and knows which were lost.

    Reports meant for a former life of the sender may still be on their way. So, as in TCP, each
    life starts at a number of its own, and acknowledgements of other numbers cover nothing. That
    number is a hash of all that was stirred in before the first report, so a simulation repeats.
    """

    def __init__(self) -> None:
        self.retransmissions = 0
        self._entropy = hashlib.blake2s(digest_size=4)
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

    def stir(self, data: bytes) -> None:
        """Mix in entropy for the first sequence number, so that a restart draws another."""
        if not self.started:
            self._entropy.update(data)

    def add(self, payload: bytes, frame: int) -> Numbered:
        self._window.append(_Unacknowledged(payload, frame))
        return self._numbered(len(self._window) - 1)

    def repeat(self, frame: int) -> Numbered:
        """The oldest lost payload, for this frame."""
        place = self._lost.popleft()
        self._window[place].frame = frame
        self.retransmissions += 1
        return self._numbered(place)

    def hear(self, acks: Acks | None, about: int, in_repair: Collection[int] = ()) -> None:
        """Whatever was sent up to frame `about`, and is not acknowledged, was lost.

        The frames `in_repair` are left to hybrid ARQ.
        Only the delivered are forgotten: a receiver that restarts loses those it merely held.
        """
        if self._base is None:
            self._base = self._first_number(acks)
        delivered = held = 0
        if acks and 0 <= (progress := ahead(acks.expected, self._base)) <= REACH:
            if progress > len(self._window):  # the receiver takes these for late copies of others
                self._base = self._first_number(acks)
                self._lost = deque(range(len(self._window)))
                return
            delivered, held = progress, acks.held
        for _ in range(delivered):
            self._window.popleft()
            self._base += 1
        self._lost = deque(
            place
            for place, entry in enumerate(self._window)
            if entry.frame <= about and entry.frame not in in_repair and not held >> place & 1
        )

    def _first_number(self, acks: Acks | None) -> int:
        """Well clear of the numbers that the receiver is known to follow."""
        draw = int.from_bytes(self._entropy.digest(), "big")
        return acks.expected + 2**30 + draw // 2 if acks else draw

    def _numbered(self, place: int) -> Numbered:
        assert self._base is not None
        return Numbered(self._window[place].payload, self._base + place, place)
