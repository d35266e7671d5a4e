"""Frame detection by delayed autocorrelation (Schmidl-Cox), on a preamble of T, T, -T.

The first symbol correlates with the second, and the second with the third in the opposite sense.
The metric is the difference of the two. DC and tones correlate alike both times, and so cancel.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points, Powers

_POSITIONS_PER_SYMBOL = 10  # where the metric is taken; fine timing comes later
_FALSE_ALARM_EXPONENT = 7.5  # see `detection_threshold`
# Below this, a long symbol's own prefix would trigger. Above it, a short symbol needs a high SNR.
_THRESHOLD_RANGE = (0.2, 0.6)

_STRETCH_SYMBOLS = 16  # searched at a time
_MIN_STRETCH_SAMPLES = 8192  # on fewer, NumPy's calls cost more than its arithmetic

_MIN_SQUARED_TAP = 0.1  # an OFDM signal alone gives a smaller prediction tap than this
_MIN_VARIANCE_OVER_DC = 1e-5  # less is the rounding of float32


class Detection(NamedTuple):
    """Where a preamble seems to start, to within a fraction of a symbol."""

    start: int
    fractional_cfo: float  # the carrier frequency offset in cycles a symbol, from -1/2 to 1/2


def detection_threshold(symbol_len: int) -> float:
    """The Schmidl-Cox metric that noise alone passes once in about 3e7 samples.

    In noise the squared metric is exponential, with a mean that falls as 1 / symbol_len.
    """
    return float(np.clip(math.sqrt(_FALSE_ALARM_EXPONENT / symbol_len), *_THRESHOLD_RANGE))


class PreambleDetector:
    """`whiten` holds down a narrowband interferer first. It suits a signal that fills the band."""

    def __init__(self, symbol_len: int, *, whiten: bool) -> None:
        self._symbol_len = symbol_len
        self._whiten = whiten
        self._threshold = detection_threshold(symbol_len)
        self._step = max(symbol_len // _POSITIONS_PER_SYMBOL, 1)  # samples between positions
        self._window = symbol_len // self._step  # positions in a symbol
        # A side lobe comes one symbol before the peak, so a peak must top that much after it.
        self._look_ahead = self._window + self._window // 4 + 1
        self._overlap = (3 * self._window + self._look_ahead + 1) * self._step
        self._stretch = max(_STRETCH_SYMBOLS * symbol_len, _MIN_STRETCH_SAMPLES)

    def search(self, samples: Points) -> Detection | int:
        """The first preamble; or else how many of the samples need no second look."""
        start = 0
        while len(samples) - start >= self._overlap + self._step:
            stretch = samples[start : start + self._stretch + 2 * self._overlap]
            metric, correlation = self._metric(_whitened(stretch) if self._whiten else stretch)
            position, found = self._first_peak(metric)
            start += position * self._step
            if found:
                return Detection(start, cmath.phase(correlation[position]) / (2 * math.pi))
        return start

    def _metric(self, samples: Points) -> tuple[Powers, Points]:
        """At each position: a number that is 1 for a clean preamble, and the correlation in it."""
        window = self._window
        lagged, energy = kernels.delayed_correlation(samples, self._symbol_len, self._step)
        correlation = lagged[:-window] - lagged[window:]
        pair_energy = energy[:-window] + energy[window:]
        return 2 * np.abs(correlation) / (pair_energy[:-window] + pair_energy[window:]), correlation

    def _first_peak(self, metric: Powers) -> tuple[int, bool]:
        """The first peak over the threshold and True; or the first position that is still open."""
        decidable = len(metric) - self._look_ahead
        position = int((metric > self._threshold).argmax())
        if not metric[position] > self._threshold:
            return decidable, False
        while position < decidable:
            climb = int(metric[position : position + self._look_ahead + 1].argmax())
            if not climb:
                return position, True
            position += climb
        return decidable, False


def _whitened(samples: Points) -> Points:
    """The error of one tap of linear prediction, which takes some 25 dB off a strong tone."""
    mean, power = kernels.mean_and_power(samples)
    dc_power = abs(mean) ** 2
    variance = power - dc_power
    if not variance > _MIN_VARIANCE_OVER_DC * dc_power:
        return samples
    covariance = complex(np.vdot(samples[:-1], samples[1:])) / (len(samples) - 1) - dc_power
    tap = covariance / variance
    if not abs(tap) ** 2 > _MIN_SQUARED_TAP:
        return samples
    errors = samples[1:] - np.complex64(tap) * samples[:-1]
    return np.concatenate([errors[:1], errors])
