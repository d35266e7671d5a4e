"""The receiving window of selective-repeat ARQ."""

from bitload.link.messages import WINDOW, Acks, Numbered
from bitload.link.peer.arq.sequence_numbers import REACH, ahead


class ArqReceiver:
    """Holds payloads that overtake others, until those have arrived or will no longer be sent.

    A payload with a time to live waits no longer than that. Those before it are then passed over,
    and are never acknowledged, so that the sender counts them as expired.
    """

    def __init__(self, reach: int = REACH) -> None:
        self.started = False
        self._reach = reach
        self._expected = 0  # the first number that has not arrived, and may yet be sent
        self._arrived = 0  # a bit for each number from there on
        self._next = 0  # to deliver; ahead of `_expected` once some have been passed over
        self._held: dict[int, Numbered] = {}
        self._due: dict[int, int] = {}  # the sample by which a held payload must go

    @property
    def acks(self) -> Acks | None:
        return Acks(self._expected, self._arrived) if self.started else None

    def is_new_numbering(self, message: Numbered) -> bool:
        """As when either end has restarted."""
        oldest = message.number - message.behind
        return not self.started or abs(ahead(oldest, self._expected)) > self._reach

    def hear(self, message: Numbered, is_late: bool = False, sent_at: int = 0) -> list[Numbered]:
        """The messages that can be delivered now. Its frame began at sample `sent_at`.

        A message that hybrid ARQ has repaired `is_late`: its sender may since have restarted.
        """
        ready = []
        skipped = ahead(message.number - message.behind, self._expected)
        is_next = skipped == -message.behind and self._next == self._expected
        if self.started and is_next and not self._held:
            self._next = self._expected = self._expected + 1
            return [message]
        if self.is_new_numbering(message):
            if is_late and self.started:
                return []
            self._start_at(message.number - message.behind)
        elif skipped > 0:
            self._expected += skipped
            self._arrived >>= skipped
            ready = self._pass_over(self._expected)
        place = ahead(message.number, self._expected)
        if place < WINDOW and (number := self._expected + place) >= self._next:
            self._arrived |= 1 << place
            self._held[number] = message
            if message.time_to_live is not None:
                self._due[number] = sent_at + message.time_to_live
        in_a_row = (~self._arrived & self._arrived + 1).bit_length() - 1
        self._expected += in_a_row
        self._arrived >>= in_a_row
        return ready + self._take_in_order()

    def release(self, now: int) -> list[Numbered]:
        """Those that may wait no longer than sample `now`, and all that came before them."""
        if not self._due:
            return []
        due = [number for number, sample in self._due.items() if sample <= now]
        return self._pass_over(max(due)) + self._take_in_order() if due else []

    def release_all(self) -> list[Numbered]:
        return self._pass_over(self._next + WINDOW)

    def _start_at(self, number: int) -> None:
        self.started = True
        self._expected = self._next = number
        self._arrived = 0
        self._held.clear()
        self._due.clear()

    def _pass_over(self, until: int) -> list[Numbered]:
        self._next = max(self._next, until)
        return [self._take(number) for number in sorted(self._held) if number < until]

    def _take_in_order(self) -> list[Numbered]:
        ready = []
        while self._next in self._held:
            ready.append(self._take(self._next))
            self._next += 1
        return ready

    def _take(self, number: int) -> Numbered:
        self._due.pop(number, None)
        return self._held.pop(number)
