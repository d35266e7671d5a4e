"""The receiving window of selective-repeat ARQ."""

from bitload.link.messages import WINDOW, Acks, Numbered
from bitload.link.peer.arq.sequence_numbers import REACH, ahead


class ArqReceiver:
    """Holds payloads that arrive early until those before them have."""

    def __init__(self) -> None:
        self._expected: int | None = None
        self._held: dict[int, bytes] = {}

    @property
    def started(self) -> bool:
        return self._expected is not None

    @property
    def acks(self) -> Acks | None:
        if (expected := self._expected) is None:
            return None
        return Acks(expected, sum(1 << (number - expected) for number in self._held))

    def hear(self, message: Numbered, is_late: bool = False) -> list[bytes]:
        """The payloads that can be delivered now.

        A message that hybrid ARQ has repaired `is_late`: its sender may since have restarted.
        """
        oldest = message.number - message.behind
        if self._expected is None or not -REACH <= ahead(oldest, self._expected) <= 0:
            if is_late and self.started:
                return []
            self._expected = oldest  # one end has restarted
            self._held = {}
        if 0 <= (place := ahead(message.number, self._expected)) < WINDOW:
            self._held[self._expected + place] = message.payload
        ready = []
        while self._expected in self._held:
            ready.append(self._held.pop(self._expected))
            self._expected += 1
        return ready
