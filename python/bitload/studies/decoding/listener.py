"""`Listener`: follows the links in a recording of any release, and sends nothing."""

import sys
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from numpy.typing import ArrayLike

from bitload.link.messages import (
    WINDOW,
    Callsign,
    Early,
    Message,
    Numbered,
    Plain,
    Report,
    TableInUse,
    read_message,
)
from bitload.link.peer.arq import ArqReceiver, EarlyReceiver
from bitload.modulation import QAM, Constellations
from bitload.phy import Profile, Receiver, Reception, Table
from bitload.phy.receiver import ReceiverStats
from bitload.studies.decoding.unwrapping import Direction, Unwrapper

_MAX_SENDERS = 8  # whose payloads are kept in order; each may hold a window of them


class Overheard(NamedTuple):
    """A frame, and the user's payloads that it lets through: each once, and in order."""

    reception: Reception
    payloads: list[bytes]
    callsigns: list[str]


class Listener:
    """Reads the frames from `peer` to `address`; None stands for any."""

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        address: int | None = None,
        peer: int | None = None,
        unwrapper: Unwrapper | None = None,
        constellations: Constellations = QAM,
    ) -> None:
        self._unwrapper = unwrapper or Unwrapper()
        self._receiver = Receiver(profile, address, peer)
        self._receiver.use_constellations(constellations)
        self._carriers = len(self._receiver.profile.data_carriers)
        self._orders: OrderedDict[tuple[Direction, int], _Order] = OrderedDict()  # with a session

    @property
    def stats(self) -> ReceiverStats:
        return self._receiver.stats

    def receive(self, samples: ArrayLike) -> Iterator[Overheard]:
        """Take any number of samples, and give the frames that they complete."""
        overheard: list[Overheard] = []
        self._receiver.receive(samples, lambda reception: overheard.append(self._hear(reception)))
        return iter(overheard)

    def hold(self, table: bytes) -> None:
        """Be ready for a table known by other means. ValueError if it is none of this profile's."""
        self._receiver.hold(Table.from_bytes(table, self._carriers))

    def finish(self) -> dict[Direction, list[bytes]]:
        """The payloads that still wait for an earlier one, which will now never come."""
        late: dict[Direction, list[bytes]] = {}
        for (direction, _), order in self._orders.items():
            late.setdefault(direction, []).extend(order.release_all())
        return late

    def _hear(self, reception: Reception) -> Overheard:
        direction = reception.header.source, reception.header.destination
        overheard = Overheard(reception, [], [])
        for data in reception.payloads:
            with suppress(ValueError):
                session, data = self._unwrapper.unwrap(data, direction)
                message = read_message(data, self._carriers)
                self._hold_table_in(message)
                if isinstance(message, Callsign):
                    overheard.callsigns.append(message.text)
                elif isinstance(message, Plain | Early | Numbered):
                    overheard.payloads.extend(self._order(message, direction, session, reception))
        return overheard

    def _hold_table_in(self, message: Message) -> None:
        """The very next frame may use a table from a beacon, or from a report."""
        if isinstance(message, TableInUse):
            self._receiver.hold(message.table)
        elif isinstance(message, Report) and (mcs := message.feedback.loaded) and mcs.table:
            self._receiver.hold(mcs.table)

    def _order(
        self,
        message: Plain | Early | Numbered,
        direction: Direction,
        session: int,
        reception: Reception,
    ) -> list[bytes]:
        if isinstance(message, Plain):
            return [message.payload]
        ready = []
        if (direction, session) not in self._orders:  # the sender has restarted
            for (other, _), order in self._orders.items():
                ready += order.release_all() if other == direction else []
            self._orders[direction, session] = _Order()
        self._orders.move_to_end((direction, session))
        if len(self._orders) > _MAX_SENDERS:
            self._orders.popitem(last=False)
        return ready + self._orders[direction, session].hear(message, reception)


class _Order:
    """As the true receiver, but it passes over a payload that only that one heard."""

    def __init__(self) -> None:
        # Senders before version 3 numbered from 0, so their lives lie closer together.
        self._arq = ArqReceiver(reach=WINDOW)
        self._early = EarlyReceiver()

    def hear(self, message: Early | Numbered, reception: Reception) -> list[bytes]:
        if isinstance(message, Early):
            return self._early.hear(message, reception.start, can_answer=True)
        self._early.note_numbering()
        if not (resolved := self._early.resolved(message)):
            return []
        is_late = reception.repairs is not None
        is_restart = not is_late and self._arq.is_new_numbering(message)
        ready = self._arq.release_all() if is_restart else []
        return self._early.first_copies(ready + self._arq.hear(resolved, is_late))

    def release_all(self) -> list[bytes]:
        return self._early.release(sys.maxsize) + self._early.first_copies(self._arq.release_all())
