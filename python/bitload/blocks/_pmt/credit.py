"""The `ready` messages, by which a source knows how many payloads a queue will take."""

from bitload.blocks._pmt.values import Pmt, encode

_MESSAGES_PER_QUEUE = 8


class Credit:
    """Announces `room`, and `limit`: how many payloads may have been sent in all.

    A running total stays true however many payloads are on their way when it is read.
    """

    def __init__(self) -> None:
        self.limit = 0
        self._capacity = 0

    def update(self, arrived: int, room: int, *, repeat: bool = False) -> Pmt | None:
        """A message, if the limit has risen enough to be worth one."""
        self._capacity = max(self._capacity, room)
        if not repeat and arrived + room <= self.limit + self._capacity // _MESSAGES_PER_QUEUE:
            return None
        self.limit = arrived + room
        return encode({"limit": self.limit, "room": room})
