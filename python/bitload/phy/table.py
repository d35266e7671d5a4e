"""Tables as a link uses them: quantised, so that both ends hold exactly the same numbers."""

import copy
import math
import zlib
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload._profile import MAX_ANTENNAS, Profile
from bitload.modulation import MAX_BITS
from bitload.phy.arrays import Points, Powers
from bitload.phy.bit_fields import pack_fields, unpack_fields
from bitload.phy.waveform.precoding import Precoder, open_loop_matrices

HELD_TABLES = 64  # by a receiver: more than can be on their way to the sender

_SIZES = frozenset(range(MAX_BITS + 1))
_SPATIAL = 0x80  # marks a first byte of antennas and streams; no back-off starts so
_SPATIAL_MASK = 0xE0
_SIZE_BITS = 4
_STEP_BITS = 6
_GAIN_STEP_DB = 0.25  # rounding to this costs under 0.01 dB on average
_BACKOFF_STEP_DB = 0.01
_MAX_BACKOFF = 6000  # steps: 60 dB
_GAIN_RANGE = (1e-15, 1e15)  # whose squares fit a float32
GAIN_ROUNDING = 1 + 1e-4  # gains travel as float32
_POWER_BY_STEP = 10 ** (np.arange(2**_STEP_BITS) * (-_GAIN_STEP_DB / 10))


class Table:
    """The bits and the gain of each data carrier. Make one with `uniform` or `quantise`.

    A table stores each gain as steps below the largest, and is then scaled to a power of one per
    carrier, less a back-off where a mask calls for it. So no table, whatever its bytes, is over
    budget. docs/frame-format.md gives the layout.

    With several streams or a `precoder`, the arrays are [carrier, stream].
    """

    def __init__(
        self,
        bits: NDArray[np.uint8],
        steps: NDArray[np.uint8],
        backoff: int,
        precoder: Precoder | None = None,
    ) -> None:
        sizes = bits.ravel().tolist()
        self.total_bits: int = sum(sizes)
        if not self.total_bits:
            raise ValueError("the table has no bits, so it can carry nothing")
        self.streams = 1 if bits.ndim == 1 else bits.shape[1]
        if self.streams > MAX_ANTENNAS or (precoder and precoder.matrices.shape[::2] != bits.shape):
            raise ValueError(
                f"a table has at most {MAX_ANTENNAS} streams, and its precoder's shape"
            )
        self.bits = bits
        self.precoder = precoder
        budget = len(bits) * 10 ** (-backoff * _BACKOFF_STEP_DB / 10)
        power = _share_power(bits, steps, budget)
        self.power = power.astype(np.float32)
        self.gain = np.sqrt(power).astype(np.float32)
        for array in self.bits, self.power, self.gain:
            array.setflags(write=False)
        self.is_uniform = len(set(sizes)) == 1 and not (
            np.count_nonzero(steps) or backoff or precoder
        )
        fields = pack_fields((bits, _SIZE_BITS), (steps[bits > 0], _STEP_BITS))
        self._bytes = self._spatial_prefix() + backoff.to_bytes(2, "big") + fields
        self._bytes += precoder.to_bytes() if precoder else b""
        # What a header calls it: a uniform table by its size and streams, any other by its content.
        self.id = (
            sizes[0] + (self.streams - 1 << _SIZE_BITS)
            if self.is_uniform
            else zlib.crc32(self._bytes) & 0xFFFF
        )

    def _spatial_prefix(self) -> bytes:
        if self.bits.ndim == 1:
            return b""
        fine, antennas = (self.precoder.fine, self.precoder.antennas) if self.precoder else (0, 1)
        return bytes([_SPATIAL | fine << 4 | antennas - 1 << 2 | self.streams - 1])

    @staticmethod
    @lru_cache(maxsize=256)
    def uniform(size: int, carriers: int, streams: int = 1) -> "Table":
        """One size on every carrier and stream, at equal power, with no precoder."""
        if size not in range(1, MAX_BITS + 1):
            raise ValueError(f"a constellation has 1 to {MAX_BITS} bits, not {size!r}")
        shape = (carriers, streams) if streams > 1 else (carriers,)
        return Table(np.full(shape, size, np.uint8), np.zeros(shape, np.uint8), 0)

    @staticmethod
    def quantise(
        bits: ArrayLike,
        gain: ArrayLike,
        max_power: ArrayLike | None = None,
        precoder: Precoder | None = None,
    ) -> "Table":
        """The nearest table, with any spare power spread as far as the mask `max_power` allows."""
        sizes, power, _ = checked_loading(bits, gain, max_power)
        return Table.nearest(sizes, power, max_power, precoder)

    @staticmethod
    def nearest(
        sizes: NDArray[np.uint8],
        power: Powers,
        max_power: ArrayLike | None,
        precoder: Precoder | None = None,
    ) -> "Table":
        """As `quantise`, for what `checked_loading` gave."""
        steps = _steps_below_peak(sizes, power)
        backoff = 0
        if max_power is not None:
            shares = _by_carrier(_share_power(sizes, steps, len(sizes)).astype(np.float32))
            caps = np.broadcast_to(max_power, shares.shape)[shares > 0].astype(float)
            excess_db = 10 * math.log10(np.max(shares[shares > 0] / caps, initial=1))
            # A share that is over only by its rounding to float32 costs no step.
            backoff = min(math.ceil(excess_db / _BACKOFF_STEP_DB - 1e-4), _MAX_BACKOFF)
        return Table(sizes, steps, backoff, precoder)

    @staticmethod
    @lru_cache(maxsize=16)
    def from_bytes(data: bytes, carriers: int) -> "Table":
        data = bytes(data)
        spatial = data[0] if data and data[0] & _SPATIAL_MASK == _SPATIAL else 0
        fine, antennas, streams = bool(spatial & 16), (spatial >> 2 & 3) + 1, (spatial & 3) + 1
        data = data[bool(spatial) :]
        backoff = int.from_bytes(data[:2], "big")
        bits, steps, length = _unpack(data[2:], carriers * streams)
        rest = data[2 + length :]
        if 2 + length > len(data):
            raise ValueError(f"the table is too short for {carriers} carriers")
        precoded = antennas > 1
        if backoff > _MAX_BACKOFF or (streams > antennas if precoded else rest or fine):
            raise ValueError(f"the bytes are no table for {carriers} carriers")
        precoder = (
            Precoder.from_bytes(rest, carriers, antennas, streams, fine) if precoded else None
        )
        shape = (carriers, streams) if spatial else (carriers,)
        return Table(bits.reshape(shape), steps.reshape(shape), backoff, precoder)

    def to_bytes(self) -> bytes:
        return self._bytes

    @property
    def total_power(self) -> float:
        return float(self.power.sum(dtype=float))

    def padded(self, modes: int) -> "Table":
        """For showing: the same table as [carrier, mode], with zeros for the modes unused."""
        shown = copy.copy(self)
        for name in ("bits", "power", "gain"):
            columns = getattr(self, name).reshape(len(self.bits), -1)
            setattr(shown, name, np.pad(columns, [(0, 0), (0, max(modes - self.streams, 0))]))
        return shown

    def suits(self, antennas: int) -> bool:
        """Whether a frame that sounds so many antennas can use it."""
        return self.precoder.antennas == antennas if self.precoder else self.streams <= antennas

    def matrices(self, profile: Profile, antennas: int) -> Points:
        """[data carrier, antenna, stream]: the precoder's, or else those of the open loop."""
        if self.precoder:
            return self.precoder.matrices
        return open_loop_matrices(profile, antennas, self.streams)[: len(self.bits)]

    def fits(self, max_power: ArrayLike | None) -> bool:
        """Whether the table keeps under this mask."""
        return max_power is None or bool(
            np.all(_by_carrier(self.power) <= np.multiply(max_power, GAIN_ROUNDING))
        )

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
    if given.ndim not in (1, 2) or given.shape != amplitude.shape:
        raise ValueError(
            "bits and gain must be two rows of the same length, or both [carrier, mode]"
        )
    if not set(given.ravel().tolist()) <= _SIZES:
        raise ValueError(f"bits must be whole numbers from 0 to {MAX_BITS}")
    sizes = given.astype(np.uint8)
    loaded = amplitude[sizes > 0]
    if not len(loaded):
        raise ValueError("the table has no bits, so it can carry nothing")
    if not _GAIN_RANGE[0] < loaded.min() <= loaded.max() < _GAIN_RANGE[1]:
        raise ValueError("a carrier with bits must have a finite gain above 0")
    total = float(loaded.dot(loaded))
    power = np.where(sizes, amplitude, 0).astype(np.float32) ** 2
    if total > len(given) * GAIN_ROUNDING:
        raise ValueError(f"the table spends {total:g}, but the budget is {len(given)}")
    if max_power is not None and np.any(
        over := _by_carrier(power) > np.multiply(max_power, GAIN_ROUNDING)
    ):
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
    return wanted * (budget / math.fsum(wanted.ravel().tolist()))


def _by_carrier(power: Powers) -> Powers:
    return power if power.ndim == 1 else power.sum(axis=1)


def _unpack(packed: bytes, count: int) -> tuple[NDArray[np.uint8], NDArray[np.uint8], int]:
    """So many sizes, their steps, and how many bytes those take."""
    (bits,), _ = unpack_fields(packed, (count, _SIZE_BITS))
    runs = (count, _SIZE_BITS), (np.count_nonzero(bits), _STEP_BITS)
    (_, loaded_steps), length = unpack_fields(packed, *runs)
    steps = np.zeros(count, np.uint8)
    steps[bits > 0] = loaded_steps
    return bits, steps, length
