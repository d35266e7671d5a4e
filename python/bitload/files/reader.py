"""`read_channel`: recognises a file by its contents, and hands it to its parser."""

import os
import sys
from pathlib import Path
from typing import BinaryIO

import numpy as np

from bitload.files import arrays, compression, recording
from bitload.files.channel_file import ChannelFile, interpret
from bitload.files.contents import Contents
from bitload.files.encoding import as_text, is_plain_text
from bitload.files.json_text import looks_like_json, parse_json
from bitload.files.limits import MAX_BYTES, check_limit
from bitload.files.matlab import is_matlab, parse_matlab
from bitload.files.options import Options
from bitload.files.tables.delimited import parse_delimited
from bitload.files.tables.workbook import is_workbook, parse_workbook

_OTHER_FORMATS = {
    b"MATLAB 7.3": "it is a MATLAB 7.3 file; save it again with save -v7",
    b"# Created by Octave": "it is in Octave's text format; save it again with save -v7",
    b"\x89HDF\r\n": "it is an HDF5 file; save the array as .npy, or as .mat with save -v7",
    b"\xd0\xcf\x11\xe0": "it is an old or encrypted Excel file; save it as .xlsx or CSV",
} | {bytes([0x80, protocol]): f"it {arrays.PICKLED}" for protocol in range(2, 6)}
_PIECE_BYTES = 1 << 20  # the size limit is checked after each


def read_channel(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    noise: float | None = None,
    snr_db: float | None = None,
    field: str | None = None,
    sheet: str | None = None,
    unused: float | None = None,
    antennas: tuple[int, int] | None = None,
    decimal: str | None = None,
    vector_length: int | None = None,
    dtype: str | None = None,
) -> ChannelFile:
    """Read the channel estimates in a file, or on standard input if `path` is "-".

    The contents tell the format: a text table, JSON, .npy, .npz, .mat, .xlsx or a recording by
    `csi_sink`, any of them gzipped. The keywords settle what a file leaves open.

    Args:
        unit: of real values, "db" or "linear".
        noise: a linear power to divide the channel's power by.
        snr_db: scale the channel so that this is its mean SNR.
        field, sheet: the column or array to read, and the sheet of a workbook.
        unused: the value that marks a carrier as not measured.
        antennas: read only this pair (rx, tx), counted from 0.
        decimal: the decimal mark, "point" or "comma".
        vector_length, dtype: read the raw vectors that a file sink wrote.

    Raises:
        ValueError: the file is damaged, ambiguous or too large. The message names the cause.
        OSError: it cannot be opened.
    """
    unit = unit.lower() if isinstance(unit, str) else unit
    options = Options(
        unit, noise, snr_db, field, sheet, unused, antennas, decimal, vector_length, dtype
    )
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with np.errstate(all="ignore"):
            return interpret(_parse(_load(path), Path(name).suffix.lower(), options), name, options)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    except MemoryError:
        raise ValueError(f"{name}: too large for the memory that is free") from None


def _load(path: str | os.PathLike[str]) -> bytes:
    if path == "-":
        if sys.stdin is None:
            raise ValueError("it is closed")
        return _read_bounded(sys.stdin.buffer)
    with open(path, "rb") as stream:
        check_limit(os.fstat(stream.fileno()).st_size, MAX_BYTES, "bytes")
        return _read_bounded(stream)


def _read_bounded(stream: BinaryIO) -> bytes:
    """Pipes and devices have no size to check beforehand, and may have no end."""
    pieces = []
    size = 0
    while piece := stream.read(_PIECE_BYTES):
        size += len(piece)
        check_limit(size, MAX_BYTES, "bytes")
        pieces.append(piece)
    return b"".join(pieces)


def _parse(data: bytes, suffix: str, options: Options) -> Contents:
    # Raw values can begin with any three bytes.
    if data.startswith(compression.GZIP_MAGIC) and (suffix == ".gz" or not options.vector_length):
        data = compression.inflate(data)
    if not data:
        raise ValueError("it is empty")
    if data.startswith(recording.MAGIC):
        return recording.parse_recording(data)
    if data.startswith(arrays.NPY_MAGIC):
        return arrays.parse_npy(data)
    if data.startswith(compression.ZIP_MAGICS):
        archive = compression.open_archive(data)
        if is_workbook(archive):
            return parse_workbook(archive, data, options)
        return arrays.parse_npz(archive)
    if is_matlab(data):
        return parse_matlab(data)
    if options.vector_length and not is_plain_text(data):
        return arrays.parse_raw(data, suffix, options.vector_length, options)
    return _parse_text(data, suffix, options)


def _parse_text(data: bytes, suffix: str, options: Options) -> Contents:
    for opening, advice in _OTHER_FORMATS.items():
        if data.startswith(opening):
            raise ValueError(advice)
    text = as_text(data)
    if text is None and suffix == ".mat":
        raise ValueError("it is not a level 5 MATLAB file; save it again with save -v7")
    if text is None:
        raise ValueError("it is binary; for a file sink's raw vectors give --vector-length")
    if suffix in (".json", ".jsonl") or looks_like_json(text):
        return parse_json(text, options.decimal)
    return parse_delimited(text, options)
