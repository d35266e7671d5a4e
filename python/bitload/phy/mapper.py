"""The adaptive mapper: bits to points under a table, and points to soft bits."""

import math
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import distance_transform_edt

from bitload._kernels import phy as kernels
from bitload.modulation import constellation, grid_points
from bitload.phy.table import Table

Points = NDArray[np.complex64]
Indices = NDArray[np.int32]

_FINEST_SCALE = 4.0  # soft steps per unit of log-likelihood
_TYPICAL_SOFT = 32.0
_CELLS_PER_SIDE = {5: 9, 7: 5, 9: 3, 11: 3}  # of the square around each point


class Mapper:
    """Fills each symbol carrier by carrier, highest label bit first, or else interleaved."""

    def __init__(self, bits: ArrayLike, gain: ArrayLike, interleave: bool = False) -> None:
        self._sizes, self._gains = np.array(bits, np.uint8), np.array(gain, np.float32)
        self.total_bits: int = sum(sizes := self._sizes.tolist())
        shapes = [_kernel_constellation(size) for size in set(sizes) if size]
        stride = _golden_stride(self.total_bits) if interleave else 1
        self._kernel = kernels.Mapper(shapes, self._sizes, self._gains, stride)

    @cached_property
    def _hard_snr(self) -> NDArray[np.float32]:
        """At which no decision rounds to nothing."""
        snr = np.zeros_like(self._gains)
        return np.divide(np.exp2(self._sizes + 3.0), self._gains**2, snr, where=self._sizes > 0)

    def map(self, bits: NDArray[np.uint8]) -> Points:
        """Points [symbol, carrier] for zeros and ones that fill whole symbols."""
        rows = np.arange(len(bits) // self.total_bits, dtype=np.int32)
        columns = np.arange(len(self._sizes), dtype=np.int32)
        points = np.zeros((len(rows), len(columns)), np.complex64)
        self.map_into(points, rows, columns, bits)
        return points

    def map_into(self, grid: Points, rows: Indices, columns: Indices, bits: np.ndarray) -> None:
        """As `map`, but write each symbol to a row of `grid`, and each carrier to a column."""
        self._kernel.map(bits, grid, rows, columns)

    def demap(self, points: Points, snr: NDArray[np.float32] | None = None) -> NDArray[np.int8]:
        """Soft bits, above 0 for a one, from equalised points and each one's SNR at power 1."""
        if not len(points):
            return np.zeros(0, np.int8)
        if snr is None:
            snr = np.tile(self._hard_snr, (len(points), 1))
        # Far above the SNR that the table needs, a fixed scale would leave only hard decisions.
        confidence = self._kernel.median_confidence(snr)
        scale = _TYPICAL_SOFT / max(confidence, _TYPICAL_SOFT / _FINEST_SCALE)
        return self._kernel.demap(points, snr, scale)


@lru_cache(maxsize=32)
def frame_mapper(table: Table) -> Mapper:
    """The interleaving mapper for a table."""
    return Mapper(table.bits, table.gain, interleave=True)


def _golden_stride(slots: int) -> int:
    """From one coded bit's slot in a symbol to the next one's.

    A stride at the golden section spreads any run of coded bits evenly over the band.
    """
    stride = max(round(slots * (3 - math.sqrt(5)) / 2), 1)
    while math.gcd(stride, slots) > 1:
        stride += 1
    return stride


@cache
def _kernel_constellation(size: int) -> kernels.Constellation:
    """A constellation with its max-log soft decisions, as one plane per bit in each square cell.

    Within a cell, the nearest points with a zero and with a one for some bit are taken as fixed,
    so the difference of the squared distances to them is linear. For a Gray-coded rectangle that
    is exact with one cell around each point. A cross needs finer cells.
    """
    i, q = grid_points(size)
    points, fine = constellation(size), _CELLS_PER_SIDE.get(size, 1)
    rows, columns = (q - q.min()) // 2, (i - i.min()) // 2
    labels = np.full((fine * (rows.max() + 1), fine * (columns.max() + 1)), -1)
    labels[fine * rows + fine // 2, fine * columns + fine // 2] = np.arange(len(points))

    def nearest(wanted: np.ndarray) -> np.ndarray:
        away = ~wanted | (labels < 0)
        found = distance_transform_edt(away, return_distances=False, return_indices=True)
        return points[labels[tuple(found)]]

    planes = np.empty((*labels.shape, size, 3), np.float32)
    for bit in range(size):
        ones = labels >> (size - 1 - bit) & 1 == 1
        one, zero = nearest(ones), nearest(~ones)
        slope = 2 * (one - zero)
        planes[:, :, bit] = np.stack([slope.real, slope.imag, abs(zero) ** 2 - abs(one) ** 2], -1)
    cell = 2 * points.real.max() / i.max() / fine
    sets, cells = np.unique(planes.reshape(-1, size, 3), return_inverse=True, axis=0)
    cells = cells.reshape(labels.shape).astype(np.int32)
    return kernels.Constellation(points.astype(np.complex64), sets, cells, cell)
