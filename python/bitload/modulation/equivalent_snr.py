"""Carries the codes' curves, which were measured on QAM, over to any other constellation.

A code does about as well on two constellations when its bits have the same mutual information.
"""

from functools import lru_cache

import numpy as np

from .constellations import Constellation
from .ldpc_curves import INFORMATION_LEVELS, INFORMATION_SNR_DB
from .max_log import max_log_llrs
from .mutual_information import Floats

_NOISE_SAMPLES = 2**13  # evenly spread; the information is then right to about 0.05 dB
_NOISE_REACH = 3.5  # times its RMS amplitude, which it passes once in 200,000 times
_SPREADING_STEPS = 0.754877666, 0.569840291  # the R2 sequence, which covers a square evenly
_FIRST_SNR_DB = -20.0  # where even BPSK has less than the lowest of INFORMATION_LEVELS
_STEP_DB = 2.0
_FAINTEST_SNR = 1e-30  # keeps a logarithm finite
_LEAST_INFORMATION = 1e-3  # likewise: max-log LLRs of a faint signal can seem to have none


def equivalent_qam_snr(shape: Constellation, snr: Floats) -> Floats:
    """The linear SNR at which QAM of this size gives a bit the same mutual information."""
    own_db = _information_snr_db(shape)
    advantage_db = np.array(INFORMATION_SNR_DB[shape.bits - 1]) - own_db
    snr_db = 10 * np.log10(np.maximum(snr, _FAINTEST_SNR))
    return snr * 10 ** (np.interp(snr_db, own_db, advantage_db) / 10)


@lru_cache(maxsize=64)
def _information_snr_db(shape: Constellation) -> Floats:
    """The SNR at which a bit and its max-log LLR reach each of INFORMATION_LEVELS."""
    sample = np.arange(_NOISE_SAMPLES) + 0.5
    turn, place = np.outer(_SPREADING_STEPS, sample) % 1
    labels = (place * len(shape.points)).astype(np.intp)
    signs = 2 * (labels[:, None] >> np.arange(shape.bits)[::-1] & 1) - 1
    # Amplitudes are even and weighted by Rayleigh's density, so the rare large ones are well seen.
    amplitude = _NOISE_REACH * sample / _NOISE_SAMPLES
    density = amplitude * np.exp(-(amplitude**2))
    noise = amplitude * np.exp(2j * np.pi * turn)

    information: list[float] = []
    while not information or information[-1] < INFORMATION_LEVELS[-1]:
        snr = 10 ** ((_FIRST_SNR_DB + _STEP_DB * len(information)) / 10)
        llrs = snr * max_log_llrs(shape, shape.points[labels] + noise / np.sqrt(snr))
        lacking = np.logaddexp(0, -signs * llrs).mean(axis=1) / np.log(2)
        information.append(1 - float(np.average(lacking, weights=density)))
    snr_db = _FIRST_SNR_DB + _STEP_DB * np.arange(len(information))
    rising = np.maximum.accumulate(np.maximum(information, _LEAST_INFORMATION))
    return np.interp(_straightened(np.array(INFORMATION_LEVELS)), _straightened(rising), snr_db)


def _straightened(information: Floats) -> Floats:
    """ln(-ln(1 - I)), which is nearly a straight line against the SNR in decibels."""
    return np.log(-np.log1p(-information))
