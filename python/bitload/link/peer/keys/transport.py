"""Messages under one key, by ChaCha20-Poly1305. Each has a counter, which is its nonce."""

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from bitload.link.peer.arq.sequence_numbers import REACH
from bitload.link.peer.keys.noise import nonce
from bitload.link.peer.protection import COUNTER_BYTES, TAG_BYTES

_REKEY_AFTER_MESSAGES = 2**24  # leaves the counter 255 times as many in which to get a new key
_WORD_BITS = 64


class Sealer:
    """Without `encrypt`, a message goes in the clear as the tag's associated data."""

    def __init__(self, key: bytes, encrypt: bool) -> None:
        self._cipher = ChaCha20Poly1305(key)
        self._encrypt = encrypt
        self._counter = 0

    @property
    def is_worn(self) -> bool:
        return self._counter >= _REKEY_AFTER_MESSAGES

    @property
    def is_spent(self) -> bool:
        return self._counter >= 256**COUNTER_BYTES

    def seal(self, message: bytes) -> bytes:
        counter = self._counter
        self._counter += 1
        start = counter.to_bytes(COUNTER_BYTES, "big")
        if self._encrypt:
            return start + self._cipher.encrypt(nonce(counter), message, None)
        return start + message + self._cipher.encrypt(nonce(counter), b"", message)


class Opener:
    """It refuses replays by a sliding window (RFC 6479), as long as hybrid ARQ can reorder."""

    def __init__(self, key: bytes, encrypt: bool) -> None:
        self._cipher = ChaCha20Poly1305(key)
        self._encrypt = encrypt
        self._newest = 0
        self._seen: dict[int, int] = {}  # a bit for each counter, by word

    def open(self, sealed: bytes) -> bytes | None:
        """None for a replay. `InvalidTag` if it was not sealed with this key."""
        counter, rest = int.from_bytes(sealed[:COUNTER_BYTES], "big"), sealed[COUNTER_BYTES:]
        if len(rest) < TAG_BYTES:
            raise InvalidTag
        if self._encrypt:
            message = self._cipher.decrypt(nonce(counter), rest, None)
        else:
            message = rest[:-TAG_BYTES]
            self._cipher.decrypt(nonce(counter), rest[-TAG_BYTES:], message)
        return message if self._is_new(counter) else None

    def _is_new(self, counter: int) -> bool:
        word, bit = divmod(counter, _WORD_BITS)
        seen = self._seen.get(word, 0)
        if counter < self._newest - REACH or seen >> bit & 1:
            return False
        self._seen[word] = seen | 1 << bit
        self._newest = max(self._newest, counter)
        if len(self._seen) > 2 * REACH // _WORD_BITS:
            oldest = (self._newest - REACH) // _WORD_BITS
            self._seen = {word: bits for word, bits in self._seen.items() if word >= oldest}
        return True
