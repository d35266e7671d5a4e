"""The time from the end of a frame to its report, in samples, and the time-out that follows."""

_FIRST_TIMEOUT = 2**17


class RoundTrip:
    """A smoothed mean and deviation, as in TCP. A report names its frame, so none is ambiguous."""

    def __init__(self, symbol_len: int) -> None:
        self.mean: float | None = None
        self._deviation = 0.0
        self._slack = 64 * symbol_len  # a report with a table in it is so much longer

    def add(self, samples: int) -> None:
        if self.mean is None:
            self.mean, self._deviation = samples, samples / 2
        self._deviation += (abs(samples - self.mean) - self._deviation) / 4
        self.mean += (samples - self.mean) / 8

    @property
    def timeout(self) -> int:
        if self.mean is None:
            return _FIRST_TIMEOUT + self._slack
        return round(1.125 * self.mean + 4 * self._deviation) + self._slack
