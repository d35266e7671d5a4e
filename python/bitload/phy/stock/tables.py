"""How a header names a table, and how the receiver finds the one meant."""

import zlib
from collections import OrderedDict, deque

from bitload.modulation import MAX_BITS
from bitload.phy.stock.header import TABLE_BITS
from bitload.phy.table import HELD_TABLES, Table

# Each frame brings a new table, and a flowgraph's buffers can hold hundreds of short frames.
MAX_UNUSED_TABLES = 4096

_FIRST_LOADED_ID = MAX_BITS + 1


def table_id(table: Table) -> int:
    """A uniform table's size, or else a hash of the table."""
    if table.is_uniform:
        return int(table.bits[0])
    return _FIRST_LOADED_ID + zlib.crc32(table.to_bytes()) % (2**TABLE_BITS - _FIRST_LOADED_ID)


class HeldTables:
    """Those that the sender may yet use.

    Among so many, two may share an id. But the sender gets them in the same order, and only moves
    forward. So an id means the table in use, or else the next to have it, or else a recent one.
    """

    def __init__(self, carriers: int) -> None:
        self._carriers = carriers
        self._unused: deque[tuple[int, Table]] = deque(maxlen=MAX_UNUSED_TABLES)
        self._recent: OrderedDict[int, Table] = OrderedDict()
        self._id_in_use = 0

    def hold(self, table: Table) -> None:
        self._unused.append((table_id(table), table))

    def find(self, wanted: int) -> Table | None:
        if 0 < wanted < _FIRST_LOADED_ID:
            return Table.uniform(wanted, self._carriers)
        if wanted != self._id_in_use and any(held == wanted for held, _ in self._unused):
            self._advance_to(wanted)
        return self._recent.get(wanted)

    def _advance_to(self, wanted: int) -> None:
        while self._id_in_use != wanted:
            self._id_in_use, table = self._unused.popleft()
            self._recent[self._id_in_use] = table
            self._recent.move_to_end(self._id_in_use)
            if len(self._recent) > HELD_TABLES:
                self._recent.popitem(last=False)
