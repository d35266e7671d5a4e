"""Half duplex: carrier sense with collision avoidance (CSMA/CA), after IEEE 802.11's.

A pair that is alone passes the turn with each frame, and a time-out takes it back. Once it has
heard others, only answers go at once. Every other frame waits for a gap longer than an answer's,
and then for a random number of quiet slots. A lone pair waits so now and then, to let others in.
"""

import zlib

from bitload.link.access.carrier_sense import CarrierSense
from bitload.link.peer.session import Session
from bitload.link.polling import PollTracker
from bitload.settings import Settings

_MAX_BACKOFF_EXPONENT = 3  # enough to separate two ends; more would prolong an outage
_GOLDEN_SECTION = 0x9E3779B1  # of 2**32: spreads the CRCs of similar texts, which are related

_MIN_SLOT_SYMBOLS = 4  # a new signal takes this long to show in the measured power
_GAP_SLOTS = 2  # after this much silence, no answer to another station's frame will come
_WINDOW_RANGE = (2, 32)  # slots. Two pairs need no more than the least, since they alternate
_WINDOW_DECAY = 0.9  # for each frame that got through
_WINDOW_DECAY_WAITING = 0.6  # for each frame of another pair's that went first
_CONTENDED_SAMPLES = 2**20  # a pair that hears no others for this long is alone again
_SLOTS_BETWEEN_PAUSES = 512  # a lone pair then spends 1% of its time in pauses
# A pair that is busy both ways leaves no gap. After so long, a newcomer takes any quiet instant.
# That spoils an answer, and the time-out which follows is the gap for its second try.
_PATIENCE_SAMPLES = 2**19
# Stations with one address spread their answers over less than the first time-out.
_TWIN_SLOTS = 12
_TWIN_SLOT_SAMPLES = 2**13


class HalfDuplex:
    def __init__(
        self, settings: Settings, polls: PollTracker, session: Session, frame_samples: int
    ) -> None:
        self.carrier = CarrierSense(settings.profile)
        self.deferrals = 0
        self.has_broken_in = False  # its last frame forced access, so it must retry at once
        self._address = settings.address
        self._peer = settings.peer
        self._polls = polls
        self._session = session
        self._answers_unheard = 0
        self._frame_samples = frame_samples
        self._min_slot = _MIN_SLOT_SYMBOLS * settings.profile.symbol_len
        self._timeout_end = 0
        self._deaf_until = 0
        self._last_listened = 0
        self._listening_interval = 0
        self._peer_just_spoke = False
        self._peer_audible_until = 0  # the measured power lags the end of the peer's frame
        self._other_frames = 0
        self._contended_until = 0
        self._last_pause = 0
        self._is_pausing = False
        self._is_breaking_in = False
        self._window = float(_WINDOW_RANGE[0])
        self._has_deferred = False  # since this end last sent
        self._waiting_since: int | None = None
        self._quiet_since: int | None = None

    @property
    def is_contended(self) -> bool:
        return self._last_listened < self._contended_until

    def heard(self, crossed: bool, is_seeking: bool = False) -> None:
        """If the frame crossed ours on its way, each end has heard one: the lower address goes."""
        self._answers_unheard = self._answers_unheard + 1 if is_seeking else 0
        ours_was_lost = self.is_contended and self._last_listened > self._deaf_until
        if not crossed or ours_was_lost or self._address < self._peer:
            self._timeout_end = 0
            self._peer_just_spoke = True

    def heard_stranger(self) -> None:
        """The frame had this pair's addresses, so the receiver did not count it as another's."""
        self._other_frames = -1

    def may_send(self, now: int, busy: bool, is_answer: bool, has_more: bool) -> bool:
        """`is_answer` says that a report is due, and `has_more` that anything else is waiting."""
        has_turn, self._peer_just_spoke = self._peer_just_spoke, False
        self._listen(now)
        if busy:  # a frame of the peer's, or a false alarm that will soon be over
            self._peer_just_spoke = has_turn
            self._quiet_since = None
            return False
        # A new peer that missed the first answer may have got another station's at the same time.
        if has_turn and is_answer and self._answers_unheard > 1:
            has_turn = False
            self._timeout_end = now + _TWIN_SLOT_SAMPLES * int(_TWIN_SLOTS * self._random(now))
        if has_turn:
            self._peer_audible_until = now + self._min_slot
        if has_turn and self.carrier.has_intruder:
            self._contended_until = now + _CONTENDED_SAMPLES
        pause_is_due = now > self._last_pause + _SLOTS_BETWEEN_PAUSES * self._slot()
        if has_turn and pause_is_due and not is_answer:
            self._last_pause = now
            self._is_pausing = True
        if has_turn and (is_answer or not self._must_back_off):
            return True
        if now < self._timeout_end or not (is_answer or has_more):
            return False
        return self._has_won_access(now)

    def sent(self, end: int) -> None:
        """Wait for an answer. The two ends draw different times, and so do not collide again."""
        round_trip = self._polls.round_trip
        misses = max(self._polls.unanswered - 1, 0)
        # The wait must outgrow a frame whose start was missed, or a round trip not yet measured.
        step = round_trip.timeout if round_trip.mean is None else self._frame_samples // 2
        wait = round_trip.timeout + step * (2 ** min(misses, _MAX_BACKOFF_EXPONENT) - 1)
        self._timeout_end = end + round(wait * (1 + self._random(end)))
        if self._is_breaking_in:
            self._timeout_end = end + round(self._slot())
        self._deaf_until = end + round_trip.timeout

        low, high = _WINDOW_RANGE
        self._window = min(max(self._window * (2 if misses else _WINDOW_DECAY), low), high)
        self._last_listened = end
        self._has_deferred = self.has_broken_in = self._is_breaking_in
        self._is_breaking_in = self._is_pausing = False
        self._waiting_since = self._quiet_since = None

    @property
    def _must_back_off(self) -> bool:
        return self.is_contended or self._is_pausing

    def _listen(self, now: int) -> None:
        if now > self._last_listened:
            self._listening_interval = now - self._last_listened
            self._last_listened = now
        self.carrier.tick(now, is_deaf=now < self._deaf_until)
        if self.carrier.latest.other_frames != self._other_frames:
            self._other_frames = self.carrier.latest.other_frames
            self._contended_until = now + _CONTENDED_SAMPLES
            if self._waiting_since is not None:  # an end that lost the contention catches up
                self._window = max(self._window * _WINDOW_DECAY_WAITING, _WINDOW_RANGE[0])
            # Other stations explain the missing answer, so the contention window does the back-off.
            self._timeout_end = min(self._timeout_end, self._deaf_until)

    def _has_won_access(self, now: int) -> bool:
        if self._waiting_since is None:
            self._waiting_since = now
        if self.carrier.is_occupied:
            self._quiet_since = None
            if now >= self._peer_audible_until:
                self.deferrals += not self._has_deferred
                self._has_deferred = True
                self._contended_until = now + _CONTENDED_SAMPLES
            return False
        if self._quiet_since is None:
            self._quiet_since = now
        if not self._must_back_off:
            return True
        if now - self._waiting_since > _PATIENCE_SAMPLES:
            self._is_breaking_in = True
            return True
        return now - self._quiet_since >= self._backoff_slots(self._quiet_since) * self._slot()

    def _backoff_slots(self, quiet_since: int) -> int:
        """An end that has let another go first draws from the earlier half of the window."""
        is_new = self._polls.round_trip.mean is None  # its misses may only mean that no peer is up
        window = _WINDOW_RANGE[0] if is_new else round(self._window)
        first = _GAP_SLOTS if self._has_deferred else _GAP_SLOTS + window + 1
        return first + int(self._random(quiet_since) * window)

    def _slot(self) -> float:
        """The time in which another end's start is heard here: about half a round trip."""
        round_trip = self._polls.round_trip
        if round_trip.mean is None:
            return max(self._listening_interval, self._min_slot)
        one_way = round_trip.least / 2  # the mean includes answers that waited for others
        return max(one_way, min(self._listening_interval, round_trip.mean), self._min_slot)

    def _random(self, now: int) -> float:
        """From 0 to 1. A hash, so that a run repeats exactly."""
        return (
            zlib.crc32(f"{now} {self._address} {self._session.id}".encode())
            * _GOLDEN_SECTION
            % 2**32
            / 2**32
        )
