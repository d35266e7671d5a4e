"""When to send the loaded table in a frame of its own, so that a listener can follow the link."""

from bitload.phy import Table

BEACON_AIRTIME = 0.009  # their share, at most
_MAX_BURST = 10  # beacons in a row: a new link tries about so many tables before it settles
_REPEAT_FRAMES = 4  # a listener that joins late waits no longer, if the airtime allows


class TableBeacon:
    """A token bucket, which fills with the samples of data sent."""

    def __init__(self) -> None:
        self._table: Table | None = None
        self._frames_since = 0
        self._debt_samples = 0.0
        self._cost_samples = 0

    def is_due(self, table: Table) -> bool:
        if table.is_uniform:
            return False
        if table != self._table:
            return self._debt_samples <= (_MAX_BURST - 1) * self._cost_samples
        can_afford = self._debt_samples <= _MAX_BURST / 2 * self._cost_samples
        return self._frames_since >= _REPEAT_FRAMES and can_afford

    def sent(self, table: Table, samples: int) -> None:
        self._table = table
        self._frames_since = 0
        self._cost_samples = samples
        self._debt_samples += samples

    def data_sent(self, samples: int) -> None:
        self._frames_since += 1
        self._debt_samples = max(self._debt_samples - BEACON_AIRTIME * samples, 0)
