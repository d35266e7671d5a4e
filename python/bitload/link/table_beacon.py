"""When to send the loaded table in a frame of its own, so that a listener can follow the link."""

from bitload.phy import Table

_AIRTIME_SHARE = 0.005
_MAX_BURST = 6  # beacons in a row: a new link tries about so many tables before it settles
_REPEAT_SAMPLES = 2**19  # a listener that joins late waits no longer, if the airtime allows


class TableBeacon:
    """A token bucket, which fills with the samples of data sent."""

    def __init__(self) -> None:
        self._table: Table | None = None
        self._samples_since = 0
        self._debt_samples = 0.0
        self._cost_samples = 0

    def is_due(self, table: Table) -> bool:
        if table.is_uniform:
            return False
        if table != self._table:
            return self._debt_samples <= (_MAX_BURST - 1) * self._cost_samples
        return self._samples_since >= _REPEAT_SAMPLES and not self._debt_samples

    def sent(self, table: Table, samples: int) -> None:
        self._table = table
        self._samples_since = 0
        self._cost_samples = samples
        self._debt_samples += samples

    def data_sent(self, samples: int) -> None:
        self._samples_since += samples
        self._debt_samples = max(self._debt_samples - _AIRTIME_SHARE * samples, 0)
