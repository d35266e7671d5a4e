"""Measures a channel from outside, by sending known signals through it."""

import numpy as np

from bitload.phy import resolve_profile

LEVEL = 0.2
CLEAN = {"channel": "awgn", "snr_db": np.inf}


def db(power):
    return 10 * np.log10(power)


def power(x, axis=None):
    return np.mean(np.abs(x) ** 2, axis=axis, dtype=float)


def gaussian(count, seed=0):
    """White samples with a frame's RMS amplitude."""
    parts = np.random.default_rng(seed).standard_normal((2, count))
    return (LEVEL * (parts[0] + 1j * parts[1]) / np.sqrt(2)).astype(np.complex64)


def tone(frequency, count):
    return LEVEL * np.exp(2j * np.pi * frequency * np.arange(count))


def sound(air, profile="ofdm64", symbols=200, level=LEVEL):
    """Send QPSK on every carrier. Returns received over sent, [symbol, data carrier]."""
    shape = resolve_profile(profile)
    data, used = list(shape.data_carriers), list(shape.data_carriers + shape.pilot_carriers)
    sent = np.zeros((symbols, shape.fft_len), complex)
    sent[:, used] = 1j ** np.random.default_rng(0).integers(4, size=(symbols, len(used)))
    sent *= level * shape.fft_len / np.sqrt(len(used))
    bodies = np.fft.ifft(sent)
    heard = air(np.hstack([bodies[:, -shape.cp_len :], bodies]).ravel()).reshape(symbols, -1)
    return np.fft.fft(heard[:, shape.cp_len :])[:, data] / sent[:, data]


def snr_of(ratios):
    """Each carrier's SNR, from a sounding of a channel that stands still."""
    return np.abs(ratios.mean(axis=0)) ** 2 / ratios.var(axis=0, ddof=1)
