"""Tables as a link uses them: quantised, so that both ends hold exactly the same numbers."""

import math
import zlib
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload.modulation import MAX_BITS
from bitload.phy.arrays import Powers

HELD_TABLES = 64  # by a receiver: more than can be on their way to the sender

_SIZES = frozenset(range(MAX_BITS + 1))
_SIZE_BITS = 4
_STEP_BITS = 6
_GAIN_STEP_DB = 0.25  # rounding to this costs under 0.01 dB on average
_BACKOFF_STEP_DB = 0.01
_MAX_BACKOFF = 6000  # steps: 60 dB
_GAIN_RANGE = (1e-15, 1e15)  # whose squares fit a float32
_ROUNDING = 1 + 1e-4  # gains travel as float32
_POWER_BY_STEP = 10 ** (np.arange(2**_STEP_BITS) * (-_GAIN_STEP_DB / 10))


class Table:
    """The bits and the gain of each data carrier. Make one with `uniform` or `quantise`.

    A table stores each gain as steps below the largest, and is then scaled to a power of one per
    carrier, less a back-off where a mask calls for it. So no table, whatever its bytes, is over
    budget. docs/frame-format.md gives the layout.
    """

    def __init__(self, bits: NDArray[np.uint8], steps: NDArray[np.uint8], backoff: int) -> None:
        sizes = bits.tolist()
        self.total_bits: int = sum(sizes)
        if not self.total_bits:
            raise ValueError("the table has no bits, so it can carry nothing")
        self.bits = bits
        bits.setflags(write=False)
        budget = len(bits) * 10 ** (-backoff * _BACKOFF_STEP_DB / 10)
        power = _share_power(bits, steps, budget)
        self.power = power.astype(np.float32)
        self.gain = np.sqrt(power).astype(np.float32)
        self.power.setflags(write=False)
        self.gain.setflags(write=False)
        self.is_uniform = len(set(sizes)) == 1 and not np.count_nonzero(steps) and not backoff
        self._bytes = backoff.to_bytes(2, "big") + _pack_fields(bits, steps)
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
        steps = _steps_below_peak(sizes, power)
        backoff = 0
        if max_power is not None:
            shares = _share_power(sizes, steps, len(sizes)).astype(np.float32)
            caps = np.broadcast_to(max_power, sizes.shape)[sizes > 0].astype(float)
            excess_db = 10 * math.log10(np.max(shares[sizes > 0] / caps, initial=1))
            # A share that is over only by its rounding to float32 costs no step.
            backoff = min(math.ceil(excess_db / _BACKOFF_STEP_DB - 1e-4), _MAX_BACKOFF)
        return Table(sizes, steps, backoff)

    @staticmethod
    @lru_cache(maxsize=16)
    def from_bytes(data: bytes, carriers: int) -> "Table":
        backoff = int.from_bytes(data[:2], "big")
        fields = bytes(data[2:])
        bits, steps, length = _unpack_fields(fields, carriers)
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
    loaded = amplitude[sizes > 0]
    if not len(loaded):
        raise ValueError("the table has no bits, so it can carry nothing")
    if not _GAIN_RANGE[0] < loaded.min() <= loaded.max() < _GAIN_RANGE[1]:
        raise ValueError("a carrier with bits must have a finite gain above 0")
    total = float(loaded.dot(loaded))
    power = np.where(sizes, amplitude, 0).astype(np.float32) ** 2
    if total > len(given) * _ROUNDING:
        raise ValueError(f"the table spends {total:g}, but the budget is {len(given)}")
    if max_power is not None and np.any(over := power > np.multiply(max_power, _ROUNDING)):
        raise ValueError(f"gain[{over.argmax()}] is over the mask, max_power")
    return sizes, power, total


def _steps_below_peak(bits: NDArray[np.uint8], power: Powers) -> NDArray[np.uint8]:
    # In single precision, two machines would now and then round one table to different steps.
    peak = np.float64(power.max())
    below_db = 10 * np.log10(peak / np.where(bits, power.astype(float), peak))
    return np.minimum(np.rint(below_db / _GAIN_STEP_DB), 2**_STEP_BITS - 1).astype(np.uint8)


def _share_power(
    bits: NDArray[np.uint8], steps: NDArray[np.uint8], budget: float
) -> NDArray[np.float64]:
    wanted = _POWER_BY_STEP.take(steps) * (bits > 0)
    return wanted * (budget / math.fsum(wanted.tolist()))


def _pack_fields(bits: NDArray[np.uint8], steps: NDArray[np.uint8]) -> bytes:
    """Each carrier's size, and then the step of each that has bits."""
    size_fields = np.unpackbits(bits[:, None], axis=1)[:, -_SIZE_BITS:]
    step_fields = np.unpackbits(steps[bits > 0, None], axis=1)[:, -_STEP_BITS:]
    return np.packbits(np.concatenate([size_fields, step_fields], axis=None)).tobytes()


def _unpack_fields(
    packed: bytes, carriers: int
) -> tuple[NDArray[np.uint8], NDArray[np.uint8], int]:
    """Sizes, steps, and how many bytes they take. Past its end, `packed` reads as zeros."""
    longest = carriers * (_SIZE_BITS + _STEP_BITS)
    stream = np.unpackbits(np.frombuffer(packed + b"\0", np.uint8), count=longest)
    sizes_end = carriers * _SIZE_BITS
    bits = _numbers(stream[:sizes_end], _SIZE_BITS)
    steps_end = sizes_end + _STEP_BITS * np.count_nonzero(bits)
    steps = np.zeros(carriers, np.uint8)
    steps[bits > 0] = _numbers(stream[sizes_end:steps_end], _STEP_BITS)
    return bits, steps, -(-steps_end // 8)


def _numbers(stream: NDArray[np.uint8], width: int) -> NDArray[np.uint8]:
    return np.right_shift(np.packbits(stream.reshape(-1, width), axis=1)[:, 0], 8 - width)
