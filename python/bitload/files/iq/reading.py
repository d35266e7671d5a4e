"""Opens a recording, and reads it a piece at a time."""

import json
import math
import os
import tarfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from bitload.files.iq.formats import SampleFormat, sample_format
from bitload.files.iq.table_log import TABLES_SUFFIX
from bitload.files.iq.wav import is_wav_name, wav_reader

DATA_SUFFIX = ".sigmf-data"
META_SUFFIX = ".sigmf-meta"
EXTENSION = "bitload"  # the namespace of our own fields

_ARCHIVE_SUFFIX = ".sigmf"
_MAX_METADATA_BYTES = 1 << 24
_FORMAT_BY_SUFFIX = {
    **dict.fromkeys([".cf32", ".fc32", ".cfile"], "cf32"),
    **dict.fromkeys([".cs16", ".sc16", ".ci16"], "cs16"),
    **dict.fromkeys([".cs8", ".sc8", ".ci8"], "cs8"),
    ".cu8": "cu8",
    **dict.fromkeys([".f32", ".rf32"], "rf32_le"),
}
_WAV_DATATYPES = {"PCM_U8": "ru8", "PCM_16": "ri16_le", "PCM_32": "ri32_le", "FLOAT": "rf32_le"}


@dataclass(frozen=True)
class IqFile:
    """Where a recording's samples lie, and what its metadata or its name says of them."""

    path: Path
    size_bytes: int
    offset_bytes: int = 0
    format: SampleFormat | None = None
    channels: int = 1
    sample_rate: float | None = None
    frequency_hz: float | None = None
    breaks: int = 0  # in the stream, after each of which SigMF begins a new capture
    link: Mapping[str, Any] = field(default_factory=dict)  # our own SigMF fields
    tables_path: Path | None = None
    channel: int | None = None  # the only one to read

    def __len__(self) -> int:
        """The whole samples in each channel."""
        return self.size_bytes // self._stride

    def read(self, start: int, count: int) -> np.ndarray:
        """[sample], or [channel, sample] if there are several. Fewer past the end."""
        with self.path.open("rb") as stream:
            samples = self._interleaved(stream, start, max(0, min(count, len(self) - start)))
        if self.channel is not None:
            return np.ascontiguousarray(samples[self.channel :: self.channels])
        return samples if self.channels == 1 else samples.reshape(-1, self.channels).T

    def pieces(self, count: int) -> Iterator[np.ndarray]:
        return (self.read(start, count) for start in range(0, len(self), count))

    def _interleaved(self, stream: BinaryIO, start: int, count: int) -> np.ndarray:
        assert self.format
        stream.seek(self.offset_bytes + start * self._stride)
        data = stream.read(count * self._stride)
        return self.format.decode(data[: len(data) - len(data) % self._stride])

    @property
    def _stride(self) -> int:
        assert self.format
        return self.format.sample_bytes * self.channels


class _WavFile(IqFile):
    """Its size and format are those of the floats that it is read as."""

    def _interleaved(self, stream: BinaryIO, start: int, count: int) -> np.ndarray:
        with wav_reader(stream, self.path) as sound:
            sound.seek(min(start, len(self)))
            return sound.read(count, "float32").ravel()


def sigmf_name(path: str | os.PathLike[str]) -> str:
    """The name that a recording's two files share."""
    name = os.fspath(path)
    suffix = Path(name).suffix
    return name.removesuffix(suffix) if suffix.startswith(_ARCHIVE_SUFFIX) else name


class SigmfPaths(NamedTuple):
    data: Path
    meta: Path
    tables: Path


def sigmf_paths(name: str | os.PathLike[str]) -> SigmfPaths:
    """The files of the recording that has this name, or this file."""
    suffixes = DATA_SUFFIX, META_SUFFIX, TABLES_SUFFIX
    return SigmfPaths(*(Path(sigmf_name(name) + suffix) for suffix in suffixes))


def open_iq(given: str | os.PathLike[str]) -> IqFile:
    """A raw or WAV file; a SigMF archive; or a SigMF pair, by either file or their shared name."""
    path = Path(given)
    meta_path = sigmf_paths(path).meta
    if path.suffix == _ARCHIVE_SUFFIX and path.is_file():
        return _open_archive(path)
    if meta_path.is_file() and (path.suffix in (DATA_SUFFIX, META_SUFFIX) or not path.is_file()):
        return _open_pair(meta_path)
    if is_wav_name(path) and _size(path):
        return _open_wav(path)
    return IqFile(path, _size(path), format=format_by_suffix(path))


def format_by_suffix(path: Path) -> SampleFormat | None:
    """Of a raw file, if its name tells."""
    named = _FORMAT_BY_SUFFIX.get(path.suffix.lower())
    return sample_format(named) if named else None


def _size(path: Path) -> int:
    size = path.stat().st_size
    if not path.is_file():
        raise ValueError(f"{path} is not a plain file; record to one, and give its name")
    return size


def _open_wav(path: Path) -> IqFile:
    with path.open("rb") as stream, wav_reader(stream, path) as sound:
        about = {"channels": sound.channels, "sample_rate": sound.samplerate}
        # A recorder that was killed may have left the size as 0. Its samples are then a raw file.
        if not sound.frames and (datatype := _WAV_DATATYPES.get(sound.subtype)):
            start = stream.tell()
            return IqFile(path, _size(path) - start, start, sample_format(datatype), **about)
        floats = SampleFormat(sound.subtype, np.dtype("f4"), is_complex=False)
        size = sound.frames * sound.channels * floats.sample_bytes
        return _WavFile(path, size, format=floats, **about)


def _open_pair(meta_path: Path) -> IqFile:
    with meta_path.open("rb") as stream:
        metadata = _parse(stream.read(_MAX_METADATA_BYTES), meta_path)
    dataset = metadata["global"].get("core:dataset")
    path = meta_path.with_suffix(DATA_SUFFIX)
    if isinstance(dataset, str) and Path(dataset).name:
        path = meta_path.with_name(Path(dataset).name)
    file = _described(path, 0, _size(path), metadata)
    tables_path = meta_path.with_suffix(TABLES_SUFFIX)
    return replace(file, tables_path=tables_path) if tables_path.is_file() else file


def _open_archive(path: Path) -> IqFile:
    try:
        with tarfile.open(path, "r:") as archive:
            members = {member.name: member for member in archive if member.isfile()}
            meta = next(name for name in members if name.endswith(META_SUFFIX))
            data = members[sigmf_name(meta) + DATA_SUFFIX]
            stream = archive.extractfile(meta)
            assert stream
            metadata = _parse(stream.read(_MAX_METADATA_BYTES), path)
    except (tarfile.TarError, StopIteration, KeyError):
        raise ValueError(f"{path} is not an uncompressed SigMF archive") from None
    return _described(path, data.offset_data, data.size, metadata)


def _parse(text: bytes, path: Path) -> dict[str, Any]:
    try:
        metadata = json.loads(text)
        captures = metadata.setdefault("captures", [])
        sections = [metadata["global"], *captures]
        is_valid = isinstance(captures, list) and all(isinstance(each, dict) for each in sections)
        if is_valid and isinstance(metadata["global"]["core:datatype"], str):
            return dict(metadata)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise ValueError(f"{path} is not SigMF metadata, which is JSON with a global core:datatype")


def _described(path: Path, offset: int, size: int, metadata: Mapping[str, Any]) -> IqFile:
    about, captures = metadata["global"], metadata["captures"]
    first = captures[0] if captures else {}
    header = min(int(_positive(first, "core:header_bytes") or 0), size)
    trailer = int(_positive(about, "core:trailing_bytes") or 0)
    ours = f"{EXTENSION}:"
    return IqFile(
        path,
        size_bytes=max(0, size - header - trailer),
        offset_bytes=offset + header,
        format=sample_format(about["core:datatype"]),
        channels=math.ceil(_positive(about, "core:num_channels") or 1),
        sample_rate=_positive(about, "core:sample_rate"),
        frequency_hz=_positive(first, "core:frequency"),
        breaks=len(captures[1:]),
        link={key[len(ours) :]: value for key, value in about.items() if key.startswith(ours)},
    )


def _positive(section: Mapping[str, Any], key: str) -> float | None:
    value = section.get(key)
    return float(value) if isinstance(value, int | float) and 0 < value < 2**63 else None
