"""Takes the protection and the session ids off a recorded message, as far as a bystander can."""

from bitload.link.peer import protection
from bitload.link.peer.protection import COUNTER_BYTES, SALT_BYTES, TAG_BYTES, Protection
from bitload.link.peer.session import ID_MARK, IDS

Direction = tuple[int, int]  # source, destination

_BROADCASTS = (protection.ENCRYPTED_BROADCAST, protection.AUTHENTICATED_BROADCAST)
_CLEAR_FROM = {
    protection.AUTHENTICATED: 1 + COUNTER_BYTES,
    protection.AUTHENTICATED_BROADCAST: 1 + SALT_BYTES + COUNTER_BYTES,
}


class Unwrapper:
    """A key opens a broadcast. A two-way link's keys were forgotten when it ended."""

    def __init__(self, key: bytes | None) -> None:
        self.sealed = 0  # messages that could not be opened
        self.unverified = 0  # messages read in the clear, whose tags could not be checked
        self._key = key
        self._broadcasts: dict[tuple[bytes, Direction], Protection] = {}

    def unwrap(self, data: bytes, direction: Direction) -> tuple[int, bytes]:
        """The sender's session id, or 0 if it has none, and the message. Or else ValueError."""
        data = self._opened(data, direction)
        if len(data) > IDS.size and (session := IDS.unpack_from(data)[0]) >= ID_MARK:
            return session, data[IDS.size :]
        return 0, data

    def _opened(self, data: bytes, direction: Direction) -> bytes:
        kind = data[:1]
        if self._key and kind in _BROADCASTS:
            try:
                return self._broadcast(self._key, kind, direction).open(data) or b""
            except ValueError:
                self.sealed += 1
                raise
        if kind in _CLEAR_FROM:
            self.unverified += 1
            return data[_CLEAR_FROM[kind] : -TAG_BYTES]
        self.sealed += kind in (protection.ENCRYPTED, protection.ENCRYPTED_BROADCAST)
        return data

    def _broadcast(self, key: bytes, kind: bytes, direction: Direction) -> Protection:
        from bitload.link.peer.keys.one_way import OneWayKeys

        if (kind, direction) not in self._broadcasts:
            source, destination = direction
            encrypt = kind == protection.ENCRYPTED_BROADCAST
            self._broadcasts[kind, direction] = OneWayKeys(key, encrypt, destination, source)
        return self._broadcasts[kind, direction]
