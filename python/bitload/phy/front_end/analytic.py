"""The analytic signal of real samples, in which a frequency offset is a plain rotation."""

from functools import lru_cache

import numpy as np
from scipy.fft import irfft, rfft

from bitload._profile import Profile
from bitload.phy.arrays import Points

_CYCLES_PER_SIDE = 1.5  # of the lowest carrier, in the filter: its image is then 45 dB down
_KAISER_BETA = 5.0
_SIZE_STEP = 1024  # transforms come in few sizes, so their filters can be kept


def analytic(samples: Points, profile: Profile) -> Points:
    """The real part, and its Hilbert transform for the imaginary one. Take out DC first."""
    count, reach = len(samples), _reach(profile)
    size = _transform_size(count + 2 * reach)
    circle = np.zeros(size, np.float32)
    circle[:count] = samples.real
    # Each end is held, since a step there would ring.
    circle[count : count + reach], circle[size - reach :] = circle[count - 1], circle[0]
    result = circle[:count].astype(np.complex64)
    result.imag = irfft(rfft(circle) * _hilbert_response(reach, size), size)[:count]
    return result


@lru_cache(maxsize=16)
def _reach(profile: Profile) -> int:
    carriers = profile.data_carriers + profile.pilot_carriers
    clearance = min(min(carriers), profile.fft_len / 2 - max(carriers))
    return int(min(_CYCLES_PER_SIDE * profile.fft_len / clearance, profile.fft_len / 2))


def _transform_size(least: int) -> int:
    """A power of two, or three quarters of one."""
    size = max(1 << (least - 1).bit_length(), _SIZE_STEP)
    return 3 * size // 4 if 3 * size // 4 >= least else size


@lru_cache(maxsize=8)
def _hilbert_response(reach: int, size: int) -> Points:
    """Of a windowed filter: the ideal one's tails would fill the silence after a frame."""
    lags = np.arange(-reach, reach + 1)
    odd = lags % 2 == 1
    taps = np.zeros(size, np.float32)
    taps[lags[odd]] = 2 / (np.pi * lags[odd]) * np.kaiser(len(lags), _KAISER_BETA)[odd]
    return rfft(taps)
