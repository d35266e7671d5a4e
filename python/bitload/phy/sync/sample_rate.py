"""A sample rate that is far from the sender's, measured with no frame: by the cyclic prefix.

Each prefix returns one FFT length later, as the sender counts. The lag at which the samples
correlate therefore gives the ratio of the rates.
"""

import numpy as np
from scipy.fft import fft, fftfreq, ifft, next_fast_len

from bitload._profile import Profile
from bitload.phy.arrays import Points, energy_of, power_of
from bitload.phy.sync.sfo import interpolated_peak

MAX_RATE_ERROR = 2000e-6  # followed under any profile; a rate rounded to a divider errs by this
_SEARCHED_ERROR = 0.1  # takes in 44.1 kHz for 48
_MIN_LAGS_PER_SIDE = 12  # enough for their median to show the floor
_LAGS_PER_SAMPLE = 4  # a parabola fits the peak well between lags this close
_PEAK_OVER_MEDIAN = 6  # noise passes this at one lag in 10¹⁰, and a tone never does
_MIN_SHARE_OF_PREFIX = 0.2  # of the correlation that a noiseless signal would give
_BLOCK_SAMPLES = 2**14  # show a prefix of 6% of the symbol at eight times the noise
_BLOCK_SYMBOLS = 4
_BLOCKS_PER_LOOK = 8


def rate_error(samples: Points, profile: Profile) -> float | None:
    """The SFO as a ratio, positive for a faster sender; None if no prefix shows."""
    length = profile.fft_len
    if len(samples) < 2 * length:
        return None
    size: int = next_fast_len(len(samples) + 2 * length)
    spectrum = power_of(fft(samples - samples.mean(), size))
    if profile.real:  # the envelope of the correlation, which no frequency offset changes
        spectrum[size // 2 :] = 0
    correlation = ifft(spectrum)
    reach = min(max(round(_SEARCHED_ERROR * length), _MIN_LAGS_PER_SIDE), length // 2)
    sizes = np.abs(correlation[length - reach : length + reach + 1])
    least = _MIN_SHARE_OF_PREFIX * profile.cp_len / profile.symbol_len * abs(correlation[0])
    if not sizes.max() > max(_PEAK_OVER_MEDIAN * np.median(sizes), least):
        return None

    lags = length - reach + sizes.argmax() + np.linspace(-1, 1, 2 * _LAGS_PER_SAMPLE + 1)
    radians = 2 * np.pi * fftfreq(size)
    between = [abs(spectrum @ np.exp(1j * radians * lag)) for lag in lags]
    return float(length / (lags[0] + interpolated_peak(between) / _LAGS_PER_SAMPLE) - 1)


class RateSearch:
    """While no frame is found, measures the loudest of every few blocks of samples."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._block = np.zeros(max(_BLOCK_SAMPLES, _BLOCK_SYMBOLS * profile.fft_len), np.complex64)
        self._loudest = self._block.copy()
        self.restart()

    def restart(self) -> None:
        self._filled = self._blocks = 0
        self._most_energy = 0.0

    def listen(self, samples: Points) -> float | None:
        """Take one antenna's samples. Now and then, give the SFO that they show."""
        found = None
        while len(samples):
            taken, samples = np.split(samples, [len(self._block) - self._filled])
            self._block[self._filled : self._filled + len(taken)] = taken
            self._filled += len(taken)
            if self._filled == len(self._block):
                found = self._finish_block()
        return found

    def _finish_block(self) -> float | None:
        self._filled = 0
        self._blocks += 1
        if self._most_energy < (energy := energy_of(self._block)) < np.inf:
            self._most_energy = energy
            self._block, self._loudest = self._loudest, self._block
        if self._blocks < _BLOCKS_PER_LOOK:
            return None
        has_signal = self._most_energy > 0
        self.restart()
        with np.errstate(all="ignore"):  # junk may overflow, and then shows no prefix
            return rate_error(self._loudest, self._profile) if has_signal else None
