"""Why do these samples give no frames? Tries the usual mistakes, and lets the CRCs judge.

Profiles and swapped I and Q are few enough to try. The sample rate comes from the cyclic prefix,
which makes a peak in the autocorrelation one FFT length away, and the centre from the spectrum.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from bitload._profile import AUDIO_RATE, COMPLEX_PROFILES, REAL_PROFILES, Profile
from bitload.phy.arrays import Points
from bitload.phy.front_end.conversion import OVERSAMPLING_RANGE, FrontEnd, Sampling
from bitload.phy.receiver import Receiver

_CLEAR_LEAD = 1.5  # a reading must give this many times more to be called the right one
_CLEAR_LEAD_DB = 6.0  # or this much more SNR
_HEALTHY_SNR_DB = 12.0  # bytes of the wrong sign, the mildest mistake, leave less
_HEALTHY_FAILURES = 0.2  # for each header or payload that is intact
_TRIAL_SAMPLES = 1 << 17  # at the link's rate: a frame or more of any profile
_REAL_TRIAL_SAMPLES = 1 << 20  # a frame of sound can last many seconds
_MIN_OVERSAMPLING = 0.45  # with fewer samples, too little of the band is left to read a header
_SPECTRUM_BINS = 512
_LAG_RANGE = (28, 1 << 14)  # shorter lags hold the channel's own echoes
_LAG_STEPS = 8  # to a sample, before a parabola refines the peak
_PEAK_OVER_MEDIAN = 6.0  # noise passes this at one lag in 7e10
_PEAKS = 4  # the preamble, the soundings and the frames make peaks too
_LAG_ERROR = 0.06  # of a sample of the link
_MIN_RATE_ERROR = 1.5e-4  # two crystals'
_MIN_OFFSET = 0.04  # of the link's rate; the receiver removes a smaller one itself
_ENVELOPE_BINS = 64  # of the spectrum that is divided out; finer would take the peaks with it
_SOUND_RATIOS = (1.0, 44_100 / AUDIO_RATE, AUDIO_RATE / 44_100)  # a card at the other usual rate
_FLUSH_SYMBOLS = 256  # of silence, to end a frame that the samples cut short


class Reading(NamedTuple):
    """One way to take the samples, and what it gives."""

    profile: str
    sampling: Sampling
    intact: int  # headers and payloads
    failed: int
    snr_db: float

    def beats(self, other: "Reading") -> bool:
        is_cleaner = self.intact >= other.intact and self.snr_db > other.snr_db + _CLEAR_LEAD_DB
        return is_cleaner or self.intact > _CLEAR_LEAD * other.intact

    @property
    def is_healthy(self) -> bool:
        """Whether it is too good for any setting to be wrong."""
        return self.snr_db > _HEALTHY_SNR_DB and self.failed <= _HEALTHY_FAILURES * self.intact


def read_as(samples: Points, profile: str, sampling: Sampling) -> Reading:
    """Read the middle of the samples."""
    receiver = Receiver(profile)
    trial_samples = _REAL_TRIAL_SAMPLES if receiver.profile.real else _TRIAL_SAMPLES
    count = round(trial_samples * sampling.oversampling)
    middle = samples[max(0, len(samples) - count) // 2 :][:count]
    frames = receiver.receive(FrontEnd(sampling)(middle))
    failed = receiver.stats["bad_headers"] + receiver.stats["bad_payloads"]
    if not frames and receiver.busy:
        silence = np.zeros(_FLUSH_SYMBOLS * receiver.profile.symbol_len, receiver.profile.dtype)
        frames = receiver.receive(silence)
    snr = np.median([frame.estimate.snr.mean() for frame in frames] or [0])
    intact = sum(1 + len(frame.payloads) for frame in frames)
    return Reading(profile, sampling, intact, failed, 10 * math.log10(snr + 1e-30))


def best_reading(
    samples: Points, profile: str, sampling: Sampling, sample_rate: float | None
) -> Reading:
    """The reading given, unless another is clearly better."""
    best = read_as(samples, profile, sampling)
    tried = {(profile, sampling)}
    for candidate in _candidates(samples, sampling, sample_rate):
        if best.is_healthy:
            break
        if candidate not in tried and (reading := read_as(samples, *candidate)).beats(best):
            best = reading
        tried.add(candidate)
    return best


def _candidates(
    samples: Points, given: Sampling, sample_rate: float | None
) -> Iterator[tuple[str, Sampling]]:
    """Those with the fewest changes come first."""
    if np.isrealobj(samples):
        ratios = (given.oversampling, *_SOUND_RATIOS)
        yield from ((name, Sampling(oversampling=x)) for x, name in product(ratios, REAL_PROFILES))
        return
    swaps = given.swap_iq, not given.swap_iq
    for swap_iq, name in product(swaps, COMPLEX_PROFILES):
        yield name, Sampling(swap_iq, given.offset, given.oversampling)
    if len(samples) < 4 * _SPECTRUM_BINS or not np.isfinite(samples).all():
        return
    centred = samples.astype(complex) - samples.mean(dtype=complex)
    spectrum = _spectrum(centred)
    for lag, (name, profile) in product(_prefix_lags(centred), COMPLEX_PROFILES.items()):
        oversampling = _roundest(lag / profile.fft_len, _LAG_ERROR / profile.fft_len, sample_rate)
        if not _MIN_OVERSAMPLING <= oversampling <= OVERSAMPLING_RANGE[1]:
            continue
        centre = _centre(spectrum, profile, oversampling)
        for offset, swap_iq in product((centre, 0.0), swaps):
            yield name, Sampling(swap_iq, -offset if swap_iq else offset, oversampling)


def _spectrum(samples: NDArray[np.complex128]) -> NDArray[np.float64]:
    """Welch's estimate, without overlap."""
    rows = samples[: len(samples) - len(samples) % _SPECTRUM_BINS].reshape(-1, _SPECTRUM_BINS)
    return np.mean(np.abs(fft.fft(rows * np.hanning(_SPECTRUM_BINS))) ** 2, axis=0) + 1e-30


def _centre(spectrum: NDArray[np.float64], profile: Profile, oversampling: float) -> float:
    """Where a band of the link's width holds the most decibels, in cycles a sample."""
    carriers = profile.data_carriers + profile.pilot_carriers
    share = (max(carriers) - min(carriers) + 1) / profile.fft_len / oversampling
    if share >= 1:
        return 0.0
    levels = ndimage.uniform_filter1d(np.log(spectrum), round(share * len(spectrum)), mode="wrap")
    centre = float(fft.fftfreq(len(spectrum))[levels.argmax()])
    return centre if abs(centre) * oversampling > _MIN_OFFSET else 0.0


def _prefix_lags(samples: NDArray[np.complex128]) -> list[float]:
    """The lags of the highest peaks in the autocorrelation."""
    size = 2 * _LAG_RANGE[1]
    rows = np.pad(samples, (0, -len(samples) % size)).reshape(-1, size)
    power = np.mean(np.abs(fft.fft(rows)) ** 2, axis=0)
    envelope = ndimage.uniform_filter1d(power, size // _ENVELOPE_BINS, mode="wrap")
    ripple = fft.fftshift((power - envelope) / np.sqrt(np.abs(envelope) + 1e-30))
    heights = np.abs(fft.ifft(ripple, size * _LAG_STEPS))[: _LAG_RANGE[1] * _LAG_STEPS]
    threshold = _PEAK_OVER_MEDIAN * np.median(heights)
    heights[: _LAG_RANGE[0] * _LAG_STEPS] = 0
    lags: list[float] = []
    while len(lags) < _PEAKS and heights[peak := int(heights[1:-1].argmax()) + 1] > threshold:
        before, at, after = heights[peak - 1 : peak + 2]
        lags.append((peak + (after - before) / (4 * at - 2 * before - 2 * after)) / _LAG_STEPS)
        heights[peak - peak // 10 : peak + peak // 10] = 0  # its side lobes and echoes
    return lags


def _roundest(oversampling: float, relative_error: float, sample_rate: float | None) -> float:
    """The ratio within the error at which the link's rate, or else the ratio, has fewest digits."""
    tolerance = max(relative_error, _MIN_RATE_ERROR)
    for digits in range(1, 5):
        choices = [float(f"{oversampling:.{digits}g}")]
        if sample_rate:
            choices.insert(0, sample_rate / float(f"{sample_rate / oversampling:.{digits}g}"))
        for near in choices:
            if math.isclose(near, oversampling, rel_tol=tolerance):
                return near
    return float(oversampling)
