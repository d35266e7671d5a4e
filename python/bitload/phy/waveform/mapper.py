"""The adaptive mapper: bits to points under a table, and points to log-likelihood ratios (LLRs)."""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import distance_transform_edt

from bitload._kernels import phy as kernels
from bitload.coding.quantiser import Llrs
from bitload.coding.sequences import GOLDEN_SECTION
from bitload.modulation import (
    QAM,
    Constellation,
    Constellations,
    GivenConstellations,
    constellation,
    grid_points,
)
from bitload.modulation.max_log import max_log_llrs
from bitload.phy.arrays import Indices, Points, Powers
from bitload.phy.table import Table

_SMALLEST_CROSS = 5
# By size, for the crosses: the square around each point is cut finely enough to keep the LLRs' RMS
# error under 3%.
_CELLS_PER_SIDE = {5: 9, 7: 5, 9: 3, 11: 3}


class Mapper:
    """Fills each symbol carrier by carrier, highest label bit first, or else interleaved.

    `constellations` take the place of QAM for their sizes.
    """

    def __init__(
        self,
        bits: ArrayLike,
        gain: ArrayLike,
        interleave: bool = False,
        constellations: GivenConstellations = None,
    ) -> None:
        own = Constellations.of(constellations)
        self._sizes = np.array(bits, np.uint8)
        self._gains = np.array(gain, np.float32)
        sizes = self._sizes.tolist()
        self.total_bits: int = sum(sizes)
        shapes = [_kernel_own(own[n]) if n in own else _kernel_qam(n) for n in set(sizes) if n]
        stride = _golden_stride(self.total_bits) if interleave else 1
        self._kernel = kernels.Mapper(shapes, self._sizes, self._gains, stride)
        self._own_carriers = [
            _OwnCarriers(own[size], self._sizes, self._gains, stride)
            for size in own
            if size in sizes
        ]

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

    def compute_llrs(self, points: Points, snr: Powers) -> Llrs:
        """Max-log ln P(1)/P(0) of each bit, from equalised points and each one's SNR at power 1."""
        if not len(points):
            return np.zeros(0, np.float32)
        llrs = self._kernel.compute_llrs(points, snr)
        for carriers in self._own_carriers:
            carriers.write_llrs(llrs.reshape(len(points), -1), points, snr.reshape(points.shape))
        return llrs

    def demap(self, points: Points) -> NDArray[np.uint8]:
        """Hard decisions: the bits of the nearest constellation points."""
        return (self.compute_llrs(points, np.ones(points.shape, np.float32)) > 0).view(np.uint8)


class _OwnCarriers:
    """The carriers that have one constellation other than QAM, whose LLRs the kernel lacks."""

    def __init__(
        self, shape: Constellation, sizes: NDArray[np.uint8], gains: Powers, stride: int
    ) -> None:
        self._shape = shape
        self._columns = np.flatnonzero(sizes == shape.bits)
        self._gains = gains[self._columns]
        size_by_slot = np.repeat(sizes, sizes)
        slots = np.flatnonzero(size_by_slot == shape.bits)
        self._places = slots * pow(stride, -1, len(size_by_slot)) % len(size_by_slot)

    def write_llrs(self, llrs: Llrs, points: Points, snr: Powers) -> None:
        """Into their places in `llrs` [symbol, bit]."""
        with np.errstate(all="ignore"):  # as in the kernel, junk gives junk
            received = points[:, self._columns] / self._gains
            weights = snr[:, self._columns] * self._gains**2
            own = max_log_llrs(self._shape, received.ravel()) * weights.reshape(-1, 1)
            llrs[:, self._places] = own.reshape(len(points), -1)


@lru_cache(maxsize=32)
def frame_mapper(table: Table, constellations: Constellations = QAM) -> Mapper:
    """The interleaving mapper for a table."""
    return Mapper(table.bits.ravel(), table.gain.ravel(), True, constellations)


def _golden_stride(slots: int) -> int:
    """From one coded bit's slot in a symbol to the next one's.

    A stride at the golden section spreads any run of coded bits evenly over the band.
    """
    stride = max(round(slots * (1 - GOLDEN_SECTION)), 1)
    while math.gcd(stride, slots) > 1:
        stride += 1
    return stride


def _kernel_own(shape: Constellation) -> kernels.Constellation:
    """For mapping alone: the kernel takes it for a rectangle, and those LLRs are written over."""
    return kernels.Constellation(shape.points.astype(np.complex64), 1.0)


@cache
def _kernel_qam(size: int) -> kernels.Constellation:
    """Gray-coded rectangles have a closed form for their LLRs. Crosses need a table."""
    points = constellation(size)
    unit = points.real.max() / grid_points(size)[0].max()
    if size % 2 == 0 or size < _SMALLEST_CROSS:
        return kernels.Constellation(points.astype(np.complex64), unit)
    fine = _CELLS_PER_SIDE.get(size, 1)
    return kernels.Constellation(
        points.astype(np.complex64), *_llr_planes(size, fine), 2 * unit / fine
    )


def _llr_planes(size: int, fine: int) -> tuple[NDArray[np.float32], Indices]:
    """Sets of max-log LLRs [set, bit, (I, Q, 1)], and the set of each cell [row, column].

    Each point has `fine` by `fine` square cells around it. Within a cell, the nearest points with a
    zero and with a one are taken as fixed, so the difference of the squared distances is linear.
    """
    i, q = grid_points(size)
    points = constellation(size)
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
    sets, cells = np.unique(planes.reshape(-1, size, 3), return_inverse=True, axis=0)
    return sets, cells.reshape(labels.shape).astype(np.int32)
