"""The sending window of selective-repeat ARQ."""

import math
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass

from bitload.link.messages import WINDOW, Acks, Early, Numbered, digest
from bitload.link.peer.arq.sequence_numbers import REACH, ahead
from bitload.link.peer.entropy import Entropy


@dataclass(slots=True)
class Outstanding:
    """A payload that has left the queue."""

    payload: bytes
    deadline: float = math.inf  # the sample by which it must have arrived
    frame: int = -1  # that last carried it
    number: int = 0
    early_place: int | None = None  # if it first went before the peer was heard
    is_lost: bool = False
    has_arrived: bool = False  # but waits at the receiver for an earlier one


class ArqSender:
    """Keeps each payload until it is acknowledged or its time is up, and knows which were lost.

    Reports meant for a former life of the sender may still be on their way. So, as in TCP, each
    life starts at a number of its own, and acknowledgements of other numbers cover nothing. That
    number is drawn when the peer is first heard, by when there is entropy for it.
    """

    def __init__(self, entropy: Entropy) -> None:
        self.started = False
        self.retransmissions = 0
        self.expired = 0
        self._entropy = entropy
        self._base = 0  # the number of the oldest payload in the window
        self._window: deque[Outstanding] = deque()
        self._lost: deque[Outstanding] = deque()
        self._early: deque[Outstanding] = deque(maxlen=WINDOW)
        self._early_count = 0

    def __len__(self) -> int:
        return len(self._window)

    @property
    def has_room(self) -> bool:
        return self.started and len(self._window) < WINDOW

    @property
    def keeps_early(self) -> bool:
        return bool(self._early)

    @property
    def oldest_lost(self) -> Outstanding | None:
        return self._lost[0] if self._lost else None

    def start(self, acks: Acks | None = None) -> None:
        """The peer is known to hear this end, so payloads are numbered from now on."""
        self.started = True
        self._window.extend(self._early)
        self._early.clear()
        self._renumber(acks)

    def add_early(self, entry: Outstanding) -> Early:
        """Before the first report. It is kept, in case it turns out to be lost."""
        entry.early_place = self._early_count % 2**16
        self._early_count += 1
        self._early.append(entry)
        return Early(entry.payload, entry.early_place)

    def add(self, entry: Outstanding, frame: int, time_to_live: int | None = None) -> Numbered:
        entry.number = self._base + len(self._window)
        self._window.append(entry)
        return self._numbered(entry, frame, time_to_live)

    def repeat(self, frame: int, time_to_live: int | None = None) -> Numbered:
        """The oldest lost payload, for this frame. An early one has likely arrived, so is named."""
        entry = self._lost.popleft()
        was_only_early = entry.frame < 0
        message = self._numbered(entry, frame, time_to_live)
        if was_only_early:
            return message._replace(payload=digest(entry.payload), is_digest=True)
        self.retransmissions += 1
        return message

    def give_up_oldest_lost(self) -> None:
        """It could no longer arrive in time."""
        self._lost.popleft().deadline = -math.inf

    def let_go(self, earliest_arrival: float, timeout: int) -> None:
        """Close the window over payloads whose time is up. Each gets `timeout` for its report."""
        window = self._window
        while window and (oldest := window[0]).deadline < earliest_arrival:
            is_settled = oldest.is_lost or oldest.has_arrived
            if not is_settled and oldest.deadline + timeout > earliest_arrival:
                return
            if oldest is self.oldest_lost:
                self._lost.popleft()
            self.expired += not window.popleft().has_arrived
            self._base += 1

    def hear(self, acks: Acks | None, about: int, in_repair: Collection[int] = ()) -> None:
        """Whatever was sent up to frame `about`, and is not acknowledged, was lost.

        The frames `in_repair` are left to hybrid ARQ.
        Only the delivered are forgotten: a receiver that restarts loses those it merely held.
        """
        if not self.started:
            self.start(acks)
            return
        held = 0
        if acks and abs(progress := ahead(acks.expected, self._base)) <= REACH:
            if progress > len(self._window):  # the receiver takes these for late copies of others
                self._renumber(acks)
                return
            for _ in range(progress):
                self._window.popleft()
                self._base += 1
            held = acks.held >> max(-progress, 0)  # it may not know yet of those let go
        for place, entry in enumerate(self._window):
            entry.has_arrived = bool(held >> place & 1)
            is_accounted_for = entry.frame <= about and entry.frame not in in_repair
            entry.is_lost = is_accounted_for and not entry.has_arrived
        self._lost = deque(entry for entry in self._window if entry.is_lost)

    def _renumber(self, acks: Acks | None) -> None:
        """Start well clear of the numbers that the receiver is known to follow."""
        draw = self._entropy.draw()
        self._base = acks.expected + 2**30 + draw // 2 if acks else draw
        for number, entry in enumerate(self._window, self._base):
            entry.number = number
            entry.is_lost, entry.has_arrived = True, False
        self._lost = deque(self._window)

    def _numbered(self, entry: Outstanding, frame: int, time_to_live: int | None) -> Numbered:
        entry.frame = frame
        entry.is_lost = False
        behind = entry.number - self._base
        return Numbered(entry.payload, entry.number, behind, entry.early_place, time_to_live)
