"""What wraps each message on the air: session ids, and around those any key's protection."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from bitload._key import checked_key
from bitload.link.messages import CALLSIGN, Early, Message, Plain, read_message
from bitload.link.messages import WINDOW as _MAX_HELD
from bitload.link.peer.protection import INITIATION, RESPONSE, Protection, WrongKeyError
from bitload.link.peer.session import ID_MARK, IDS, Session
from bitload.link.polling import PollTracker
from bitload.settings import Settings

_POLLS_BEFORE_HANDSHAKE = 3  # unanswered: the peer may have restarted, and so lost its keys
_WRONG_KEY_MEMORY_SAMPLES = 2**21


class Opened(NamedTuple):
    """What came in one frame or PDU."""

    messages: list[Message]  # the peer's
    has_handshake: bool
    has_stranger: bool


class Envelopes:
    def __init__(self, settings: Settings, session: Session, polls: PollTracker) -> None:
        self.protection = _protection_for(settings)
        self.bad_messages = 0
        self.refused_messages = 0
        self._session = session
        self._polls = polls
        self._carriers = settings.carriers
        self._has_delay_bound = settings.max_delay_samples is not None
        self._wrong_key_until = 0
        # Payloads of a station that may yet turn out to be the peer. ARQ may not bring them again.
        self._held: deque[Plain | Early] = deque(maxlen=_MAX_HELD)
        self._held_from = 0

    @property
    def overhead_bytes(self) -> int:
        return IDS.size + self.protection.overhead_bytes

    @property
    def has_wrong_key(self) -> bool:
        return self._session.samples_heard < self._wrong_key_until and not self._session.has_peer

    def wrap(self, messages: list[bytes]) -> list[bytes]:
        ids = self._session.addressing()
        return self.protection.seal([ids + message for message in messages])

    def initiation(self, now: int) -> list[bytes]:
        """What to add to a poll."""
        polls = self._polls
        is_silent = polls.unanswered >= _POLLS_BEFORE_HANDSHAKE and polls.is_overdue(now)
        return self.protection.initiation(is_silent or not self.protection.is_ready)

    def unwrap(self, contents: Sequence[bytes], frame_number: int | None) -> Opened:
        messages: list[Message] = []
        has_handshake = has_stranger = False
        responses = self.protection.responses_accepted
        for data in contents:
            if data.startswith(CALLSIGN):
                continue
            try:
                inner = self.protection.open(data)
                message = None if inner is None else self._admit(inner, frame_number)
                if inner is None and data[:1] in (INITIATION, RESPONSE):
                    has_handshake = True
                elif message is not None:
                    messages.append(message)
                else:
                    self.refused_messages += 1
                    has_stranger |= not self._session.has_newcomer
            except WrongKeyError:
                self.refused_messages += 1
                self._wrong_key_until = self._session.samples_heard + _WRONG_KEY_MEMORY_SAMPLES
                has_stranger = True
            except ValueError:
                self.bad_messages += 1
        if self.protection.responses_accepted > responses:
            self._polls.forgive()
        if messages:
            self._wrong_key_until = 0
        return Opened(messages, has_handshake, has_stranger)

    def take_held(self) -> list[Plain | Early]:
        """What the peer sent before it was known to be the peer."""
        if not self._held or self._held_from != self._session.peer_id:
            return []
        held = list(self._held)
        self._held.clear()
        return held

    def _admit(self, data: bytes, frame_number: int | None) -> Message | None:
        if len(data) <= IDS.size or (ids := IDS.unpack_from(data))[0] < ID_MARK:
            raise ValueError("the message has no session ids")
        message = read_message(data[IDS.size :], self._carriers)
        if self._session.admits(ids[0], ids[1], frame_number):
            self.protection.trust_latest()
            return message
        if ids[0] != self._held_from or self._session.has_clash:
            self._held.clear()
        self._held_from = ids[0]
        if isinstance(message, Plain | Early) and not self._has_delay_bound:
            self._held.append(message)
        return None


def _protection_for(settings: Settings) -> Protection:
    if settings.key is None:
        return Protection()
    from bitload.link.peer.keys.one_way import OneWayKeys
    from bitload.link.peer.keys.two_way import TwoWayKeys

    kind = OneWayKeys if settings.broadcast else TwoWayKeys
    return kind(checked_key(settings.key), settings.encrypt, settings.address, settings.peer)
