"""The loaded tables that the receiving end has named in reports, and so must be able to read."""

from collections import OrderedDict

from bitload.phy import Table
from bitload.phy.table import HELD_TABLES

_REMEMBERED_TABLES = HELD_TABLES // 2  # so the PHY still holds whatever is here


class AnnouncedTables:
    def __init__(self) -> None:
        self.latest: Table | None = None
        self._by_id: OrderedDict[int, Table] = OrderedDict()
        self._new: list[Table] = []

    def get(self, table_id: int) -> Table | None:
        return self._by_id.get(table_id)

    def clashes(self, table: Table) -> bool:
        """Whether another table has this one's id."""
        return self._by_id.get(table.id, table) != table

    def add(self, table: Table) -> None:
        self.latest = table
        self._hold(table)

    def overhear(self, table: Table) -> None:
        """Hold a table that the sender says it uses. One that this end named comes first."""
        if not table.is_uniform and table.id not in self._by_id:
            self._hold(table)

    def _hold(self, table: Table) -> None:
        if table.id not in self._by_id:
            self._new = [*self._new[1 - HELD_TABLES :], table]
        self._by_id[table.id] = table
        self._by_id.move_to_end(table.id)
        if len(self._by_id) > _REMEMBERED_TABLES:
            self._by_id.popitem(last=False)

    def take_new(self) -> list[Table]:
        """Those that the PHY has yet to be given."""
        tables, self._new = self._new, []
        return tables
