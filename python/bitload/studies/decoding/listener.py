"""`Listener`: follows the links in a stream of samples, and sends nothing."""

from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from numpy.typing import ArrayLike

from bitload.link.messages import WINDOW, Message, Numbered, Plain, Report, TableInUse, read_message
from bitload.link.peer.arq.sequence_numbers import ahead
from bitload.phy import Profile, Receiver, Reception, Table
from bitload.phy.receiver import ReceiverStats

Direction = tuple[int, int]  # source, destination

_MAX_DIRECTIONS = 8  # whose payloads are kept in order; each may hold a window of them


class Overheard(NamedTuple):
    """A frame, and the user's payloads that it lets through: each once, and in order."""

    reception: Reception
    payloads: list[bytes]


class Listener:
    """Reads the frames from `peer` to `address`; None stands for any."""

    def __init__(
        self, profile: str | Profile = "ofdm64", address: int | None = None, peer: int | None = None
    ) -> None:
        self._receiver = Receiver(profile, address, peer)
        self._carriers = len(self._receiver.profile.data_carriers)
        self._orders: OrderedDict[Direction, _Reordering] = OrderedDict()

    @property
    def stats(self) -> ReceiverStats:
        return self._receiver.stats

    def receive(self, samples: ArrayLike) -> Iterator[Overheard]:
        """Take any number of samples, and give the frames that they complete."""
        for reception in self._receiver.receive(samples, self._hold_tables):
            direction = reception.header.source, reception.header.destination
            payloads = []
            for data in reception.payloads:
                with suppress(ValueError):
                    payloads += self._hear(read_message(data, self._carriers), direction)
            yield Overheard(reception, payloads)

    def hold(self, table: bytes) -> None:
        """Be ready for a table known by other means. ValueError if it is none of this profile's."""
        self._receiver.hold(Table.from_bytes(table, self._carriers))

    def finish(self) -> dict[Direction, list[bytes]]:
        """The payloads that still wait for an earlier one, which will now never come."""
        return {direction: order.release_all() for direction, order in self._orders.items()}

    def _hear(self, message: Message, direction: Direction) -> list[bytes]:
        if isinstance(message, Plain):
            return [message.payload]
        if isinstance(message, Numbered):
            return self._order(direction).hear(message)
        return []

    def _hold_tables(self, reception: Reception) -> None:
        """The very next frame may use a table from a beacon, or from a report."""
        for data in reception.payloads:
            with suppress(ValueError):
                message = read_message(data, self._carriers)
                if isinstance(message, TableInUse):
                    self._receiver.hold(message.table)
                elif isinstance(message, Report) and (mcs := message.feedback.loaded) and mcs.table:
                    self._receiver.hold(mcs.table)

    def _order(self, direction: Direction) -> "_Reordering":
        order = self._orders.setdefault(direction, _Reordering())
        self._orders.move_to_end(direction)
        if len(self._orders) > _MAX_DIRECTIONS:
            self._orders.popitem(last=False)
        return order


class _Reordering:
    """As an ARQ receiver, but it passes over a payload that only the real receiver heard."""

    def __init__(self) -> None:
        self._expected: int | None = None
        self._held: dict[int, bytes] = {}

    def hear(self, message: Numbered) -> list[bytes]:
        oldest = message.number - message.behind  # the sender will repeat none before this
        ready = []
        if self._expected is None or abs(ahead(oldest, self._expected)) > WINDOW:
            ready = self.release_all()  # a long gap, or a restart
            self._expected = oldest
        for _ in range(ahead(oldest, self._expected)):
            if self._expected in self._held:
                ready.append(self._held.pop(self._expected))
            self._expected += 1
        if 0 <= (place := ahead(message.number, self._expected)) < WINDOW:
            self._held[self._expected + place] = message.payload
        while self._expected in self._held:
            ready.append(self._held.pop(self._expected))
            self._expected += 1
        return ready

    def release_all(self) -> list[bytes]:
        return [self._held.pop(number) for number in sorted(self._held)]
