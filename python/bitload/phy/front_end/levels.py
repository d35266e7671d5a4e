"""How strong received samples are, and whether something on their way has limited them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import fft

from bitload.phy.arrays import Points, power_of

NEAR_PEAK = 0.98
MAX_CLIPPED_SHARE = 1e-3  # clipping this often leaves a Gaussian signal about 38 dB of SNR
_MIN_PEAKS = 8  # fewer peaks in a short excerpt may be chance
_MIN_LEVELS = 16  # noise in only a converter's lowest bits also piles up at its peak
_MAX_QUANTISED_NOISE = 0.1  # such noise is never this large
_BLOCK = 1024
_MIN_KURTOSIS = 1.8  # OFDM and noise have 2, and a limiter's output tends to 1
_MIN_REAL_KURTOSIS = 2.5  # real ones have 3
_MAX_TONE_SHARE = 0.2  # of the power; a tone has a flat envelope too


class Level(NamedTuple):
    """Decibels of full scale (dBFS) are against an amplitude of 1."""

    rms_dbfs: float  # without DC
    dc_dbfs: float
    peak: float  # of I and Q, without DC
    clipped_share: float  # of the values of I and Q
    saturated: bool


def measure_level(samples: Points) -> Level:
    """OFDM is nearly Gaussian. Clipping piles values up at the peak, at whatever level it sets in,
    and an amplifier's soft compression flattens the envelope.
    """
    if not len(samples):
        return Level(-math.inf, -math.inf, 0.0, 0.0, False)
    is_real = np.isrealobj(samples)
    least_kurtosis = _MIN_REAL_KURTOSIS if is_real else _MIN_KURTOSIS
    samples = np.where(np.isfinite(samples), samples, 0).astype(complex)
    dc = samples.mean()
    centred = samples - dc
    parts = np.abs(samples.real if is_real else samples.view(float))
    peaks = np.count_nonzero(parts >= NEAR_PEAK * parts.max())
    is_signal = parts.max() > _MAX_QUANTISED_NOISE or len(np.unique(parts)) >= _MIN_LEVELS
    clipped_share = peaks / len(parts) if is_signal and peaks >= _MIN_PEAKS else 0.0
    return Level(
        rms_dbfs=_decibels(power_of(centred).mean()),
        dc_dbfs=_decibels(abs(dc) ** 2),
        peak=float(np.abs(centred.view(float)).max()),
        clipped_share=clipped_share,
        saturated=bool(
            is_signal
            and (clipped_share > MAX_CLIPPED_SHARE or _kurtosis(centred) < least_kurtosis)
            and not _is_tone(centred)
        ),
    )


def _decibels(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf


def _loud_blocks(samples: np.ndarray) -> np.ndarray:
    """[block, sample], without the gaps between bursts."""
    size = min(_BLOCK, len(samples))
    blocks = samples[: len(samples) - len(samples) % size].reshape(-1, size)
    power = power_of(blocks).mean(axis=1)
    return blocks[power >= power.max() / 2]


def _kurtosis(samples: np.ndarray) -> float:
    power = power_of(_loud_blocks(samples))
    return float(np.median(np.mean(power**2, axis=1) / (np.mean(power, axis=1) ** 2 + 1e-300)))


def _is_tone(samples: np.ndarray) -> bool:
    spectrum = power_of(fft(_loud_blocks(samples))).mean(axis=0)
    return bool(spectrum.max() >= _MAX_TONE_SHARE * spectrum.sum())
