"""How often the LDPC codes fail: the mutual-information effective-SNR mapping (MIESM).

A codeblock's effective SNR is that at which BPSK has the same mean mutual information. Against it
in decibels, the block error rate (BLER) falls as a Gaussian tail, whose median and spread were
measured for each rate and block length.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtri

from .ldpc_curves import REFERENCE_BLOCK_BYTES, THRESHOLD_DB, WATERFALLS, WRONG_SHARE
from .mutual_information import Floats, equivocation, snr_db_for

LDPC_RATES = tuple(THRESHOLD_DB)
THRESHOLD_BLER = 0.1  # at which THRESHOLD_DB was measured
_FAINTEST_SNR = 1e-30  # keeps a logarithm finite


@dataclass(frozen=True)
class LdpcModel:
    """One rate, such as "3/4"."""

    rate: str

    @property
    def reference_block_bytes(self) -> int:
        """The codeblocks of a body that is one payload of 1,000 bytes."""
        return REFERENCE_BLOCK_BYTES[self.rate]

    @property
    def wrong_share(self) -> float:
        """The share of a failed block's bits that are wrong, near the threshold."""
        return WRONG_SHARE[self.rate]

    def equivocation(self, bits: int, snr: Floats) -> Floats:
        """1 - I of a coded bit, with the SNR shifted so as to meet the measured threshold."""
        needed_db = self.effective_snr_db(THRESHOLD_BLER, self.reference_block_bytes)
        predicted_db = snr_db_for(bits, equivocation(1, np.array(needed_db)))
        shift_db = predicted_db - THRESHOLD_DB[self.rate][bits - 1]
        return equivocation(bits, 10 * np.log10(np.maximum(snr, _FAINTEST_SNR)) + shift_db)

    def ber(self, mean_equivocation: Floats, block_bytes: int) -> Floats:
        """The bit error rate (BER): -ln(1 - BLER) times the wrong share, and at most 1/2."""
        median_db, spread_db = self._waterfall(block_bytes)
        margin = (snr_db_for(1, mean_equivocation) - median_db) / spread_db
        return np.minimum(-log_ndtr(margin) * self.wrong_share, 0.5)

    def effective_snr_db(self, bler: float, block_bytes: int) -> float:
        """What a block of this length needs for this BLER."""
        median_db, spread_db = self._waterfall(block_bytes)
        return median_db - spread_db * float(ndtri(bler))

    def _waterfall(self, block_bytes: int) -> tuple[float, float]:
        """The median and the spread, which both go nearly as 1 / √length."""
        lengths, medians_db, spreads_db = np.array(WATERFALLS[self.rate]).T
        place = -(block_bytes**-0.5)
        places = -(lengths**-0.5)
        median_db = float(np.interp(place, places, medians_db))
        return median_db, float(np.interp(place, places, spreads_db))


def required_information(block_bytes: int, per_bit: float, bler: float) -> float:
    """The mutual information that a block needs in all, if each coded bit brings `per_bit`."""
    thresholds, overheads = _overheads(block_bytes, bler)
    return 8 * block_bytes * float(np.interp(per_bit, thresholds, overheads))


@lru_cache(maxsize=64)
def _overheads(block_bytes: int, bler: float) -> tuple[Floats, Floats]:
    """For each rate, the information that a coded bit needs, and that over the rate."""
    needed_db = [LdpcModel(rate).effective_snr_db(bler, block_bytes) for rate in LDPC_RATES]
    thresholds = np.maximum.accumulate(1 - equivocation(1, np.array(needed_db)))
    return thresholds, thresholds / [float(Fraction(rate)) for rate in LDPC_RATES]
