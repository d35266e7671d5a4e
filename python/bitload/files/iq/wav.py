"""WAV files of a link's real samples, read and written a piece at a time."""

import os
import struct
import wave
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bitload.files.iq.formats import SampleFormat, sample_format
from bitload.files.writing import whole_file

_PCM = 1
_FLOAT = 3
_EXTENSIBLE = 0xFFFE  # the true kind then starts the sub-format
_DATATYPES = {
    (_PCM, 1): "ru8",
    (_PCM, 2): "ri16_le",
    (_PCM, 4): "ri32_le",
    (_FLOAT, 4): "rf32_le",
    (_FLOAT, 8): "rf64_le",
}
_MAX_CHUNKS = 64  # before the samples
_MAX_DATA_BYTES = 2**32 - 64


class _Pcm24(SampleFormat):
    """NumPy has no integers of three bytes."""

    def decode(self, data: bytes) -> np.ndarray:
        widened = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0)))
        return sample_format("ri32_le").decode(widened.tobytes())


class WavLayout(NamedTuple):
    format: SampleFormat
    channels: int
    sample_rate: float
    offset_bytes: int
    size_bytes: int


def is_wav_name(name: str | os.PathLike[str]) -> bool:
    return Path(name).suffix.lower() == ".wav"


def wav_layout(path: Path) -> WavLayout:
    """Where the samples lie. A recorder that was killed leaves their size as 0, or too large."""
    with path.open("rb") as stream:
        start = stream.read(12)
        description = b""
        for _ in range(_MAX_CHUNKS if start[:4] + start[8:] == b"RIFFWAVE" else 0):
            name, size = struct.unpack("<4sI", stream.read(8).ljust(8, b"\0"))
            body = stream.tell()
            if name == b"fmt ":
                description = stream.read(min(size, 40))
            if name == b"data" and len(description) >= 16:
                left = max(0, path.stat().st_size - body)
                return WavLayout(*_described(description, path), body, min(size or left, left))
            stream.seek(body + size + size % 2)
    raise ValueError(f"{path} is not a WAV file, or is damaged")


def _described(description: bytes, path: Path) -> tuple[SampleFormat, int, float]:
    kind, channels, rate, _, frame_bytes = struct.unpack_from("<HHIIH", description)
    if kind == _EXTENSIBLE:
        kind = int.from_bytes(description[24:26], "little")
    key = kind, frame_bytes // channels if channels and rate else 0
    if key == (_PCM, 3):
        return _Pcm24("ri24_le", np.dtype("V3"), is_complex=False), channels, rate
    if key not in _DATATYPES:
        raise ValueError(f"{path} is compressed, or damaged; save it as PCM or as floats")
    return sample_format(_DATATYPES[key]), channels, rate


@contextmanager
def wav_writer(
    path: str | os.PathLike[str], sample_rate: float
) -> Iterator[Callable[[np.ndarray], None]]:
    """A function that adds float32 samples to a 16-bit file, which appears whole or not at all."""
    pcm = sample_format("ri16_le")
    with whole_file(path) as stream, wave.open(stream, "wb") as file:
        file.setparams((1, pcm.sample_bytes, round(sample_rate), 0, "NONE", ""))

        def write(samples: np.ndarray) -> None:
            if (file.tell() + len(samples)) * pcm.sample_bytes > _MAX_DATA_BYTES:
                raise ValueError("a WAV file holds at most 4 GB; send a smaller file")
            file.writeframesraw(pcm.encode(samples))

        yield write
