"""How often a precoded table may be renewed, as each costs the reverse link hundreds of bytes."""

from bitload.coding import BASE_CODE
from bitload.phy import Table

_AIRTIME_SHARE = 0.07  # the reports themselves take up to as much again
_IDLE_AIRTIME_SHARE = 0.5  # of a reverse link with nothing else to carry
_FIRST_SYMBOLS = 100.0  # a new link tries a few tables before it settles
_ROBUST_COST = 2.2  # of a report on a weak path, whose code has a rate of 1/4 or 1/5


class FeedbackBudget:
    """A token bucket in symbols, which fills with those of the frames heard."""

    def __init__(self) -> None:
        self.is_link_idle = False
        self._symbols = _FIRST_SYMBOLS

    @property
    def allows_table(self) -> bool:
        return self._symbols > 0

    def heard(self, symbols: int) -> None:
        share = _IDLE_AIRTIME_SHARE if self.is_link_idle else _AIRTIME_SHARE
        self._symbols = min(self._symbols + share * symbols, _FIRST_SYMBOLS)

    def reported(self, table: Table, robust: bool) -> None:
        """A report that goes alone has one bit on each carrier."""
        if table.precoder:
            symbols = BASE_CODE.slots_for(len(table.to_bytes())) / len(table.bits)
            self._symbols -= symbols * (_ROBUST_COST if robust else 1)
