"""A keyed link with a reverse link: either end may begin a handshake, which gives fresh keys."""

from collections import OrderedDict, deque
from contextlib import suppress

from cryptography.exceptions import InvalidTag

from bitload.link.peer.keys import noise
from bitload.link.peer.keys.transport import Opener, Sealer
from bitload.link.peer.protection import (
    AUTHENTICATED,
    COUNTER_BYTES,
    ENCRYPTED,
    INITIATION,
    RESPONSE,
    TAG_BYTES,
    Protection,
    WrongKeyError,
)

_MAX_PROVEN = 4  # both ends may begin at once, and frames under older keys may be on their way
_MAX_UNPROVEN = 8  # so that replayed initiations do not crowd out the true one


class _Keys:
    def __init__(self, keys: noise.TransportKeys, encrypt: bool, serial: int) -> None:
        self.sealer = Sealer(keys.sending, encrypt)
        self.opener = Opener(keys.receiving, encrypt)
        self.serial = serial


class TwoWayKeys(Protection):
    """A responder's keys are unproven, and seal nothing, until a message has come under them."""

    overhead_bytes = 1 + COUNTER_BYTES + TAG_BYTES

    def __init__(
        self, key: bytes, encrypt: bool, address: int, peer: int, purpose: bytes = b"bitload"
    ) -> None:
        self._key = key
        self._encrypt = encrypt
        self._kind = ENCRYPTED if encrypt else AUTHENTICATED
        # The addresses keep an end's own initiation, if reflected, from passing for the peer's.
        self._own_prologue = purpose + self._kind + bytes([address, peer])
        self._peers_prologue = purpose + self._kind + bytes([peer, address])
        self._initiator: noise.Initiator | None = None
        self._response: bytes | None = None
        self._unproven: OrderedDict[bytes, tuple[bytes, _Keys]] = OrderedDict()  # by initiation
        self._proven: deque[_Keys] = deque(maxlen=_MAX_PROVEN)  # the latest heard first
        self._sending: _Keys | None = None
        self._handshakes = 0

    @property
    def is_ready(self) -> bool:
        return self._sending is not None and not self._sending.sealer.is_spent

    @property
    def owes_response(self) -> bool:
        return self._response is not None

    def take_response(self) -> list[bytes]:
        response, self._response = self._response, None
        return [RESPONSE + response] if response else []

    def initiation(self, peer_is_silent: bool) -> list[bytes]:
        if self._sending and not self._sending.sealer.is_worn and not peer_is_silent:
            return []
        self._initiator = self._initiator or noise.Initiator(self._key, self._own_prologue)
        return [INITIATION + self._initiator.message]

    def seal(self, messages: list[bytes]) -> list[bytes]:
        if not self._sending or not self.is_ready:
            return []
        return [self._kind + self._sending.sealer.seal(message) for message in messages]

    def open(self, data: bytes) -> bytes | None:
        kind, rest = data[:1], data[1:]
        if kind == self._kind:
            return self._open_sealed(rest)
        if kind == INITIATION:
            self._respond(rest)
        elif kind == RESPONSE:
            self._accept(rest)
        else:
            raise WrongKeyError
        return None

    def trust_latest(self) -> None:
        latest = self._proven[0]
        if not self._sending or latest.serial > self._sending.serial:
            self._sending = latest

    def _open_sealed(self, sealed: bytes) -> bytes | None:
        """Keys that this end lacks prove nothing: it may have restarted since their handshake."""
        for keys in (*self._proven, *(keys for _, keys in self._unproven.values())):
            try:
                message = keys.opener.open(sealed)
            except InvalidTag:
                continue
            if message is not None:
                self._prove(keys)
            return message
        return None

    def _prove(self, keys: _Keys) -> None:
        if self._proven and keys is self._proven[0]:
            return
        if keys in self._proven:
            self._proven.remove(keys)
        self._proven.appendleft(keys)
        waiting = self._unproven.items()
        self._unproven = OrderedDict(item for item in waiting if item[1][1] is not keys)

    def _respond(self, initiation: bytes) -> None:
        """A repeated initiation gets the same response, so that any copy of it will do."""
        if initiation not in self._unproven:
            try:
                response, keys = noise.respond(self._key, self._peers_prologue, initiation)
            except (InvalidTag, ValueError):
                raise WrongKeyError from None
            self._unproven[initiation] = response, self._new_keys(keys)
            if len(self._unproven) > _MAX_UNPROVEN:
                self._unproven.popitem(last=False)
        self._response = self._unproven[initiation][0]

    def _accept(self, response: bytes) -> None:
        if self._initiator:
            with suppress(InvalidTag, ValueError):  # it may answer an earlier initiation
                self._sending = self._new_keys(self._initiator.accept(response))
                self._prove(self._sending)
                self._initiator = None
                self.responses_accepted += 1

    def _new_keys(self, keys: noise.TransportKeys) -> _Keys:
        self._handshakes += 1
        return _Keys(keys, self._encrypt, self._handshakes)
