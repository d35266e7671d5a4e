"""A keyed broadcast. With no handshake, each start of the sender derives a key from a new salt."""

from collections import OrderedDict
from secrets import token_bytes

from cryptography.exceptions import InvalidTag

from bitload.link.peer.keys.noise import derive
from bitload.link.peer.keys.transport import Opener, Sealer
from bitload.link.peer.protection import (
    AUTHENTICATED_BROADCAST,
    COUNTER_BYTES,
    ENCRYPTED_BROADCAST,
    SALT_BYTES,
    TAG_BYTES,
    Protection,
    WrongKeyError,
)

_REMEMBERED_SALTS = 1024  # starts of the sender, whose messages cannot be played again


class OneWayKeys(Protection):
    """Every message has the salt, so that a listener can join at any time."""

    overhead_bytes = 1 + SALT_BYTES + COUNTER_BYTES + TAG_BYTES

    def __init__(self, key: bytes, encrypt: bool, address: int, peer: int) -> None:
        self._key = key
        self._encrypt = encrypt
        self._kind = ENCRYPTED_BROADCAST if encrypt else AUTHENTICATED_BROADCAST
        self._address = address
        self._peer = peer
        self._openers: OrderedDict[bytes, Opener] = OrderedDict()  # by salt
        self._rekey()

    def seal(self, messages: list[bytes]) -> list[bytes]:
        if self._sealer.is_worn:
            self._rekey()
        return [self._kind + self._salt + self._sealer.seal(message) for message in messages]

    def open(self, data: bytes) -> bytes | None:
        kind, salt, sealed = data[:1], data[1 : 1 + SALT_BYTES], data[1 + SALT_BYTES :]
        if kind != self._kind:
            raise WrongKeyError
        opener = self._openers.get(salt)
        opener = opener or Opener(self._key_for(salt, self._peer, self._address), self._encrypt)
        try:
            message = opener.open(sealed)
        except InvalidTag:
            raise WrongKeyError from None
        self._openers[salt] = opener
        self._openers.move_to_end(salt)
        if len(self._openers) > _REMEMBERED_SALTS:
            self._openers.popitem(last=False)
        return message

    def _rekey(self) -> None:
        self._salt = token_bytes(SALT_BYTES)
        self._sealer = Sealer(self._key_for(self._salt, self._address, self._peer), self._encrypt)

    def _key_for(self, salt: bytes, source: int, destination: int) -> bytes:
        return derive(salt, self._key, 1, b"bitload" + self._kind + bytes([source, destination]))[0]
