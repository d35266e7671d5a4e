"""The format in which `csi_sink` records estimates. docs/files.md gives its layout."""

import itertools
import math
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bitload.files.contents import Contents, Field
from bitload.files.limits import (
    MAX_ANTENNAS,
    MAX_BYTES,
    MAX_CARRIERS,
    MAX_RECORDS,
    MAX_VALUES,
    check_limit,
)

MAGIC = b"\x89BITLOAD-CSI\r\n"
VERSION = 1

_PREAMBLE = MAGIC + struct.pack("<H", VERSION)
_HEAD = struct.Struct("<dIBBBB")  # time, carriers, is complex, is numbered, two further axes or 0
_CRC = struct.Struct("<I")


class Record(NamedTuple):
    """One estimate: a linear SNR, or a complex channel in noise of power 1."""

    time_s: float
    values: np.ndarray  # SNR [carrier] or [carrier, mode]; channel [carrier] or [carrier, rx, tx]
    carriers: np.ndarray | None = None


def parse_recording(data: bytes) -> Contents:
    """Parse a recording up to its last whole record."""
    rows: list[np.ndarray] = []
    times = []
    carriers = None
    end = 0
    count = 0
    for record, end in _records(data):  # noqa: B007
        count += record.values.size
        check_limit(count, MAX_VALUES, "values")
        check_limit(len(rows) + 1, MAX_RECORDS, "records")
        times.append(record.time_s)
        rows.append(record.values)
        carriers = record.carriers if carriers is None else carriers
    if not rows:
        raise ValueError("the recording holds no whole estimate")
    if len({row.dtype for row in rows}) > 1:
        rows = [np.abs(row.astype(complex)) ** 2 if row.dtype.kind == "c" else row for row in rows]
    if len({row.shape for row in rows}) > 1:
        raise ValueError("the recording's estimates differ in size")
    values = np.array(rows)
    name = "h" if values.dtype.kind == "c" else "snr_linear"
    fields = [Field(name, values), Field("time", np.array(times))]
    fields += [] if carriers is None else [Field("carrier", carriers)]
    left = len(data) - end
    notes = [f"the last {left:,} bytes are not whole records, and were left out"] if left else []
    return Contents(f"recording, version {VERSION}", fields, notes, is_arranged=True)


class Recorder:
    """Appends records to a file, each with one write, so that a kill costs at most the last.

    A file that has grown to the reader's limits is followed by NAME.1.csi, NAME.2.csi and so on.
    """

    def __init__(self, path: str | os.PathLike[str], *, append: bool = False) -> None:
        self._first_path = self._path = Path(path).absolute()
        self._shape: tuple[int, ...] | None = None
        self.last_time_s = 0.0
        if append and self._path.exists() and self._path.stat().st_size:
            self._resume()
        else:
            self._begin("wb")

    def write(self, record: Record) -> None:
        """Add a record, which must have the shape of those before it."""
        shape = record.values.shape
        if self._shape not in (None, shape):
            raise ValueError(f"the estimate has shape {shape}, but the recording {self._shape}")
        data = _encode(record if not self._is_numbered else record._replace(carriers=None))
        count = self._records + 1
        if (
            count > MAX_RECORDS
            or count * record.values.size > MAX_VALUES
            or self._bytes + len(data) > MAX_BYTES
        ):
            self._begin_next_file()
            data = _encode(record)
        with open(self._path, "r+b") as stream:
            stream.seek(self._bytes)  # over whatever a failed write has left
            stream.write(data)
        self._note(record, self._bytes + len(data))

    def _note(self, record: Record, end: int) -> None:
        self._shape = record.values.shape
        self.last_time_s = record.time_s
        self._bytes = end
        self._is_numbered |= record.carriers is not None
        self._records += 1

    def _begin(self, mode: str) -> None:
        with open(self._path, mode) as stream:
            stream.write(_PREAMBLE)
        self._reset()

    def _reset(self) -> None:
        self._bytes = len(_PREAMBLE)
        self._records = 0
        self._is_numbered = False

    def _begin_next_file(self) -> None:
        first = self._first_path
        names = (first.with_suffix(f".{number}{first.suffix}") for number in itertools.count(1))
        self._path = next(name for name in names if not name.exists())
        self._begin("xb")

    def _resume(self) -> None:
        self._reset()
        check_limit(self._path.stat().st_size, MAX_BYTES, "bytes")
        data = self._path.read_bytes()
        if not data.startswith(MAGIC):
            raise ValueError(f"{self._path} is not a recording, so nothing can be appended to it")
        longest = MAX_BYTES
        for record, end in _records(data):
            self._note(record, end)
            # The next may be complex, and number its carriers.
            longest = _HEAD.size + 12 * record.values.size + _CRC.size
        # A kill leaves part of one record. More than that may be good records after a bad one.
        left = len(data) - self._bytes
        if left >= min(_record_bytes(data, self._bytes), longest):
            raise ValueError(f"{self._path} is damaged at byte {self._bytes}; record to a new file")
        os.truncate(self._path, self._bytes)


def _encode(record: Record) -> bytes:
    values = record.values
    is_complex = record.values.dtype.kind == "c"
    check_limit(len(values), MAX_CARRIERS, "carriers")
    check_limit(values.size, MAX_VALUES, "values")
    check_limit(max(values.shape[1:], default=1), MAX_ANTENNAS, "antennas or modes")
    with np.errstate(over="ignore"):
        stored = values.astype("<c8" if is_complex else "<f4")
    if not np.isfinite(stored).all():
        raise ValueError("the estimate is not finite in single precision")
    axes = (*values.shape[1:], 0, 0)[:2]
    is_numbered = record.carriers is not None
    data = _HEAD.pack(record.time_s, len(values), is_complex, is_numbered, *axes)
    if record.carriers is not None:
        data += record.carriers.astype("<i4").tobytes()
    data += stored.tobytes()
    return data + _CRC.pack(zlib.crc32(data))


def _records(data: bytes) -> Iterator[tuple[Record, int]]:
    """Each whole record, with the offset of its end."""
    version = int.from_bytes(data[len(MAGIC) : len(_PREAMBLE)], "little")
    if version != VERSION:
        raise ValueError(
            f"the recording is of version {version}, and this release reads up to {VERSION}; "
            "upgrade gr-bitload"
        )
    start = len(_PREAMBLE)
    view = memoryview(data)
    while (end := start + _record_bytes(data, start)) <= len(data):
        time_s, count, is_complex, is_numbered, *axes = _HEAD.unpack_from(data, start)
        shape = (count, *filter(None, axes))
        is_valid = count and len(shape) in (1, 3 if is_complex else 2)
        checked = end - _CRC.size
        if not is_valid or _CRC.unpack_from(data, checked)[0] != zlib.crc32(view[start:checked]):
            return
        start += _HEAD.size
        carriers = np.frombuffer(data, "<i4", count, start) if is_numbered else None
        start += 4 * count * bool(is_numbered)
        values = np.frombuffer(data, "<c8" if is_complex else "<f4", math.prod(shape), start)
        yield Record(time_s, values.reshape(shape), carriers), end
        start = end


def _record_bytes(data: bytes, start: int) -> int:
    """The bytes in the record at `start`, as its head declares them."""
    if start + _HEAD.size > len(data):
        return _HEAD.size + _CRC.size
    _, count, is_complex, is_numbered, *axes = _HEAD.unpack_from(data, start)
    per_carrier = 4 * bool(is_numbered) + (8 if is_complex else 4) * math.prod(filter(None, axes))
    return _HEAD.size + count * per_carrier + _CRC.size
