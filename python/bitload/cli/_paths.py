"""Keeps what a command writes apart from what it reads, and from what it prints."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from bitload.files.iq.reading import sigmf_paths
from bitload.files.writing import descriptor_of, is_stream

Name = str | Path | None  # None is an option that was left out


def refuse_clashes(reads: Iterable[Name], writes: Iterable[Name]) -> None:
    """Refuse to write a file twice, or one that is read, by whatever links and spellings.

    `reads` takes options as they were given: files, `-`, SigMF names and `path.py:function`.
    """
    inputs = {_identity(path): path for name in reads if name for path in _files(str(name))}
    outputs: dict[object, Name] = {}
    for path in map(str, filter(bool, writes)):
        identity = _identity(path)
        if identity in inputs and os.path.isfile(path):
            raise ValueError(f"{path} would replace the input {inputs[identity]}; write elsewhere")
        if identity in outputs and not is_stream(path):
            raise ValueError(f"{outputs[identity]} and {path} are one file; give each its own name")
        outputs[identity] = path


def reserve_standard_output(path: str | None) -> str | None:
    """The name by which to write `path`. If that is standard output, nothing else gets there.

    Radios' drivers print too, so the descriptor itself is turned to standard error.
    """
    if not path or descriptor_of(path) != 1 or not os.path.isdir("/dev/fd"):
        return path
    reserved = os.dup(1)
    os.dup2(2, 1)
    return f"/dev/fd/{reserved}"


def _files(name: str) -> Iterator[str | Path]:
    yield "/dev/stdin" if name == "-" else name
    yield os.path.expanduser(name.rpartition(":")[0])
    recording = sigmf_paths(name)
    if os.path.isfile(recording.meta):
        yield from recording


def _identity(path: str | Path) -> object:
    if not os.path.exists(path):
        return os.path.realpath(path)
    status = os.stat(path)
    return status.st_dev, status.st_ino
