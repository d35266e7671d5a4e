"""Numbers that differ from one life of an end to the next, yet repeat in a seeded simulation."""

import hashlib


class Entropy:
    """A hash of whatever sets this life apart: its payloads, its timing and the noise it hears."""

    def __init__(self) -> None:
        self._hash = hashlib.blake2s(digest_size=4)

    def stir(self, data: bytes) -> None:
        self._hash.update(data)

    def draw(self) -> int:
        """32 bits."""
        self.stir(b"draw")
        return int.from_bytes(self._hash.digest(), "big")
