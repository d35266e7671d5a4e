"""WAV files, through libsndfile."""

import os
import wave
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from bitload.files.iq.formats import sample_format
from bitload.files.writing import whole_file

_MAX_DATA_BYTES = 2**32 - 64


def is_wav_name(name: str | os.PathLike[str]) -> bool:
    return Path(name).suffix.lower() == ".wav"


@contextmanager
def wav_reader(stream: BinaryIO, name: object) -> Iterator[Any]:
    """A `soundfile.SoundFile`. `name` is what an error calls it."""
    import soundfile

    try:
        with soundfile.SoundFile(stream) as sound:
            yield sound
    except RuntimeError:
        raise ValueError(f"{name} is not a WAV file, or is damaged") from None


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
