"""Points on rings: phase-shift keying (PSK), and amplitude and phase-shift keying (APSK)."""

import numpy as np
from numpy.typing import NDArray

_MAX_PSK_BITS = 12  # more points would lie closer than a `Constellation` allows

# By size, each ring's radius, its first point's angle in degrees, and its labels anticlockwise.
# The rings are those of DVB-S2 at code rate 3/4.
_APSK_RINGS = {
    4: (
        (1.0, 45, (12, 14, 15, 13)),
        (2.85, 15, (4, 0, 8, 10, 2, 6, 7, 3, 11, 9, 1, 5)),
    ),
    5: (
        (1.0, 45, (17, 21, 23, 19)),
        (2.84, 15, (16, 0, 1, 5, 4, 20, 22, 6, 7, 3, 2, 18)),
        (5.27, 0, (24, 8, 25, 9, 13, 29, 12, 28, 30, 14, 31, 15, 11, 27, 10, 26)),
    ),
}


def psk_points(bits: int) -> NDArray[np.complex128]:
    """By label. Label 0 is at 1, and neighbours differ in one bit."""
    if bits not in range(1, _MAX_PSK_BITS + 1):
        raise ValueError(f"PSK has 1 to {_MAX_PSK_BITS} bits, not {bits!r}: 3 gives 8-PSK")
    position = np.arange(2 ** int(bits))
    return _ring(len(position))[np.argsort(position ^ (position >> 1))]


def apsk_points(bits: int) -> NDArray[np.complex128]:
    """By label, with the inner ring at radius 1."""
    if bits not in tuple(_APSK_RINGS):
        raise ValueError(
            f"APSK has 4 or 5 bits, not {bits!r}; for other rings give Constellation their points"
        )
    points = np.zeros(2 ** int(bits), np.complex128)
    for radius, first_deg, labels in _APSK_RINGS[bits]:
        points[list(labels)] = radius * np.exp(1j * np.radians(first_deg)) * _ring(len(labels))
    return points


def _ring(count: int) -> NDArray[np.complex128]:
    return np.exp(2j * np.pi * np.arange(count) / count)
