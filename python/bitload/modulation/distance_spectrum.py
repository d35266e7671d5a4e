"""The bit error rate (BER) of any constellation in Gaussian noise, deciding for the nearest point.

This is Craig's method (1991). Noise has no favoured direction, and reaches past a distance r with
probability exp(-snr·r²). A ray from the point sent crosses one decision boundary after another, and
each crossing changes the count of wrong bits. The BER is the mean over rays of the sum of those
changes, each times the probability of reaching it.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .constellations import Constellation

Floats = NDArray[np.float64]
Labels = NDArray[np.intp]

_RAYS = 2**15  # in all; thresholds are then right to about 0.01 dB
_FEWEST_RAYS_PER_POINT = 4
_TURN_PER_POINT = (5**0.5 - 1) / 2  # of the angle between rays, so that no two points share one
_STEP_DB = 0.05  # between the distances that crossings are gathered at
_FARTHEST = 1e4  # noise gets no further, even at -60 dB
_FEWEST_TO_TRIANGULATE = 16  # fewer are quicker to try in turn
_LOWEST_EXPONENT = -700.0  # exp() is slow on less


def nearest_point_ber(shape: Constellation, snr: Floats) -> Floats:
    """The error rate at each linear SNR of a vector."""
    squared_distances, weights = _spectrum(shape)
    return np.exp(np.maximum(np.outer(-snr, squared_distances), _LOWEST_EXPONENT)) @ weights


@lru_cache(maxsize=64)
def _spectrum(shape: Constellation) -> tuple[Floats, Floats]:
    """Squared distances, and by how much the share of wrong bits changes at each."""
    count = len(shape.points)
    per_point = max(_RAYS // count, _FEWEST_RAYS_PER_POINT)
    sent, ray = np.divmod(np.arange(count * per_point), per_point)
    directions = np.exp(2j * np.pi * (ray + (sent + 0.5) * _TURN_PER_POINT) / per_point)

    lowest_db = 20 * np.log10(1 / _FARTHEST)
    distances_db = np.arange(lowest_db, 2 * _STEP_DB - lowest_db, _STEP_DB)
    weights = np.zeros(len(distances_db))
    for distances, changes in _crossings(shape.points, sent, directions):
        share, below = np.modf((20 * np.log10(distances) - lowest_db) / _STEP_DB)
        weights += np.bincount(below.astype(np.intp), changes * (1 - share), len(weights))
        weights += np.bincount(below.astype(np.intp) + 1, changes * share, len(weights))
    used = weights != 0
    return 10 ** (distances_db[used] / 10), weights[used] / (len(sent) * shape.bits)


def _crossings(
    points: NDArray[np.complex128], sent: Labels, directions: NDArray[np.complex128]
) -> Iterator[tuple[Floats, Labels]]:
    """Walk all rays a cell at a time. Gives each crossing's distance, and change in wrong bits."""
    neighbours = _neighbours(points)
    ones = np.array([label.bit_count() for label in range(len(points))])
    cells = sent
    while len(sent):
        here = (points[cells] - points[sent])[:, None]
        there = points[neighbours[cells]] - points[sent, None]
        approach = ((there - here) * directions[:, None].conj()).real
        with np.errstate(all="ignore"):
            to_bisector = (np.abs(there) ** 2 - np.abs(here) ** 2) / (2 * approach)
        to_bisector[approach < _FARTHEST**-3] = np.inf  # the ray leads away, or along it

        distances = to_bisector.min(axis=1)
        entered = neighbours[cells, to_bisector.argmin(axis=1)]
        changes = ones[entered ^ sent] - ones[cells ^ sent]
        going = distances < _FARTHEST
        yield distances[going], changes[going]
        sent, cells, directions = sent[going], entered[going], directions[going]


def _neighbours(points: NDArray[np.complex128]) -> Labels:
    """[label, neighbour]: all whose cells touch its own. A short row repeats its last."""
    from scipy.spatial import Delaunay  # slow to import, and QAM has no need of it

    if len(points) < _FEWEST_TO_TRIANGULATE:
        return np.tile(np.arange(len(points)), (len(points), 1))
    plane = np.column_stack([points.real, points.imag])
    # Joggling lets Qhull triangulate points that lie on one line or one circle.
    starts, labels = Delaunay(plane, qhull_options="QJ").vertex_neighbor_vertices
    places = starts[:-1, None] + np.arange(np.diff(starts).max())
    return labels[np.minimum(places, starts[1:, None] - 1)].astype(np.intp)
