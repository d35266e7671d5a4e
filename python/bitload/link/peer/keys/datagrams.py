"""A link's key, used on a path beside the link: the one by which a file's answers return."""

from collections import deque
from typing import NamedTuple

from bitload.link.peer.keys.two_way import TwoWayKeys
from bitload.link.peer.protection import ENCRYPTED, WrongKeyError

_PURPOSE = b"bitload datagrams"  # so that no handshake or message of the link passes for these
_MAX_WAITING = 256  # payloads, until a handshake is done


class Heard(NamedTuple):
    payload: bytes | None  # if it is the live peer's, and new
    answers: list[bytes]  # datagrams for its source
    is_refused: bool = False


class KeyedDatagrams:
    """Payloads to datagrams and back, after a handshake of its own. It repairs no loss."""

    def __init__(self, key: bytes, is_listener: bool) -> None:
        self._keys = TwoWayKeys(key, True, is_listener, not is_listener, _PURPOSE)
        self._waiting: deque[bytes] = deque(maxlen=_MAX_WAITING)

    def seal(self, payload: bytes) -> list[bytes]:
        """The datagrams to send now."""
        if not self._keys.is_ready:
            self._waiting.append(payload)
        return self._keys.seal([payload]) + self._keys.initiation(peer_is_silent=False)

    def open(self, datagram: bytes) -> Heard:
        keys = self._keys
        responses = keys.responses_accepted
        try:
            payload = keys.open(datagram)
        except WrongKeyError:
            return Heard(None, [], is_refused=True)
        if payload is not None:
            keys.trust_latest()
            return Heard(payload, self._take_waiting())
        if keys.responses_accepted > responses:  # the peer uses the new keys once it sees them used
            return Heard(None, self._take_waiting() or keys.seal([b""]))
        if datagram.startswith(ENCRYPTED):  # perhaps under the keys of this end's former life
            return Heard(None, keys.initiation(peer_is_silent=True), is_refused=True)
        return Heard(None, keys.take_response())

    def _take_waiting(self) -> list[bytes]:
        payloads = list(self._waiting)
        self._waiting.clear()
        return self._keys.seal(payloads)
