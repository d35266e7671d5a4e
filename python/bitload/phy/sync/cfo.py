"""The carrier frequency offset (CFO) beyond what detection gives: whole cycles, and the residue.

Detection measures the CFO modulo one cycle a symbol. The preamble's spectrum then tells the whole
cycles, and the header, once it is known, tells what is left.
"""

import math
from functools import cache, lru_cache
from operator import mul

import numpy as np

from bitload._kernels import phy as kernels
from bitload._profile import Profile
from bitload.phy.arrays import Points, Powers, power_of
from bitload.phy.sync.timing import clipped
from bitload.phy.waveform import fourier
from bitload.phy.waveform.layout import Layout

# As shares of the sample rate. The first is the guard band of the built-in profiles. The second
# takes in crystals 100 ppm apart, at a carrier frequency of 2,000 times the sample rate.
SEARCH_RANGES = (1 / 12, 0.21)
_MAX_SAMPLES_TRANSFORMED = 2**19  # bounds a search's cost on a long FFT
_MIN_REACH = 104  # cycles a symbol, however long the FFT
_CANDIDATES = 2  # each costs a try at the header


class IntegerCfoSearch:
    """Tries each whole number of cycles a symbol. With the right one, the channel looks smooth."""

    def __init__(self, layout: Layout, search_range: float) -> None:
        self._profile = profile = layout.profile
        rising = np.argsort(layout.carriers)
        self._fft = fourier.forward(profile.fft_len, layout.bins[rising])
        self._unspread = layout.preamble[0, rising].conj()
        reach_carriers = profile.fft_len * search_range + 1
        reach = math.ceil(reach_carriers * profile.symbol_len / profile.fft_len)
        affordable = max(_MAX_SAMPLES_TRANSFORMED // (2 * profile.fft_len), _MIN_REACH)
        self._reach = min(reach, affordable)

    def likeliest(self, preamble: Points) -> list[int]:
        """From one FFT window [antenna, sample] of the preamble, without its fractional CFO."""
        trials = preamble * _derotations(self._profile, self._reach)
        spectra = self._fft(trials.reshape(-1, self._profile.fft_len))
        responses = clipped(spectra.reshape(*trials.shape[:2], -1)) * self._unspread
        coherence = np.abs(np.sum(responses[..., 1:] * responses[..., :-1].conj(), axis=(1, 2)))
        coherence /= power_of(responses).sum(axis=(1, 2)) + 1e-30
        return (np.argsort(-coherence)[:_CANDIDATES] - self._reach).tolist()


@lru_cache(maxsize=2 * len(SEARCH_RANGES))  # for two profiles: one may take megabytes
def _derotations(profile: Profile, reach: int) -> Points:
    """[trial, 1, sample], from -`reach` cycles a symbol upwards. Both preambles share them."""
    cycles = np.outer(np.arange(-reach, reach + 1), np.arange(profile.fft_len)) / profile.symbol_len
    return np.exp(-2j * np.pi * cycles).astype(np.complex64)[:, None]


def residual_cfo(grid: Points, sent: Points, h: Points, noise: Powers) -> float:
    """Cycles a symbol by which the rows of a grid turn, given what was `sent` and the channel.

    Kay's estimator: a straight-line fit to their phases, written in the steps from one to the next
    so that none needs unwrapping.
    """
    steps = kernels.phase_steps(grid, sent, h, noise)
    return sum(map(mul, steps, _kay_weights(len(sent)))) / (2 * math.pi)


@cache
def _kay_weights(count: int) -> list[float]:
    return [6 * n * (count - n) / (count * (count**2 - 1)) for n in range(1, count)]
