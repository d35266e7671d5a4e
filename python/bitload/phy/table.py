"""Tables as a link uses them: quantised, so that both ends hold exactly the same numbers."""

import math
import zlib
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload.modulation import MAX_BITS

Powers = NDArray[np.float32]

HELD_TABLES = 64  # by a receiver: more than can be on their way to the sender

_SIZES = frozenset(range(MAX_BITS + 1))
_GAIN_BITS = 6
_GAIN_STEP_DB = 0.25
_BACKOFF_STEP_DB = 0.01
_MAX_BACKOFF = 6000
_ROUNDING = 1 + 1e-4  # gains travel as float32
_POWER_BY_STEP = 10 ** (np.arange(2**_GAIN_BITS) * (-_GAIN_STEP_DB / 10))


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
        power = _shares(bits, steps) * 10 ** (-backoff * _BACKOFF_STEP_DB / 10)
        self.gain: NDArray[np.float32] = np.sqrt(power).astype(np.float32)
        self.power: Powers = power.astype(np.float32)
        self.bits.flags.writeable = self.gain.flags.writeable = self.power.flags.writeable = False
        self.is_uniform = len(set(sizes)) == 1 and not np.count_nonzero(steps) and not backoff
        fields = np.concatenate([_spell(bits, 4), _spell(steps[bits > 0], _GAIN_BITS)])
        self._bytes = backoff.to_bytes(2, "big") + np.packbits(fields).tobytes()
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
        loaded = sizes > 0
        steps = np.zeros(len(sizes), np.uint8)
        below_db = 10 * (np.log10(power.max()) - np.log10(power[loaded]))
        steps[loaded] = np.minimum(np.rint(below_db / _GAIN_STEP_DB), 2**_GAIN_BITS - 1)
        backoff = 0
        if max_power is not None:
            caps = np.broadcast_to(max_power, sizes.shape)[loaded]
            excess_db = 10 * math.log10(np.max(_shares(sizes, steps)[loaded] / caps, initial=1))
            backoff = min(math.ceil(excess_db / _BACKOFF_STEP_DB - 1e-6), _MAX_BACKOFF)
        return Table(sizes, steps, backoff)

    @staticmethod
    @lru_cache(maxsize=16)
    def from_bytes(data: bytes, carriers: int) -> "Table":
        fields = np.unpackbits(np.frombuffer(data[2:], np.uint8))
        if len(fields) < 4 * carriers:
            raise ValueError(f"the table is too short for {carriers} carriers")
        bits = _read(fields[: 4 * carriers], 4)
        end = 4 * carriers + _GAIN_BITS * np.count_nonzero(bits)
        backoff = int.from_bytes(data[:2], "big")
        if not 0 <= len(fields) - end < 8 or backoff > _MAX_BACKOFF:
            raise ValueError(f"the bytes are no table for {carriers} carriers")
        steps = np.zeros(carriers, np.uint8)
        steps[bits > 0] = _read(fields[4 * carriers : end], _GAIN_BITS)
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
    if not len(used := amplitude.compress(given)):
        raise ValueError("the table has no bits, so it can carry nothing")
    if not 1e-15 < used.min() <= used.max() < 1e15:
        raise ValueError("a carrier with bits must have a finite gain above 0")
    if (total := float(used @ used)) > len(given) * _ROUNDING:
        raise ValueError(f"the table spends {total:g}, but the budget is {len(given)}")
    power = np.square(np.where(given, amplitude, 0), dtype=np.float32)
    if max_power is not None and np.any(over := power > np.multiply(max_power, _ROUNDING)):
        raise ValueError(f"gain[{over.argmax()}] is over the mask, max_power")
    return given.astype(np.uint8), power, total


def _shares(bits: NDArray[np.uint8], steps: NDArray[np.uint8]) -> NDArray[np.float64]:
    power = np.where(bits, _POWER_BY_STEP.take(steps), 0)
    return power * (len(bits) / power.sum())


def _spell(values: NDArray[np.uint8], width: int) -> NDArray[np.uint8]:
    return np.unpackbits(values[:, None], axis=1)[:, -width:].ravel()


def _read(fields: NDArray[np.uint8], width: int) -> NDArray[np.uint8]:
    return np.right_shift(np.packbits(fields.reshape(-1, width), axis=1)[:, 0], 8 - width)
