"""The round-trip time from the end of a frame to its report, in samples, and the time-out."""

from collections import deque

_FIRST_TIMEOUT_SAMPLES = 2**17  # several full frames, and the buffers of most radios
_SLACK_SYMBOLS = 64  # a report with a table in it is so much longer
_HEADROOM = 1.125  # a path with no jitter leaves no deviation to cover a late report
_RECENT = 4  # round trips, enough that one of them was not delayed

# TCP's values.
_MEAN_GAIN = 1 / 8
_DEVIATION_GAIN = 1 / 4
_DEVIATIONS = 4


class RoundTrip:
    """Jacobson's smoothed mean and deviation. A report names its frame, so none is ambiguous."""

    def __init__(self, symbol_len: int) -> None:
        self.mean: float | None = None
        self._deviation = 0.0
        self._recent: deque[int] = deque(maxlen=_RECENT)
        self._slack = _SLACK_SYMBOLS * symbol_len

    def add(self, samples: int) -> None:
        self._recent.append(samples)
        if self.mean is None:
            self.mean = samples
            self._deviation = samples / 2
        self._deviation += _DEVIATION_GAIN * (abs(samples - self.mean) - self._deviation)
        self.mean += _MEAN_GAIN * (samples - self.mean)

    @property
    def least(self) -> int:
        """Of the latest few. There must have been one."""
        return min(self._recent)

    @property
    def timeout(self) -> int:
        if self.mean is None:
            return _FIRST_TIMEOUT_SAMPLES + self._slack
        return round(_HEADROOM * self.mean + _DEVIATIONS * self._deviation) + self._slack
