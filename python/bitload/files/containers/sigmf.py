"""SigMF recordings of channel estimates, or of an impulse response."""

import re

import numpy as np

from bitload.files.containers.vectors import refusal_of_stream, whole_vectors
from bitload.files.contents import Contents, Field
from bitload.files.iq import open_iq
from bitload.files.iq.reading import DATA_SUFFIX, META_SUFFIX
from bitload.files.limits import MAX_BYTES, check_limit
from bitload.files.source import Source

_METADATA = re.compile(rb'\s*\{.*"core:datatype"', re.DOTALL)
_SUFFIXES = (DATA_SUFFIX, META_SUFFIX, ".sigmf")


def is_sigmf(source: Source) -> bool:
    return source.suffix in _SUFFIXES or _METADATA.match(source.data, 0, 1 << 16) is not None


def parse_sigmf(source: Source) -> Contents:
    """Parse a pair of files, by either of them, or an archive. The values stay unscaled."""
    path, options = source.path, source.options
    if path is None or source.suffix not in _SUFFIXES or not path.is_file():
        raise ValueError(
            f"a SigMF recording is read by its name, unpacked, such as NAME{META_SUFFIX}"
        )
    if source.suffix == DATA_SUFFIX and not source.beside(path.stem + META_SUFFIX):
        raise ValueError(
            f"it is SigMF data, but the {META_SUFFIX} that describes it is not beside it"
        )
    recording = open_iq(path)
    if not options.vector_length and options.kind != "impulse":
        raise refusal_of_stream("a SigMF recording")
    assert recording.format
    check_limit(recording.size_bytes, MAX_BYTES, "bytes")
    with open(recording.path, "rb") as stream:
        stream.seek(recording.offset_bytes)
        data = stream.read(recording.size_bytes)
    length = options.vector_length or max(len(recording), 1)
    # Interleaved channels are receive antennas, unless each is one carrier of the vector.
    antennas = 1 if recording.channels == options.vector_length else recording.channels
    part = recording.format.part
    values, notes = whole_vectors(data, part, length * antennas, recording.format.is_complex)
    if part.kind == "u":
        middle = (2 ** (8 * part.itemsize) - 1) / 2
        values = values - middle * (1 + 1j if recording.format.is_complex else 1)
    if antennas > 1:
        is_channel = recording.format.is_complex or options.kind == "impulse"
        values = values.reshape(len(values), length, antennas, *[1] * is_channel)
    fields = [Field("", values)]
    if recording.sample_rate and options.kind == "impulse":
        fields.append(Field("sample_rate", np.array(recording.sample_rate)))
    return Contents(f"SigMF {recording.format.datatype}", fields, notes, is_arranged=True)
