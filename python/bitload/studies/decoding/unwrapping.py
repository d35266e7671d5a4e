"""Takes the protection and the session ids off a recorded message, as far as a bystander can."""

from dataclasses import dataclass

from bitload.link.messages import CALLSIGN
from bitload.link.peer import protection
from bitload.link.peer.protection import COUNTER_BYTES, SALT_BYTES, TAG_BYTES, Protection
from bitload.link.peer.session import ID_MARK, IDS

Direction = tuple[int, int]  # source, destination

_HANDSHAKES = (protection.INITIATION, protection.RESPONSE)
_BROADCASTS = (protection.ENCRYPTED_BROADCAST, protection.AUTHENTICATED_BROADCAST)
_CLEAR_FROM = {
    protection.AUTHENTICATED: 1 + COUNTER_BYTES,
    protection.AUTHENTICATED_BROADCAST: 1 + SALT_BYTES + COUNTER_BYTES,
}


@dataclass
class KeyCounts:
    """Messages, by what could be done with them."""

    verified: int = 0
    unverified: int = 0  # read in the clear: with a tag that could not be checked, or with none
    needs_key: int = 0  # of an encrypted broadcast
    wrong_key: int = 0  # of a broadcast under another key, or altered
    two_way: int = 0  # encrypted under keys that were forgotten when their link ended


class Unwrapper:
    """A key opens a broadcast. With `verified_only`, nothing else is read but callsigns."""

    def __init__(self, key: bytes | None = None, verified_only: bool = False) -> None:
        self.counts = KeyCounts()
        self._key = key
        self._verified_only = verified_only
        self._broadcasts: dict[tuple[bytes, Direction], Protection] = {}

    def unwrap(self, data: bytes, direction: Direction) -> tuple[int, bytes]:
        """The sender's session id, or 0 if it has none; and the message, if it can be read."""
        data = self._opened(data, direction)
        if len(data) > IDS.size and (session := IDS.unpack_from(data)[0]) >= ID_MARK:
            return session, data[IDS.size :]
        return 0, data

    def _opened(self, data: bytes, direction: Direction) -> bytes:
        kind, counts = data[:1], self.counts
        if kind == CALLSIGN:
            return data
        if self._key and kind in _BROADCASTS:
            return self._verified(self._key, data, direction)
        if kind in (protection.ENCRYPTED, protection.ENCRYPTED_BROADCAST, *_HANDSHAKES):
            counts.two_way += kind == protection.ENCRYPTED
            counts.needs_key += kind == protection.ENCRYPTED_BROADCAST
            return b""
        counts.unverified += bool(self._key) or kind in _CLEAR_FROM
        if self._verified_only:
            return b""
        return data[_CLEAR_FROM[kind] : -TAG_BYTES] if kind in _CLEAR_FROM else data

    def _verified(self, key: bytes, data: bytes, direction: Direction) -> bytes:
        from bitload.link.peer.keys.one_way import OneWayKeys

        kind = data[:1]
        if (kind, direction) not in self._broadcasts:
            source, destination = direction
            encrypt = kind == protection.ENCRYPTED_BROADCAST
            self._broadcasts[kind, direction] = OneWayKeys(key, encrypt, destination, source)
        try:
            message = self._broadcasts[kind, direction].open(data)
        except protection.WrongKeyError:
            self.counts.wrong_key += 1
            return b""
        self.counts.verified += 1
        return message or b""
