"""Sessions: which of the stations that use the peer's address is the peer.

Each life of an end has a session id, and every message starts with its sender's and addressee's,
like the verification tags of SCTP. An end that has no peer, or whose peer has fallen silent, is
*seeking*: it addresses anyone, and follows the first station that addresses it or anyone.

A newcomer may be the peer after a restart, or a stranger. So the peer is polled. If it answers, the
addresses clash; if it stays silent, the newcomer is followed.
"""

import struct
from dataclasses import dataclass

from bitload.link.peer.entropy import Entropy
from bitload.link.polling import FRAME_NUMBERS, PollTracker
from bitload.settings import Settings

IDS = struct.Struct(">HH")  # the sender's, and the addressee's
ID_MARK = 0x8000  # set in every id, so that its first byte is not that of any kind of message

_CLASH_MEMORY_SAMPLES = 2**21
_ANYONE = 0
_SILENT_POLLS = 3  # after which the peer counts as gone, where it answers every poll
_SILENT_POLLS_UNREPAIRED = 5  # and where it may answer only every fourth
_POLLS_PER_TIMEOUT = 4  # of a peer in doubt: far enough apart that one fade does not take all
_MAX_HANDSHAKE_SAMPLES = 2**21  # a longer one waited for traffic, and says nothing of the delay


@dataclass
class _Station:
    id: int
    frame_number: int | None  # of the latest that it was heard in
    first_heard: int
    knows_an_id: bool = False  # of some station with this address, so it has a receiver
    knows_ours: bool = True  # or else it addresses another station with this end's address


class Session:
    """Time is that of the sending side, which `tick` gives, but a listener has only its own."""

    def __init__(self, settings: Settings, entropy: Entropy, polls: PollTracker) -> None:
        self.can_answer = settings.feedback == "pdu"  # until an end can, it is a mere listener
        self.settings = settings
        self.samples_heard = 0
        self._entropy = entropy
        self._polls = polls
        is_always_answered = settings.repairs or settings.duplex == "half"
        self._max_silent_polls = _SILENT_POLLS if is_always_answered else _SILENT_POLLS_UNREPAIRED
        self._id: int | None = None
        self._peer: _Station | None = None
        self._newcomer: _Station | None = None  # that waits while the peer is polled
        self._ousted: _Station | None = None  # the former peer, which may not be gone after all
        self._stranger_id: int | None = None
        self._has_heard_stranger = False
        self._clash_until = 0
        self._handshake_samples = 0
        self._silent_polls = 0
        self._silent_since = 0
        self._last_poll_end = 0
        self._is_peer_gone = False
        self._owes_poll = False
        self._now = 0

    @property
    def id(self) -> int:
        if self._id is None:
            self._entropy.stir(b"%d" % self._now)
            self._id = ID_MARK | self._entropy.draw() % ID_MARK
        return self._id

    @property
    def has_id(self) -> bool:
        return self._id is not None

    @property
    def peer_id(self) -> int | None:
        return self._peer.id if self._peer else None

    @property
    def has_newcomer(self) -> bool:
        return self._newcomer is not None

    @property
    def has_peer(self) -> bool:
        return self._peer is not None and not self._is_peer_gone

    @property
    def is_known_to_peer(self) -> bool:
        return self._peer is not None and self._peer.knows_an_id and self._peer.knows_ours

    @property
    def may_answer(self) -> bool:
        """A peer that talks to another station is only listened to, or answers would collide.

        With no peer yet, a poll whose messages all failed is answered, so that its sender adapts.
        """
        return self._peer.knows_ours if self._peer else not self._has_heard_stranger

    @property
    def has_clash(self) -> bool:
        return self.samples_heard < self._clash_until

    @property
    def wants_poll(self) -> bool:
        """Whether to poll now, to settle who the peer is."""
        gap = self._polls.round_trip.timeout // _POLLS_PER_TIMEOUT
        return self._owes_poll or (bool(self._newcomer) and self._now >= self._last_poll_end + gap)

    def addressing(self) -> bytes:
        """What this end's messages start with. One that never polls could not tell a peer gone."""
        peer = self._peer if self.settings.polls and not self._is_peer_gone else None
        return IDS.pack(self.id, peer.id if peer else _ANYONE)

    def tick(self, now: int) -> None:
        self._now = now
        self.can_answer = True
        if self._is_peer_gone or not self._peer or self._silent_polls < self._max_silent_polls:
            return
        if now - self._silent_since > max(self._polls.round_trip.timeout, self._handshake_samples):
            self._is_peer_gone = self._owes_poll = True
            if self._newcomer:
                self._follow(self._newcomer)
                self._polls.forgive()

    def polled(self, end: int) -> None:
        if not self._silent_polls:
            self._silent_since = end
        self._silent_polls += 1
        self._last_poll_end = end
        self._owes_poll = False

    def note_stranger(self) -> None:
        """Another station has been heard on the peer's address."""
        self._has_heard_stranger = True
        if self.has_peer:
            self._clash_until = self.samples_heard + _CLASH_MEMORY_SAMPLES

    def admits(self, sender: int, addressee: int, frame_number: int | None) -> bool:
        """Take the ids of a message, and say whether it is the peer's.

        `frame_number` is None for one that may have been overtaken, by repair or on another path.
        """
        is_for_us = addressee in (_ANYONE, self._id) or not self.can_answer
        if not self._peer or sender != self._peer.id:
            if not is_for_us:
                self.note_stranger()
            if not is_for_us or not self._takes_over(_Station(sender, frame_number, self._now)):
                return False
        assert self._peer
        self._hear_peer(self._peer, addressee, frame_number)
        return True

    def _hear_peer(self, peer: _Station, addressee: int, frame_number: int | None) -> None:
        if frame_number is not None:
            peer.frame_number = frame_number
        if addressee != _ANYONE and not peer.knows_an_id:
            peer.knows_an_id = True
            self._handshake_samples = min(self._now - peer.first_heard, _MAX_HANDSHAKE_SAMPLES)
        peer.knows_ours = addressee in (_ANYONE, self._id)
        self._silent_polls = 0
        self._is_peer_gone = False
        if self._newcomer:
            self._stranger_id = self._newcomer.id
        if self._newcomer or (self.has_id and not peer.knows_ours):
            self.note_stranger()
        self._newcomer = None

    def _takes_over(self, station: _Station) -> bool:
        peer = self._peer
        can_poll = self.can_answer and self.settings.polls and self.settings.feedback == "air"
        if peer and self._has_returned(station):
            self._stranger_id = peer.id
            self.note_stranger()
        elif self.has_peer and self.has_clash and station.id == self._stranger_id:
            return False
        elif self.has_peer and can_poll:
            self._newcomer = station
            return False
        self._follow(station)
        return True

    def _has_returned(self, station: _Station) -> bool:
        """Whether it is the ousted peer going on, and not a restart that drew the same id."""
        ousted = self._ousted
        if not ousted or ousted.id != station.id:
            return False
        if ousted.frame_number is None or station.frame_number is None:
            return False
        return 0 < (station.frame_number - ousted.frame_number) % FRAME_NUMBERS < FRAME_NUMBERS // 2

    def _follow(self, station: _Station) -> None:
        station.first_heard = self._now
        former, self._peer = self._peer, station
        self._ousted = former if former and former.id != self._stranger_id else None
        self._newcomer = None
        self._is_peer_gone = False
        self._silent_polls = 0
