"""Log-likelihood ratios (LLRs) to eight bits, for a decoder that is blind to their scale."""

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import coding as kernels

Llrs = NDArray[np.float32]  # ln P(1)/P(0) of each coded bit; 0 is an erasure

_FULL_SCALE = 127
# The weak bits decide which path wins. This leaves them fine steps, and five times as much above.
_STEPS_AT_LOWER_QUARTILE = 24.0
# A bit with this LLR is as good as certain, so clipping costs nothing from here up.
_CERTAIN_LLR = 32.0
_LARGEST_SCALE = 1e30  # fits a float32
_ROUND_OUTWARDS = 0.999999  # so that a decision is not lost for being weak


def quantise(llr: Llrs) -> NDArray[np.int8]:
    """Soft bits within ±127, on a scale that suits this block.

    One fixed scale would leave only hard decisions at a high SNR. One that followed the weak LLRs
    alone would clip the live carriers where much of the band is dead.
    """
    llr = np.asarray(llr, np.float32)
    lower_quartile, largest = kernels.llr_magnitudes(llr)
    resolves_weak = _STEPS_AT_LOWER_QUARTILE / lower_quartile
    spares_strong = _FULL_SCALE / min(largest, _CERTAIN_LLR)
    scale = min(resolves_weak, spares_strong, _LARGEST_SCALE)
    return kernels.quantise(llr, scale, _ROUND_OUTWARDS, _FULL_SCALE)
