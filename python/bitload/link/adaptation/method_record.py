"""How far the link runs on its method's own tables, so that no fall-back passes for the method."""

from collections import deque

from bitload.link.stats import MethodStats
from bitload.phy import Table

_RECENT_ANSWERS = 32  # those of the last few selections


class MethodRecord:
    def __init__(self) -> None:
        self.failures = 0
        self._offered = 0
        self._empty = 0
        self._payloads = 0
        self._own_payloads = 0
        self._recent_uniform: deque[Table | None] = deque(maxlen=_RECENT_ANSWERS)

    @property
    def stats(self) -> MethodStats:
        return {
            "loaded_share": self._own_payloads / self._payloads if self._payloads else None,
            "tables_offered": self._offered,
            "empty_tables": self._empty,
            "method_failures": self.failures,
        }

    def answered(self, is_empty: bool) -> None:
        self._offered += 1
        self._empty += is_empty
        self._recent_uniform.append(None)

    def answer_was_uniform(self, table: Table) -> None:
        self._recent_uniform[-1] = table

    def gave(self, table: Table) -> bool:
        """Every loaded table is the method's. A uniform one is if the method lately gave it."""
        return not table.is_uniform or any(table == each for each in self._recent_uniform if each)

    def heard(self, payloads: int, is_own: bool) -> None:
        self._payloads += payloads
        self._own_payloads += payloads * is_own
