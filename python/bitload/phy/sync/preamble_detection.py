"""Frame detection by delayed autocorrelation (Schmidl-Cox).

A preamble is one symbol, repeated with signs. Each repeat correlates with the next, half of them in
the opposite sense, and the metric adds them all up with those signs. DC and tones correlate alike
every time, and so cancel.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points, Powers
from bitload.phy.sync.autocorrelation import Autocorrelation, Autocorrelator

_FALSE_ALARM_EXPONENT = 15  # see `detection_threshold`
_MAX_THRESHOLD = 0.6  # above this, a short symbol would need a high SNR
_MIN_THRESHOLD_FOR_ONE_PAIR = 0.2 * math.sqrt(2)  # no header could be read at a lower metric


class Detection(NamedTuple):
    """Where a preamble seems to start, to within a fraction of a symbol."""

    start: int
    fractional_cfo: float  # the carrier frequency offset in cycles a symbol, from -1/2 to 1/2


def detection_threshold(symbol_len: float, pairs: int) -> float:
    """The Schmidl-Cox metric that noise alone passes once in about 3e7 samples.

    In noise the squared metric is exponential, with a mean of 1 over the samples correlated.
    """
    for_one_pair = max(math.sqrt(_FALSE_ALARM_EXPONENT / symbol_len), _MIN_THRESHOLD_FOR_ONE_PAIR)
    return min(for_one_pair / math.sqrt(pairs), _MAX_THRESHOLD)


class PreambleDetector:
    """For the preamble whose repeats have these signs."""

    def __init__(self, correlator: Autocorrelator, signs: Points) -> None:
        self._pair_signs = (signs[:-1] * signs[1:]).real.copy()
        self._energy_shares = np.convolve(np.abs(self._pair_signs), np.full(2, 0.5, np.float32))
        pairs = len(self._pair_signs)
        self._threshold = detection_threshold(correlator.independent_samples, pairs)
        self._window = correlator.symbol_len // correlator.step  # positions in a symbol
        # Side lobes come whole symbols before the peak, so a peak must top that much after it.
        self._look_ahead = (pairs - 1) * self._window + self._window // 4 + 1
        self.min_samples = (len(signs) * self._window + self._look_ahead + 2) * correlator.step

    def search(self, stretch: Autocorrelation) -> tuple[int, float | None]:
        """Where the first preamble starts, and its fractional CFO; or where to go on, and None.

        The stretch must be of `min_samples` or more.
        """
        metric, correlation = self._metric(stretch)
        position, found = self._first_peak(metric)
        cfo = cmath.phase(correlation.item(position)) / (2 * math.pi) if found else None
        return stretch.start + position * stretch.step, cfo

    def _metric(self, stretch: Autocorrelation) -> tuple[Powers, Points]:
        """At each position: a number that is 1 for a clean preamble, and the correlation in it."""
        correlation = kernels.complex_comb(stretch.lagged, self._pair_signs, self._window)
        energy = kernels.comb(stretch.energy, self._energy_shares, self._window)
        return kernels.magnitudes_over(correlation, energy), correlation

    def _first_peak(self, metric: Powers) -> tuple[int, bool]:
        """The first peak over the threshold and True; or the first position that is still open."""
        decidable = len(metric) - self._look_ahead
        position = kernels.first_above(metric, self._threshold)
        while position < decidable:
            climb = int(metric[position : position + self._look_ahead + 1].argmax())
            if not climb:
                return position, True
            position += climb
        return decidable, False
