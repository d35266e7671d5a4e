"""Opens a scope's file as a `Capture`, with no more of it in memory than its format needs."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from bitload._text import printable
from bitload.files.arrays import NPY_MAGIC
from bitload.files.compression import ZIP_MAGICS
from bitload.files.containers.hdf5 import is_hdf5
from bitload.files.containers.matlab import is_matlab
from bitload.files.encoding import as_text
from bitload.files.extras import blaming_the_file
from bitload.files.formats import parse
from bitload.files.iq import IqFile, open_iq, sample_format
from bitload.files.limits import MAX_FIELDS, TooLargeError, check_limit
from bitload.files.options import NO_OPTIONS
from bitload.files.source import Source, open_source
from bitload.lab.capture import Capture
from bitload.lab.columns import (
    Choice,
    is_time,
    joined,
    rate_of_setting,
    rate_of_times,
    signal_columns,
)
from bitload.lab.scope_csv import convert_csv

Columns = Mapping[str, np.ndarray]

_HEAD_BYTES = 2**14  # enough to tell the format
_FIRST_TIMES = 1000  # that are checked to rise


@contextmanager
def open_capture(
    path: str | os.PathLike[str],
    is_complex: bool,
    columns: Choice = (),
    format: str | None = None,
    progress: bool = False,
) -> Iterator[Capture]:
    """`is_complex` is whether two columns may be I and Q. The rest is as `measure` takes it."""
    wanted = [columns] if isinstance(columns, str | int) else columns
    with ExitStack() as stack:
        file = open_iq(path)
        if format:
            file = replace(file, format=file.format if file.sample_rate else sample_format(format))
        try:
            capture = _open(file, is_complex, wanted, progress, stack)
        except TooLargeError as error:
            raise ValueError(f"{file.path}: {error}; save it as .npy, CSV or raw samples") from None
        except ValueError as error:
            raise ValueError(f"{printable(str(file.path))}: {error}") from None
        yield capture


def _open(
    file: IqFile, is_complex: bool, wanted: Choice, progress: bool, stack: ExitStack
) -> Capture:
    if file.format:
        return _of_recording(file, is_complex, wanted)
    with file.path.open("rb") as stream:
        head = Source(stream.read(_HEAD_BYTES), file.path, NO_OPTIONS)
    if not head.data:
        raise ValueError("it is empty")
    if head.data.startswith(NPY_MAGIC):
        return _of_columns(lambda: _mapped(file.path), is_complex, wanted)
    if is_matlab(head) or is_hdf5(head) or head.data.startswith(ZIP_MAGICS):
        return _of_workspace(file.path, is_complex, wanted)
    if as_text(head.data) is None:
        raise ValueError(
            "it is not CSV, NumPy, MATLAB, HDF5, WAV or SigMF; if it holds raw samples, give "
            "--format, such as rf32, ri16, ri8 or cf32"
        )
    raw = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    dtype, rate = convert_csv(file.path, raw, is_complex, wanted, progress)
    return _of_stream(raw, dtype, rate)


def _of_recording(file: IqFile, is_complex: bool, wanted: Choice) -> Capture:
    names = ["left", "right"] if file.channels == 2 else [""] * file.channels
    places = signal_columns(names, wanted, is_complex)

    def read(start: int, count: int) -> np.ndarray:
        channels = np.atleast_2d(file.read(start, count))
        return joined([channels[place] for place in places])

    return Capture(len(file), read, file.sample_rate)


def _of_stream(raw: IO[bytes], dtype: np.dtype, rate: float | None) -> Capture:
    def read(start: int, count: int) -> np.ndarray:
        raw.seek(start * dtype.itemsize)
        return np.frombuffer(raw.read(count * dtype.itemsize), dtype)

    return Capture(raw.tell() // dtype.itemsize, read, rate)


def _mapped(path: Path) -> Columns:
    """A mapping's pages count as memory until it is closed, so each read makes its own."""
    with blaming_the_file("the array is damaged, cut short or not of numbers"):
        array = np.load(path, mmap_mode="r")
    arrays = {name: array[name] for name in array.dtype.names or ()} or {"": array}
    return _columns_of(arrays)


def _of_workspace(path: Path, is_complex: bool, wanted: Choice) -> Capture:
    fields = [each for each in parse(open_source(path, NO_OPTIONS)).fields if not each.fault]
    settings = ((each.name, each.values.item().real) for each in fields if each.values.size == 1)
    stated_rate = next(filter(None, (rate_of_setting(*setting) for setting in settings)), None)
    longest = max((max(each.values.shape, default=0) for each in fields), default=0)
    columns = _columns_of({f.name: f.values for f in fields if longest in f.values.shape})
    capture = _of_columns(lambda: columns, is_complex, wanted)
    return replace(capture, sample_rate=capture.sample_rate or stated_rate)


def _columns_of(arrays: Columns) -> Columns:
    """A table's samples run along its longer side."""
    columns = {}
    for name, array in arrays.items():
        table = np.atleast_2d(array.squeeze())
        if table.ndim > 2 or table.dtype.kind not in "iufc":
            raise ValueError(
                f"it holds {array.dtype} of shape {array.shape}; save one row of samples"
            )
        rows = table if len(table) < table.shape[1] else table.T
        check_limit(len(rows), MAX_FIELDS, "columns")
        for number, row in enumerate(rows, 1):
            columns[name if len(rows) == 1 else f"{name}[{number}]"] = row
    return columns


def _of_columns(load: Callable[[], Columns], is_complex: bool, wanted: Choice) -> Capture:
    columns = load()
    times = [name for name, column in columns.items() if is_time(column[:_FIRST_TIMES])]
    names = [name for name in columns if name not in times]
    chosen = [names[place] for place in signal_columns(names, wanted, is_complex)]
    length = len(columns[chosen[0]])
    ends = ((name, float(columns[name][0]), float(columns[name][-1])) for name in times)
    rate = next(filter(None, (rate_of_times(*each, length) for each in ends)), None)

    def read(start: int, count: int) -> np.ndarray:
        loaded = load()
        return joined([loaded[name][start : start + count] for name in chosen])

    return Capture(length, read, rate)
