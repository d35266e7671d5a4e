"""Constellations as objects, and the set of them that takes the place of QAM."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .psk import apsk_points, psk_points
from .qam import MAX_BITS, constellation

# Between two points at unit power. Closer ones would need an SNR past the tabulated error curves.
_LEAST_DISTANCE = 1e-3
FAMILIES = {"qam": constellation, "psk": psk_points, "apsk": apsk_points}


class Constellation:
    """2**bits complex points, scaled to unit mean power. Point n has label n, highest bit first.

    It also takes rows of I and Q, or one of GNU Radio's `digital.constellation` objects, whose
    symbol map it applies as the Constellation Modulator does.

    >>> Constellation([-3, 3]).points.real.tolist()
    [-1.0, 1.0]
    >>> Constellation.psk(3).bits
    3
    """

    def __init__(self, points: Any) -> None:
        self._points = _at_unit_power(_given_points(points))
        _refuse_coincident(self._points)
        self._points.setflags(write=False)
        self._hash = hash(tuple(self._points.tolist()))

    @classmethod
    def psk(cls, bits: int) -> "Constellation":
        """Gray-coded phase-shift keying: `psk(3)` is 8-PSK."""
        return cls(psk_points(bits))

    @classmethod
    def apsk(cls, bits: int) -> "Constellation":
        """Amplitude and phase-shift keying on rings of 4 and 12 points, or of 4, 12 and 16."""
        return cls(apsk_points(bits))

    @property
    def points(self) -> NDArray[np.complex128]:
        """By label, and read-only."""
        return self._points

    @property
    def bits(self) -> int:
        return len(self._points).bit_length() - 1

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Constellation):
            return NotImplemented
        return np.array_equal(self._points, other._points)

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"<Constellation {self._hash & 0xFFFFFFFF:08x}: {len(self._points)} points>"


GivenConstellations = Mapping[int, Any] | None


class Constellations(Mapping[int, Constellation]):
    """A user's `constellations`, checked and hashable. Any size that it lacks is QAM.

    A value is a `Constellation`, what one is made from, or "psk", "apsk" or "qam".
    """

    def __init__(self, given: GivenConstellations = None) -> None:
        if given is not None and not isinstance(given, Mapping):
            raise ValueError(
                f"constellations is {given!r:.60}; give a dict by bits, such as "
                "{3: bitload.Constellation(points)} or {3: 'psk'}"
            )
        shapes = (_of_size(size, value) for size, value in (given or {}).items())
        self._by_size = {shape.bits: shape for shape in shapes if not _is_qam(shape)}
        self._hash = hash(frozenset(self._by_size.values()))

    @staticmethod
    def of(given: GivenConstellations) -> "Constellations":
        """As the constructor, but at no cost for None or for what is already checked."""
        if given is None:
            return QAM
        return given if isinstance(given, Constellations) else Constellations(given)

    def __getitem__(self, size: int) -> Constellation:
        return self._by_size[size]

    def __iter__(self) -> Iterator[int]:
        return iter(self._by_size)

    def __len__(self) -> int:
        return len(self._by_size)

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return repr(self._by_size)


QAM = Constellations()


def _of_size(size: Any, value: Any) -> Constellation:
    try:
        if isinstance(value, str):
            if value not in FAMILIES:
                raise ValueError(f"{value!r:.60} is none of {', '.join(FAMILIES)}")
            value = FAMILIES[value](size)
        shape = value if isinstance(value, Constellation) else Constellation(value)
    except ValueError as error:
        raise ValueError(f"constellations[{size!r}]: {error}") from None
    if shape.bits != size:
        raise ValueError(
            f"constellations[{size!r}] has {len(shape.points)} points, so its key must be "
            f"{shape.bits}, the bits that they carry"
        )
    return shape


def _is_qam(shape: Constellation) -> bool:
    return bool(np.abs(shape.points - constellation(shape.bits)).max() < 1e-12)


def _given_points(given: Any) -> NDArray[np.complex128]:
    if isinstance(given, Constellation):
        return given.points
    if hasattr(given, "pre_diff_code"):
        given = _gnu_radio_points(given)
    try:
        points = np.array(given, np.complex128)
    except (TypeError, ValueError):
        raise ValueError(f"points is {given!r:.60}, but must be complex numbers") from None
    if points.shape[1:] == (2,) and not points.imag.any():
        points = points @ [1, 1j]
    if points.ndim != 1:
        raise ValueError(
            f"points has shape {points.shape}, but must be complex numbers, or rows of I and Q"
        )
    if len(points) not in (2**bits for bits in range(1, MAX_BITS + 1)):
        raise ValueError(
            f"there are {len(points)} points, but each needs a label of 1 to {MAX_BITS} whole "
            "bits: give 2, 4, 8, 16 and so on"
        )
    return points


def _gnu_radio_points(given: Any) -> list[complex]:
    if given.dimensionality() != 1:
        raise ValueError(
            f"the constellation has {given.dimensionality()} points to a symbol, but a carrier "
            "takes one"
        )
    points = given.points()
    return [points[n] for n in given.pre_diff_code()] if given.apply_pre_diff_code() else points


def _at_unit_power(points: NDArray[np.complex128]) -> NDArray[np.complex128]:
    peak = np.abs(points).max()
    if not 0 < peak < np.inf:
        raise ValueError("points must be finite, and not all 0")
    points = points / peak  # first, so that no square overflows
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


def _refuse_coincident(points: NDArray[np.complex128]) -> None:
    from scipy.spatial import KDTree  # slow to import, and QAM has no need of it

    plane = np.column_stack([points.real, points.imag])
    distances, labels = KDTree(plane).query(plane, k=2)
    closest = distances[:, 1].argmin()
    if distances[closest, 1] < _LEAST_DISTANCE:
        first, second = sorted(labels[closest])
        raise ValueError(
            f"points {first} and {second} are {distances[closest, 1]:.2g} apart at unit power, "
            f"but a receiver needs {_LEAST_DISTANCE:g} or more to tell them apart"
        )
