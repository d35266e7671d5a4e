"""Capacity, and the goodput of an ideal link with the 5G NR LDPC codes.

The link has perfect synchronisation and channel knowledge, no overhead and no loss. It uses Gray
rectangular QAM, and a codeword decodes when its bits' mean mutual information passes the code rate
by a fixed gap. Like ideal.py, this shares no code with `bitload`.

Run alone, it prints the figures for the twelve static Rayleigh channels of docs/link.md.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr

import ideal

# Of a layered min-sum decoder with 20 iterations, on the longest blocks, at 5% block errors.
_GAP_RATES = (0.2, 1 / 3, 0.5, 2 / 3, 0.75, 5 / 6, 0.9, 0.926)
_GAPS = (0.055, 0.067, 0.067, 0.06, 0.048, 0.035, 0.028, 0.025)
_LOADED_RATES = (0.2, 0.25, 1 / 3, 0.4, 0.5, 0.6, 2 / 3, 0.75, 0.8, 5 / 6, 0.875, 0.9, 0.92)
_UNIFORM_RATES = np.linspace(0.2, 0.92, 145)
_GRID_DB = np.arange(-25, 50, 0.5)
_STEP = 0.2  # of the integral over what is heard, where the noise's deviation is 0.7


class Bounds(NamedTuple):
    """In bits per data carrier per symbol."""

    capacity: float
    loaded: float
    uniform: float


@cache
def on_rayleigh(snr_db: float, largest: int = 8) -> Bounds:
    """The mean over the channels `rayleigh_taps(0)` to `rayleigh_taps(11)`."""
    rows = []
    for seed in range(ideal.CHANNELS):
        gain = abs(np.fft.fft(ideal.rayleigh_taps(seed), 64)[ideal.DATA_CARRIERS]) ** 2
        rows.append(bounds(gain / gain.mean() * 10 ** (snr_db / 10), largest))
    return Bounds(*np.mean(rows, axis=0).tolist())


def on_rayleigh_mimo(snr_db: float, antennas: int) -> Bounds:
    """The same with so many antennas at each end. `uniform` is the open loop.

    Capacity is that of a sender who spreads its power evenly. All modes are counted together.
    """
    rows = []
    for seed in range(ideal.CHANNELS):
        taps = ideal.rayleigh_taps(seed, antennas, antennas)
        h = np.moveaxis(np.fft.fft(taps, 64)[..., ideal.DATA_CARRIERS], -1, 0)
        h *= np.sqrt(10 ** (snr_db / 10) / np.mean(abs(h) ** 2) / antennas)
        on_modes = bounds(np.linalg.svd(h, compute_uv=False).ravel() ** 2)
        errors = np.linalg.inv(np.eye(antennas) + h.conj().swapaxes(1, 2) @ h)
        after_mmse = 1 / errors.diagonal(axis1=1, axis2=2).real.ravel() - 1
        multiplexing = antennas * bounds(after_mmse).uniform
        diversity = bounds(np.sum(abs(h) ** 2, axis=(1, 2))).uniform
        open_loop = max(multiplexing, diversity)
        rows.append((antennas * on_modes.capacity, antennas * on_modes.loaded, open_loop))
    return Bounds(*np.mean(rows, axis=0).tolist())


def bounds(snr: np.ndarray, largest: int = 8) -> Bounds:
    """For carriers with these linear SNRs at equal power, and sizes up to `largest`."""
    sizes = range(1, largest + 1)
    return Bounds(
        capacity=float(np.log2(1 + snr).mean()),
        loaded=max(_loaded(snr, sizes, rate) for rate in _LOADED_RATES),
        uniform=max(_uniform(snr, size) for size in sizes),
    )


def _uniform(snr: np.ndarray, size: int) -> float:
    per_bit = np.interp(10 * np.log10(snr), _GRID_DB, _information(size)).mean() / size
    return size * float(np.interp(per_bit, [0, *_needed(_UNIFORM_RATES)], [0, *_UNIFORM_RATES]))


def _loaded(snr: np.ndarray, sizes: range, rate: float) -> float:
    needed_db = [np.interp(size * _needed(rate), _information(size), _GRID_DB) for size in sizes]
    needed_snr = np.array([0, *10 ** (np.array(needed_db) / 10)])
    return rate * ideal.most_bits(needed_snr / snr[:, None], budget=len(snr)).mean()


def _needed(rate: ArrayLike) -> np.ndarray:
    """The mutual information that a coded bit must have."""
    return np.asarray(rate) + np.interp(rate, _GAP_RATES, _GAPS)


@cache
def _information(size: int) -> np.ndarray:
    """Of all a point's bits, each decided alone, at every SNR of the grid."""
    axes = ((size + 1) // 2, size // 2)
    mean_energy = sum(4**bits - 1 for bits in axes) / 3
    half_spacings = np.sqrt(10 ** (_GRID_DB / 10) / mean_energy)
    return np.array([sum(_pam(bits, each) for bits in axes if bits) for each in half_spacings])


def _pam(bits: int, half_spacing: float) -> float:
    """On one Gray-labelled axis: the entropy of what is heard, less that given each bit."""
    index = np.arange(2**bits)
    points = (2 * index - index[-1]) * half_spacing
    labels = (index ^ index >> 1)[:, None] >> np.arange(bits) & 1
    heard = np.arange(points[0] - 5, points[-1] + 5, _STEP)
    density = np.exp(-((heard[:, None] - points) ** 2)) / np.sqrt(np.pi) / 2 ** (bits - 1)
    given_one, given_zero = density @ labels, density @ (1 - labels)
    nats = entr((given_one + given_zero) / 2) - (entr(given_one) + entr(given_zero)) / 2
    return float(nats.sum() * _STEP / np.log(2))


if __name__ == "__main__":
    for snr_db, largest in (*((each, 8) for each in (-3, 0, *ideal.SNRS_DB)), (30, 12)):
        figures = on_rayleigh(snr_db, largest)
        print("{} dB: capacity {:.2f}, loaded {:.2f}, uniform {:.2f}".format(snr_db, *figures))
