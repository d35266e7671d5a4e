"""Tables as a link uses them: quantised, so that both ends hold exactly the same numbers."""

import math
import zlib
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload._kernels import phy as kernels
from bitload.modulation import MAX_BITS

Powers = NDArray[np.float32]

HELD_TABLES = 64  # by a receiver: more than can be on their way to the sender

_SIZES = frozenset(range(MAX_BITS + 1))
_GAIN_STEP_DB = 0.25
_BACKOFF_STEP_DB = 0.01
_MAX_BACKOFF = 6000
_ROUNDING = 1 + 1e-4  # gains travel as float32
_POWER_BY_STEP = 10 ** (np.arange(kernels.GAIN_STEPS) * (-_GAIN_STEP_DB / 10))


class Table:
    """The bits and the gain of each data carrier. Make one with `uniform` or `quantise`.

    A table stores each gain as steps below the largest, and is then scaled to a power of one per
    carrier, less a back-off where a mask calls for it. So no table, whatever its bytes, is over
    budget. docs/frame-format.md gives the layout.
    """

    def __init__(self, bits: NDArray[np.uint8], steps: NDArray[np.uint8], backoff: int) -> None:
        self.total_bits: int = sum(sizes := bits.tolist())
        if not self.total_bits:
            raise ValueError("the table has no bits, so it can carry nothing")
        self.bits = bits
        bits.setflags(write=False)
        budget = len(bits) * 10 ** (-backoff * _BACKOFF_STEP_DB / 10)
        self.power, self.gain = kernels.share_power(bits, steps, _POWER_BY_STEP, budget)
        self.is_uniform = len(set(sizes)) == 1 and not np.count_nonzero(steps) and not backoff
        self._bytes = backoff.to_bytes(2, "big") + kernels.pack_fields(bits, steps)
        # What a header calls it: a uniform table by its size, any other by its content.
        self.id = int(bits[0]) if self.is_uniform else zlib.crc32(self._bytes) & 0xFFFF

    @staticmethod
    @lru_cache(maxsize=64)
    def uniform(size: int, carriers: int) -> "Table":
        """One size on every carrier, at equal power."""
        if size not in range(1, MAX_BITS + 1):
            raise ValueError(f"a constellation has 1 to {MAX_BITS} bits, not {size!r}")
        return Table(np.full(carriers, size, np.uint8), np.zeros(carriers, np.uint8), 0)

    @staticmethod
    def quantise(bits: ArrayLike, gain: ArrayLike, max_power: ArrayLike | None = None) -> "Table":
        """The nearest table, with any spare power spread as far as the mask `max_power` allows."""
        sizes, power, _ = checked_loading(bits, gain, max_power)
        return Table.nearest(sizes, power, max_power)

    @staticmethod
    def nearest(sizes: NDArray[np.uint8], power: Powers, max_power: ArrayLike | None) -> "Table":
        """As `quantise`, for what `checked_loading` gave."""
        steps, backoff = kernels.steps_below_peak(sizes, power, _GAIN_STEP_DB), 0
        if max_power is not None:
            shares, _ = kernels.share_power(sizes, steps, _POWER_BY_STEP, len(sizes))
            caps = np.broadcast_to(max_power, sizes.shape)[sizes > 0].astype(float)
            excess_db = 10 * math.log10(np.max(shares[sizes > 0] / caps, initial=1))
            # A share that is over only by its rounding to float32 costs no step.
            backoff = min(math.ceil(excess_db / _BACKOFF_STEP_DB - 1e-4), _MAX_BACKOFF)
        return Table(sizes, steps, backoff)

    @staticmethod
    @lru_cache(maxsize=16)
    def from_bytes(data: bytes, carriers: int) -> "Table":
        backoff, fields = int.from_bytes(data[:2], "big"), bytes(data[2:])
        bits, steps, length = kernels.unpack_fields(fields, carriers)
        if length > len(fields):
            raise ValueError(f"the table is too short for {carriers} carriers")
        if length < len(fields) or backoff > _MAX_BACKOFF:
            raise ValueError(f"the bytes are no table for {carriers} carriers")
        return Table(bits, steps, backoff)

    def to_bytes(self) -> bytes:
        return self._bytes

    @property
    def total_power(self) -> float:
        return float(self.power.sum(dtype=float))

    def fits(self, max_power: ArrayLike | None) -> bool:
        """Whether the table keeps under this mask."""
        return max_power is None or bool(np.all(self.power <= np.multiply(max_power, _ROUNDING)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        return self._bytes == other._bytes and len(self.bits) == len(other.bits)

    def __hash__(self) -> int:
        return hash(self._bytes)

    def __repr__(self) -> str:
        kind = "uniform" if self.is_uniform else f"{self.id:04x}"
        return f"<Table {kind}: {self.total_bits} bits on {len(self.bits)} carriers>"


def checked_loading(
    bits: ArrayLike, gain: ArrayLike, max_power: ArrayLike | None
) -> tuple[NDArray[np.uint8], Powers, float]:
    """Each carrier's size and power, and the total, if these keep to the budget and the mask."""
    given, amplitude = np.asarray(bits), np.asarray(gain, dtype=float)
    if given.ndim != 1 or given.shape != amplitude.shape:
        raise ValueError("bits and gain must be two rows of the same length")
    if not set(given.tolist()) <= _SIZES:
        raise ValueError(f"bits must be whole numbers from 0 to {MAX_BITS}")
    sizes = given.astype(np.uint8)
    power, total = kernels.loaded_powers(sizes, amplitude)
    if not total:
        raise ValueError("the table has no bits, so it can carry nothing")
    if math.isnan(total):
        raise ValueError("a carrier with bits must have a finite gain above 0")
    if total > len(given) * _ROUNDING:
        raise ValueError(f"the table spends {total:g}, but the budget is {len(given)}")
    if max_power is not None and np.any(over := power > np.multiply(max_power, _ROUNDING)):
        raise ValueError(f"gain[{over.argmax()}] is over the mask, max_power")
    return sizes, power, total
