"""Brings samples that were taken otherwise than a link sends them to the link's own form."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bitload.phy.arrays import Points, Samples

OVERSAMPLING_RANGE = (0.25, 64.0)

_MAX_PHASES = 2000  # of the polyphase filter; exact for any two round rates
_HALF_TAPS = 16  # at the lower rate; flat over the carriers, and 70 dB down on their aliases
_KAISER_BETA = 7.0


@dataclass(frozen=True)
class Sampling:
    """How a stream differs from the link's samples."""

    swap_iq: bool = False
    offset: float = 0.0  # of the link's centre, after any swap, in cycles a sample of the stream
    oversampling: float = 1.0  # the stream's samples for each of the link's


class FrontEnd:
    """A digital down-converter. Call it with a stream's pieces, of any lengths."""

    def __init__(self, sampling: Sampling) -> None:
        if not OVERSAMPLING_RANGE[0] <= sampling.oversampling <= OVERSAMPLING_RANGE[1]:
            raise ValueError(
                f"the sample rate is {sampling.oversampling:g} times the link's; it must be "
                "{:g} to {:g} times".format(*OVERSAMPLING_RANGE)
            )
        self._sampling = sampling
        self._cycles = 0.0
        ratio = Fraction(sampling.oversampling).limit_denominator(_MAX_PHASES)
        self._resampler = _Resampler(ratio.denominator, ratio.numerator) if ratio != 1 else None

    def __call__(self, samples: Points) -> Points:
        with np.errstate(all="ignore"):  # junk may overflow, and then holds no frame
            if self._sampling.swap_iq:  # conjugating swaps I and Q, up to a 90° rotation
                samples = samples.conj()
            if offset := self._sampling.offset:
                cycles = self._cycles + offset * np.arange(len(samples))
                self._cycles = (self._cycles + offset * len(samples)) % 1
                samples = samples * np.exp(-2j * np.pi * cycles).astype(np.complex64)
            return self._resampler(samples) if self._resampler else samples


class _Resampler:
    """SciPy's polyphase resampler, by overlap-save, so that the pieces join without a seam."""

    def __init__(self, up: int, down: int) -> None:
        from scipy import signal  # slow to load, and seldom needed

        self._resample = signal.resample_poly
        self._up = up
        self._down = down
        most = max(up, down)
        taps = signal.firwin(2 * _HALF_TAPS * most + 1, 1 / most, window=("kaiser", _KAISER_BETA))
        self._taps = taps.astype(np.float32)
        self._margin = math.ceil(_HALF_TAPS * most / (up * down))  # in steps of `down` samples
        self._kept: Samples = np.zeros(self._margin * down, np.float32)  # real samples stay real

    def __call__(self, samples: Points) -> Points:
        samples = np.concatenate([self._kept, samples])
        steps = max(0, len(samples) // self._down - 2 * self._margin)
        self._kept = samples[steps * self._down :]
        if not steps:
            return samples[:0]
        resampled = self._resample(samples, self._up, self._down, window=self._taps)
        start = self._margin * self._up
        return resampled[start : start + steps * self._up].astype(samples.dtype)
