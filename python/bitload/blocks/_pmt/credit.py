"""Credit-based flow control: `ready` tells a source how many payloads a queue will take."""

from bitload.blocks._pmt.values import Pmt, decode, encode

_MESSAGES_PER_QUEUE = 8  # as a queue drains: few enough to cost little, and it never runs dry
_MAX_BURST = 4096  # payloads for one `ready`, so that a wild limit cannot fill the memory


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


class Allowance:
    """A source's side of the same: how many more payloads it may send."""

    def __init__(self) -> None:
        self._sent = 0
        self._limit = 0

    @property
    def left(self) -> int:
        return max(self._limit - self._sent, 0)

    def spend(self) -> None:
        self._sent += 1

    def hear(self, ready: Pmt) -> None:
        fields = decode(ready)
        limit = fields.get("limit")
        room = fields.get("room")
        if not (isinstance(limit, int) and isinstance(room, int) and 0 <= room <= limit):
            raise ValueError("`ready` takes the messages of a link's `ready` port")
        # What other blocks post to the link counts towards its limit too.
        self._sent = max(self._sent, limit - room)
        self._limit = min(limit, self._sent + _MAX_BURST)
