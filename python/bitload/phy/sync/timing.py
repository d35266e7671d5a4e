"""Fine symbol timing: the FFT window goes where the echoes lie in the middle of the prefix."""

from typing import TypeVar

import numpy as np

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points
from bitload.phy.waveform import fourier
from bitload.phy.waveform.layout import Layout

_Delay = TypeVar("_Delay", int, np.ndarray)

_CLIP_OVER_MEAN = 3  # fading alone passes this on one carrier in a thousand
_ECHO_OVER_MEDIAN = 5  # noise alone passes this at 3% of the delays
_ECHO_OVER_PEAK = 1e-5  # weaker ones are the taper's side lobes
_CENTRING_COST = 0.05  # only breaks ties: a sample outside the cyclic prefix costs 1


class SymbolTiming:
    """Finds the window with the least inter-symbol interference, from the power delay profile."""

    def __init__(self, layout: Layout, antennas: int) -> None:
        self._fft_len = fft_len = layout.profile.fft_len
        self._ifft = fourier.inverse(fft_len)
        carriers, cp_len = layout.carriers, layout.profile.cp_len
        place_in_band = (carriers - carriers.min() + 1) / (np.ptp(carriers) + 2)
        hann_taper = np.sin(np.pi * place_in_band) ** 2
        # Both are [antenna, bin]. An empty bin may take any column, since its taper is 0.
        self._taper = np.zeros((antennas, fft_len), np.complex64)
        self._taper[:, layout.bins] = hann_taper
        self._columns = np.zeros((antennas, fft_len), np.intp)
        self._columns[:, layout.bins] = np.arange(len(carriers) * antennas).reshape(-1, antennas).T

        off_centre = np.abs(_signed(np.arange(fft_len) - cp_len // 2, fft_len))
        outside_prefix = np.maximum(off_centre - cp_len / 2, 0)
        # A loudspeaker's or a cable's echoes die away slowly, and mostly below the noise.
        preferred = cp_len // 8 if layout.profile.real else cp_len // 2
        off_preferred = _signed(np.arange(fft_len) - preferred, fft_len)
        cost = outside_prefix + _CENTRING_COST * (off_preferred / cp_len) ** 2
        self._cost_twice = np.tile(cost, 2)[:-1].astype(np.float32)

    def shift(self, h: Points) -> int:
        """By how many samples to delay the FFT window that gave this channel [1, column·rx]."""
        response = clipped(h).take(self._columns) * self._taper
        delay_profile = kernels.column_energies(self._ifft(response))
        _, _, peak = kernels.mean_and_range(delay_profile, None)
        floor = max(_ECHO_OVER_MEDIAN * kernels.median(delay_profile, 1), _ECHO_OVER_PEAK * peak)
        echoes = np.maximum(delay_profile - floor, 0)
        cost_by_advance = kernels.comb(self._cost_twice, echoes, 1)
        return _signed(-int(cost_by_advance.argmin()), self._fft_len)


def clipped(spectra: Points) -> Points:
    """[..., antenna, carrier] with no carrier far above the rest, as an interferer is.

    The scale is arbitrary.
    """
    return kernels.clip_sizes(spectra, spectra.shape[-2] * spectra.shape[-1], _CLIP_OVER_MEAN)


def _signed(delay: _Delay, fft_len: int) -> _Delay:
    return (delay + fft_len // 2) % fft_len - fft_len // 2
