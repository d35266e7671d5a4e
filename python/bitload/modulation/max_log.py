"""Max-log log-likelihood ratios (LLRs) of any constellation, from the distance to every point."""

import numpy as np
from numpy.typing import NDArray

from .constellations import Constellation

_DISTANCES_AT_ONCE = 2**17  # these stay in the cache
_FEWEST_VALUES_AT_ONCE = 64  # NumPy is slow on shorter rows


def max_log_llrs(
    shape: Constellation, received: NDArray[np.complexfloating]
) -> NDArray[np.float64]:
    """ln P(1)/P(0) [value, bit] of a row of received values, for a noise power of 1."""
    points = shape.points
    # |y - x|² less |y|², which all points share, is a plane over y.
    planes = np.column_stack([-2 * points.real, -2 * points.imag, np.abs(points) ** 2])
    values = np.array([received.real, received.imag, np.ones(len(received))])
    llrs = np.empty((shape.bits, len(received)))
    step = max(_DISTANCES_AT_ONCE // len(points), _FEWEST_VALUES_AT_ONCE)
    for start in range(0, len(received), step):
        distances = np.einsum("pt,tv->pv", planes, values[:, start : start + step])
        for llr in llrs[:, start : start + step]:
            zeros, ones = distances.reshape(2, -1, len(llr))
            llr[:] = zeros.min(axis=0) - ones.min(axis=0)
            distances = np.minimum(zeros, ones)  # by the label's remaining bits
    return llrs.T
