"""A channel as read from a file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bitload.allocators.spatial import eigenmodes


@dataclass(frozen=True, eq=False)
class ChannelFile:
    """What `read_channel` found.

    Attributes:
        snr: linear, [snapshot, carrier]; with several antennas, [snapshot, carrier, mode].
        h: the complex channel in noise of power 1, [snapshot, carrier] or
            [snapshot, carrier, rx, tx]; None if the file holds only SNRs.
        measured: [snapshot, carrier]; where it is false, `snr` and `h` are 0.
        carriers: the file's carrier numbers in the file's order, or else 0, 1, 2...
        numbered: whether the file gave those numbers.
        times: of the snapshots in seconds, if known.
        fft_len, spacing_hz: of the system that was measured, if known.
        summary: one line that says what was read, and in which unit.
        frequencies_hz: of the carriers, if known. They need not be evenly spaced.
        taps: the impulse response, unscaled, if the file holds one: [snapshot, tap] or
            [snapshot, tap, rx, tx]. `h` is then its discrete Fourier transform.
        tap_rate_hz: taps a second, if known.
    """

    _values: np.ndarray
    measured: np.ndarray
    carriers: np.ndarray
    numbered: bool
    times: np.ndarray | None
    fft_len: int | None
    spacing_hz: float | None
    summary: str
    frequencies_hz: np.ndarray | None = None
    taps: np.ndarray | None = None
    tap_rate_hz: float | None = None

    @property
    def h(self) -> np.ndarray | None:
        return self._values if np.iscomplexobj(self._values) else None

    @cached_property
    def snr(self) -> np.ndarray:
        if self._values.ndim < 4:
            return power_of(self._values)
        return eigenmodes(self._values)

    def __repr__(self) -> str:
        return f"<ChannelFile {self.summary}>"


def power_of(values: np.ndarray) -> np.ndarray:
    """|h|² of a complex channel. Real values are powers already."""
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values
