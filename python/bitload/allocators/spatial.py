"""Singular value decomposition turns a MIMO channel into parallel ones, ready to be loaded."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Beamforming(NamedTuple):
    """Matrices for which `combiner @ h @ precoder` is diagonal, with √`gains` on the diagonal."""

    precoder: np.ndarray  # [..., tx, mode], orthonormal columns: it keeps the power sent
    combiner: np.ndarray  # [..., mode, rx], orthonormal rows: it keeps the noise white
    gains: np.ndarray  # [..., mode], power gains, strongest first


def eigenmodes(h: ArrayLike) -> np.ndarray:
    """Turn channel matrices [..., rx, tx] into power gains [..., mode], strongest first.

    There are min(rx, tx) modes. Divided by the noise power, the gains are the `snr` of
    `allocate`, which then loads every carrier and mode from one budget.
    """
    return np.linalg.svd(_matrices(h), compute_uv=False) ** 2


def svd_beamforming(h: ArrayLike) -> Beamforming:
    """The precoder, combiner and power gains of channel matrices [..., rx, tx].

    Send `precoder @ symbols`; `combiner @ received` is then √gains · symbols plus noise.
    """
    left, singular, right = np.linalg.svd(_matrices(h), full_matrices=False)
    return Beamforming(right.conj().swapaxes(-1, -2), left.conj().swapaxes(-1, -2), singular**2)


def _matrices(h: ArrayLike) -> np.ndarray:
    try:
        matrices = np.asarray(h, dtype=np.complex128)
    except (TypeError, ValueError):
        raise ValueError("h must be an array of numbers, shaped [..., rx, tx]") from None
    if matrices.ndim < 2 or matrices.size == 0:
        raise ValueError(f"h has shape {matrices.shape}, but must be [..., rx, tx] and not empty")
    if not np.isfinite(matrices).all():
        where = ", ".join(map(str, np.argwhere(~np.isfinite(matrices))[0]))
        raise ValueError(f"h[{where}] is not finite; use 0 for a path that was not measured")
    return matrices
