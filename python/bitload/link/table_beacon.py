"""When to send the loaded table in a frame of its own, so that a listener can follow the link."""

from bitload.phy import Table

_AIRTIME_SHARE = 0.009  # with the first tables' debt, that costs a link under 1% of its goodput
_MAX_DEBT_SAMPLES = 8000  # about ten short beacons: a new link tries so many tables at first
_REPEAT_FRAMES = 4  # a listener that joins late waits no longer, if the airtime allows


class TableBeacon:
    """A token bucket, which fills with the samples of data sent."""

    def __init__(self) -> None:
        self._table: Table | None = None
        self._frames_since = 0
        self._debt_samples = 0.0

    def is_due(self, table: Table) -> bool:
        if table.is_uniform:
            return False
        if table != self._table:
            return self._debt_samples <= _MAX_DEBT_SAMPLES
        can_afford = self._debt_samples <= _MAX_DEBT_SAMPLES / 2
        return self._frames_since >= _REPEAT_FRAMES and can_afford

    def sent(self, table: Table, samples: int) -> None:
        self._table = table
        self._frames_since = 0
        self._debt_samples += samples

    def data_sent(self, samples: int) -> None:
        self._frames_since += 1
        self._debt_samples = max(self._debt_samples - _AIRTIME_SHARE * samples, 0)
