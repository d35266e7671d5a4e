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
        frequencies_hz: of the carriers, if known. They need not be evenly spaced.
        fft_len, spacing_hz: of the system that was measured, if known.
        taps: the impulse response, unscaled, if the file holds one: [snapshot, tap] or
            [snapshot, tap, rx, tx]. `h` is then its discrete Fourier transform.
        tap_rate_hz: taps a second, if known.
        summary: one line that says what was read, and in which unit.
    """

    values: np.ndarray  # complex coefficients or linear powers; NaN if not measured
    carriers: np.ndarray
    numbered: bool
    times: np.ndarray | None = None
    frequencies_hz: np.ndarray | None = None
    fft_len: int | None = None
    spacing_hz: float | None = None
    taps: np.ndarray | None = None
    tap_rate_hz: float | None = None
    summary: str = ""

    @cached_property
    def measured(self) -> np.ndarray:
        return ~np.isnan(self.values).reshape(*self.values.shape[:2], -1).all(axis=2)

    @cached_property
    def h(self) -> np.ndarray | None:
        return self._filled() if np.iscomplexobj(self.values) else None

    @cached_property
    def snr(self) -> np.ndarray:
        return (eigenmodes if self.values.ndim == 4 else power_of)(self._filled())

    def _filled(self) -> np.ndarray:
        missing = np.isnan(self.values)
        return np.where(missing, 0, self.values) if missing.any() else self.values

    def __repr__(self) -> str:
        return f"<ChannelFile {self.summary}>"


def power_of(values: np.ndarray) -> np.ndarray:
    """|h|² of a complex channel. Real values are powers already."""
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values
