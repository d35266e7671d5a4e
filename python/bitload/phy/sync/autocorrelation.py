"""The correlation of each symbol's worth of samples with the next, in which preambles show."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from bitload._kernels import phy as kernels
from bitload._profile import Profile
from bitload.phy.arrays import Points, Powers
from bitload.phy.front_end.analytic import analytic
from bitload.phy.sync.sfo import FAR_SFO, MAX_SFO

_POSITIONS_PER_SYMBOL = 10  # of the autocorrelation; fine timing comes later
_AVERAGED_PER_SLIDE = 2.5  # samples; the repeats then keep a correlation of over a half
# A tone of 2 dB under all else gives this, and a weaker one hardly hinders detection. Below it, the
# tap may be that of a weak frame in a selective channel, which whitening would hold down.
_MIN_SQUARED_TAP = 0.15
_SAMPLES_FOR_TAP = 2048  # these give the tap to within 2%, which leaves a tone 33 dB down
_MIN_VARIANCE_OVER_DC = 1e-5  # less is the rounding of float32


@dataclass(slots=True)
class Autocorrelation:
    """That of the samples from `start` to `end`, at positions a `step` apart."""

    start: int
    end: int
    step: int
    lagged: Points
    energy: Powers

    def part(self, start: int, least_end: int) -> "Autocorrelation | None":
        """From a later start on; None unless that is a position, and the samples reach so far."""
        skipped, off_grid = divmod(start - self.start, self.step)
        if skipped < 0 or off_grid or self.end < least_end:
            return None
        if not skipped:
            return self
        return Autocorrelation(
            start, self.end, self.step, self.lagged[skipped:], self.energy[skipped:]
        )


class Autocorrelator:
    """`whiten` holds down a narrowband interferer first. It suits a signal that fills the band."""

    def __init__(self, profile: Profile, *, whiten: bool) -> None:
        self.symbol_len = symbol_len = profile.symbol_len
        shortest_lag = round(symbol_len / (1 + FAR_SFO))  # every lag then spans as many steps
        self.step = max(shortest_lag // _POSITIONS_PER_SYMBOL, 1)
        self.independent_samples: float = symbol_len
        self.sfo = 0.0  # by which the sender's symbols are expected to be shorter
        self.may_be_shifted = True  # in frequency, and then real repeats need not correlate at all
        self._profile = profile
        self._averaged = 1
        if profile.real:
            # Over a long symbol the clocks slide by whole samples, which decorrelates all but low
            # frequencies.
            self._averaged = max(int(_AVERAGED_PER_SLIDE * MAX_SFO * symbol_len), 1)
            self.independent_samples = symbol_len / (2 * self._averaged)
        self._whiten = whiten and self._averaged == 1

    def __call__(self, by_antenna: list[Points], start: int) -> Autocorrelation:
        """The sum over the antennas, whose samples are numbered from `start`."""
        lagged, energy = self._correlate(by_antenna[0])
        for samples in by_antenna[1:]:
            more_lagged, more_energy = self._correlate(samples)
            lagged += more_lagged
            energy += more_energy
        return Autocorrelation(start, start + len(by_antenna[0]), self.step, lagged, energy)

    def _correlate(self, samples: Points) -> tuple[Points, Powers]:
        if self._whiten:
            samples = _whitened(samples)
        if self._averaged > 1:
            samples = uniform_filter1d(samples.real, self._averaged).astype(np.complex64)
        if self._profile.real and self.may_be_shifted:
            samples = analytic(samples - samples.mean(), self._profile)
        lag = round(self.symbol_len / (1 + min(max(self.sfo, -FAR_SFO), FAR_SFO)))
        return kernels.delayed_correlation(samples, lag, self.step)


def _whitened(samples: Points) -> Points:
    """The error of one tap of linear prediction, which takes some 25 dB off a strong tone."""
    newest = samples[-_SAMPLES_FOR_TAP:]
    mean, power = kernels.mean_and_power(newest)
    dc_power = abs(mean) ** 2
    variance = power - dc_power
    if not variance > _MIN_VARIANCE_OVER_DC * dc_power:
        return samples
    lag_one = kernels.inner_product(newest[:-1], newest[1:], None) / (len(newest) - 1)
    tap = (lag_one - dc_power) / variance
    if not abs(tap) ** 2 > _MIN_SQUARED_TAP:
        return samples
    errors = samples[1:] - np.complex64(tap) * samples[:-1]
    return np.concatenate([errors[:1], errors])
