"""The samples that a receiver has yet to finish with."""

import numpy as np

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points

_MIN_BUFFER_SAMPLES = 2**16  # two usual frames, so that a busy link seldom moves what it keeps
_SPARE_SHARE = 0.5  # of what is needed: a long frame's samples then move twice on average


class Stream:
    """A window onto an endless stream, indexed by sample number. Before sample 0 lie zeros."""

    def __init__(self, history: int) -> None:
        self._history = history
        self._buffer = np.zeros(_MIN_BUFFER_SAMPLES + history, np.complex64)
        self._first = -history  # the number of the buffer's first sample
        self.end = 0

    def extend(self, samples: Points, needed_from: int) -> None:
        """Add samples. What lies more than the history before `needed_from` may go."""
        if self.end - self._first + len(samples) > len(self._buffer):
            first = min(max(needed_from - self._history, self._first), self.end)
            kept = self.between(first, self.end)
            needed = len(kept) + len(samples)
            size = max(int((1 + _SPARE_SHARE) * needed), _MIN_BUFFER_SAMPLES)
            if not len(self._buffer) // 2 < size <= len(self._buffer):
                self._buffer = np.empty(size, np.complex64)
            self._buffer[: len(kept)] = kept
            self._first = first
        kernels.copy_sane(samples, self._buffer, self.end - self._first)
        self.end += len(samples)

    def between(self, start: int, end: int) -> Points:
        return self._buffer[start - self._first : end - self._first]

    def padded(self, start: int, end: int, less: complex) -> Points:
        """A copy with a constant taken off, and with zeros for the samples that are not held."""
        samples = np.zeros(end - start, np.complex64)
        first, last = max(start, self._first), min(end, self.end)
        if first < last:
            samples[first - start : last - start] = self.between(first, last) - np.complex64(less)
        return samples
