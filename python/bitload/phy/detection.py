"""Frame detection by delayed autocorrelation (Schmidl-Cox).

A preamble is one symbol, repeated with signs. Each repeat correlates with the next, half of them in
the opposite sense, and the metric adds them all up with those signs. DC and tones correlate alike
every time, and so cancel.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from bitload._kernels import phy as kernels
from bitload._profile import Profile
from bitload.phy.arrays import Points, Powers
from bitload.phy.sfo import MAX_SFO

_POSITIONS_PER_SYMBOL = 10  # where the metric is taken; fine timing comes later
_FALSE_ALARM_EXPONENT = 15  # see `detection_threshold`
_MAX_THRESHOLD = 0.6  # above this, a short symbol would need a high SNR
_MIN_THRESHOLD_FOR_ONE_PAIR = 0.2 * math.sqrt(2)  # no header could be read at a lower metric

_STRETCH_SYMBOLS = 16  # searched at a time
_MIN_STRETCH_SAMPLES = 8192  # on fewer, NumPy's calls cost more than its arithmetic

_AVERAGED_PER_SLIDE = 2.5  # samples; the repeats then keep a correlation of over a half
_MIN_SQUARED_TAP = 0.1  # an OFDM signal alone gives a smaller prediction tap than this
_MIN_VARIANCE_OVER_DC = 1e-5  # less is the rounding of float32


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
    """`whiten` holds down a narrowband interferer first. It suits a signal that fills the band."""

    def __init__(self, profile: Profile, signs: Points, *, whiten: bool) -> None:
        self._symbol_len = symbol_len = profile.symbol_len
        # Over a long real symbol the clocks slide by whole samples, which only low tones forgive.
        self._averaged = (
            max(int(_AVERAGED_PER_SLIDE * MAX_SFO * symbol_len), 1) if profile.real else 1
        )
        self._whiten = whiten and self._averaged == 1
        independent_samples = symbol_len / (2 * self._averaged) if profile.real else symbol_len
        self._pair_signs = (signs[:-1] * signs[1:]).real.copy()
        self._energy_shares = np.convolve(np.abs(self._pair_signs), np.full(2, 0.5, np.float32))
        pairs = len(self._pair_signs)
        self._threshold = detection_threshold(independent_samples, pairs)
        self._step = max(symbol_len // _POSITIONS_PER_SYMBOL, 1)  # samples between positions
        self._window = symbol_len // self._step  # positions in a symbol
        # Side lobes come whole symbols before the peak, so a peak must top that much after it.
        self._look_ahead = (pairs - 1) * self._window + self._window // 4 + 1
        self.min_samples = (len(signs) * self._window + self._look_ahead + 2) * self._step
        stretch = max(_STRETCH_SYMBOLS * symbol_len, _MIN_STRETCH_SAMPLES)
        self._max_samples = stretch + 2 * self.min_samples

    def search(self, by_antenna: list[Points]) -> tuple[int, float | None]:
        """Where the first preamble starts, and its fractional CFO; or where to go on, and None.

        It needs `min_samples`, and may look at no more than a stretch of them.
        """
        metric, correlation = self._metric(by_antenna)
        position, found = self._first_peak(metric)
        cfo = cmath.phase(correlation.item(position)) / (2 * math.pi) if found else None
        return position * self._step, cfo

    def _metric(self, by_antenna: list[Points]) -> tuple[Powers, Points]:
        """At each position: a number that is 1 for a clean preamble, and the correlation in it."""
        lagged, energy = self._correlate(by_antenna[0])
        for more_lagged, more_energy in map(self._correlate, by_antenna[1:]):
            lagged += more_lagged
            energy += more_energy
        correlation = kernels.comb(
            lagged.view(np.float32), self._pair_signs, 2 * self._window
        ).view(np.complex64)
        energy = kernels.comb(energy, self._energy_shares, self._window)
        return np.abs(correlation) / energy, correlation

    def _correlate(self, samples: Points) -> tuple[Points, Powers]:
        stretch = samples[: self._max_samples]
        if self._whiten:
            stretch = _whitened(stretch)
        if self._averaged > 1:
            stretch = uniform_filter1d(stretch.real, self._averaged).astype(np.complex64)
        return kernels.delayed_correlation(stretch, self._symbol_len, self._step)

    def _first_peak(self, metric: Powers) -> tuple[int, bool]:
        """The first peak over the threshold and True; or the first position that is still open."""
        decidable = len(metric) - self._look_ahead
        position = int((metric > self._threshold).argmax())
        if not metric.item(position) > self._threshold:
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
    covariance = (
        kernels.inner_product(samples[:-1], samples[1:], None) / (len(samples) - 1) - dc_power
    )
    tap = covariance / variance
    if not abs(tap) ** 2 > _MIN_SQUARED_TAP:
        return samples
    errors = samples[1:] - np.complex64(tap) * samples[:-1]
    return np.concatenate([errors[:1], errors])
