"""Half duplex: a frame hands the turn to the peer, and a time-out takes it back."""

import zlib


class Turns:
    def __init__(self, address: int) -> None:
        self._address = address
        self._quiet_until = 0

    def heard(self) -> None:
        self._quiet_until = 0

    def sent(self, end: int, patience: int) -> None:
        """Wait once to twice `patience`: the two ends draw apart, and so do not collide again."""
        draw = zlib.crc32(f"{end} {self._address}".encode()) * 0x9E3779B1 % 2**32 / 2**32
        self._quiet_until = end + round(patience * (1 + draw))

    def is_ours(self, now: int) -> bool:
        return now >= self._quiet_until
