"""Writes a waveform for a generator, with a description from which `measure` makes it again."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from bitload._profile import profile_text
from bitload.files import whole_file
from bitload.files.iq import SampleFormat, sample_format
from bitload.files.iq.reading import format_by_suffix
from bitload.lab.generator import Waveform, waveform

Writer = Callable[[IO[bytes], Waveform], None]

_KIND = "bitload waveform"
_VERSION = 1
_MAX_DESCRIPTION_BYTES = 2**23  # more than the longest table with the largest constellations
_PIECE_SAMPLES = 2**16  # that are turned into text at once
_MAX_WAV_RATE = 2**29  # its header holds the bytes a second in 32 bits


def description_path(path: str | os.PathLike[str]) -> Path:
    """NAME.csv.json for NAME.csv."""
    name = os.fspath(path)
    return Path(name if name.lower().endswith(".json") else f"{name}.json")


def write_waveform(sent: Waveform, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write the samples in the form that the suffix names, or as raw ones of this `format`."""
    write = _writer(sent, Path(path), format)
    with whole_file(description_path(path), "w") as description, whole_file(path) as stream:
        write(stream, sent)
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in _fields(sent).items())
        description.write("{\n" + ",\n".join(lines) + "\n}\n")


def read_waveform(path: str | os.PathLike[str]) -> Waveform:
    """The waveform that `write_waveform` wrote, by the name of either file."""
    described = description_path(path)
    if not described.exists() and Path(path).exists():
        raise ValueError(
            f"{described} is missing; give first the waveform that `bitload waveform` wrote, "
            "with that description beside it, and then the capture"
        )
    with described.open("rb") as stream:
        text = stream.read(_MAX_DESCRIPTION_BYTES)
    try:
        return _remade(json.loads(text))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{described} does not describe a waveform: {cause}") from None


def _fields(sent: Waveform) -> dict[str, Any]:
    idle = sent.gain[sent.bits == 0].astype(float)
    return {
        "kind": _KIND,
        "version": _VERSION,
        "profile": profile_text(sent.profile),
        "symbols": sent.symbols,
        "seed": sent.seed,
        "samples": sent.length,
        "sample_rate": sent.sample_rate,
        "generator_rate": sent.generator_rate,
        "clip_db": sent.clip_db,
        "full_scale": sent.full_scale,
        "idle_power": float(idle.max(initial=0) ** 2),
        "bits": sent.bits.tolist(),
        "gain": sent.gain.tolist(),
        "constellations": {
            size: shape.points.view(float).tolist() for size, shape in sent.constellations.items()
        },
    }


def _remade(fields: dict[str, Any]) -> Waveform:
    if fields["kind"] != _KIND or fields["version"] != _VERSION:
        raise ValueError("it is of another kind, or from a later version of gr-bitload")
    shapes = fields["constellations"].items()
    keys = "symbols seed sample_rate generator_rate clip_db full_scale idle_power"
    return waveform(
        fields["profile"],
        fields,
        constellations={int(size): np.array(parts, float).view(complex) for size, parts in shapes},
        **{key: fields[key] for key in keys.split()},
    )


def _writer(sent: Waveform, path: Path, format: str | None) -> Writer:
    suffix = path.suffix.lower()
    if suffix in _WRITERS and not format:
        return _WRITERS[suffix]
    raw = sample_format(format) if format else format_by_suffix(path)
    if not raw or suffix in (*_WRITERS, ".json"):
        raise ValueError(
            f"cannot write {path}: end its name with {', '.join(_WRITERS)}; or for raw samples "
            "with .f32 or .cf32, or with .bin and a --format such as ri16"
        )
    if raw.is_complex == sent.profile.real:
        kind, examples = ("real", "rf32 or ri16") if raw.is_complex else ("complex", "cf32 or cs16")
        raise ValueError(f"the waveform is {kind}, and {raw.name} is not; give {examples}")
    return lambda stream, sent: stream.writelines([_encoded(sent, raw)])


def _encoded(sent: Waveform, raw: SampleFormat) -> bytes:
    """As whole numbers, a `full_scale` up to 1 is a share of their range, and above 1 a code."""
    if raw.part.kind == "f" or sent.full_scale <= 1:
        return raw.encode(sent.samples)
    codes = 2 ** (8 * raw.part.itemsize - 1)
    if sent.full_scale > codes:
        raise ValueError(f"full_scale is {sent.full_scale:g}, but {raw.name} reaches only {codes}")
    return raw.encode(sent.samples / np.float32(codes))


def _write_text(stream: IO[bytes], sent: Waveform) -> None:
    """A line for each sample, or for its I and Q, with no header: all generators take that."""
    rows = sent.samples.view(np.float32).reshape(sent.length, -1)
    line = ",".join(["%.7g"] * rows.shape[1]) + "\n"
    for start in range(0, len(rows), _PIECE_SAMPLES):
        piece = rows[start : start + _PIECE_SAMPLES]
        stream.write((line * len(piece) % tuple(piece.ravel().tolist())).encode())


def _write_numpy(stream: IO[bytes], sent: Waveform) -> None:
    np.save(stream, sent.samples)


def _write_matlab(stream: IO[bytes], sent: Waveform) -> None:
    from scipy.io import savemat

    samples = sent.samples.astype(np.result_type(sent.samples, float))
    savemat(stream, {"samples": samples, "sample_rate": sent.generator_rate}, oned_as="column")


def _write_wav(stream: IO[bytes], sent: Waveform) -> None:
    """16 bits, with I on the left and Q on the right."""
    from scipy.io import wavfile

    rate = sent.generator_rate
    if rate % 1 or rate > _MAX_WAV_RATE:
        raise ValueError(
            f"a WAV file's rate is a whole number up to {_MAX_WAV_RATE:,}, not {rate:g}; "
            "write CSV or raw samples"
        )
    codes = np.frombuffer(_encoded(sent, sample_format("ri16_le")), "<i2")
    wavfile.write(stream, int(rate), codes.reshape(sent.length, -1))


_WRITERS: dict[str, Writer] = {
    ".csv": _write_text,
    ".txt": _write_text,
    ".npy": _write_numpy,
    ".mat": _write_matlab,
    ".wav": _write_wav,
}
