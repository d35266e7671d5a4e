"""The mutual information of a coded bit, under bit-interleaved coded modulation (BICM).

It is that of our constellations and max-log log-likelihood ratios (LLRs). These functions work in
what a bit lacks, 1 - I, which keeps its precision at a high SNR.
"""

import numpy as np
from numpy.typing import NDArray

from .ldpc_curves import INFORMATION_LEVELS, INFORMATION_SNR_DB

Floats = NDArray[np.float64]

# -ln(1 - I) is nearly proportional to the SNR, so in decibels it is interpolated by straight lines,
# and runs on with a slope of 1 for this far beyond the measured points.
_REACH_DB = 400.0
_SMALLEST = 1e-300  # keeps a logarithm finite


def equivocation(bits: int, snr_db: Floats) -> Floats:
    """1 - I for a constellation of `bits` bits, at each SNR."""
    exponent_db = np.interp(snr_db, _extended(INFORMATION_SNR_DB[bits - 1]), _LEVELS_DB)
    return np.exp(-(10 ** (exponent_db / 10)))


def snr_db_for(bits: int, lacking: Floats) -> Floats:
    """The inverse of `equivocation`."""
    return np.interp(_exponent_db(lacking), _LEVELS_DB, _extended(INFORMATION_SNR_DB[bits - 1]))


def _exponent_db(lacking: Floats) -> Floats:
    exponent = -np.log(np.maximum(lacking, _SMALLEST))
    return 10 * np.log10(np.maximum(exponent, _SMALLEST))


def _extended(decibels: "Floats | tuple[float, ...]") -> Floats:
    return np.array([decibels[0] - _REACH_DB, *decibels, decibels[-1] + _REACH_DB])


_LEVELS_DB = _extended(_exponent_db(1.0 - np.array(INFORMATION_LEVELS, np.float64)))
