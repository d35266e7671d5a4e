"""Checksums of the code and data behind a result, so that an edit to either is noticed."""

import hashlib
import inspect
import secrets
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from bitload import _kernels
from bitload.allocators import describe, methods
from bitload.allocators.importing import imported_module
from bitload.channel import CHANNELS

_PIECE_BYTES = 2**20


def of_method(method: str) -> str:
    """That of the file that defines it, and of the modules beside that file that it uses."""
    function = describe(method).function
    if function is None:
        return of_modem()
    module = imported_module(method) if method not in methods() else inspect.getmodule(function)
    if not (home := _file(module)):
        return secrets.token_hex(32)  # typed in, so there is no telling whether it has changed
    return _digest(sorted(set(_files_used(module, home.parent, seen=set()))))


def of_channel(channel: str) -> str | None:
    """None for a model."""
    return None if channel in CHANNELS else _digest([Path(channel)])


@cache
def of_modem() -> str:
    """That of this package's code, which changes between releases too."""
    package = Path(__file__).parents[2]
    return _digest([*sorted(package.rglob("*.py")), Path(_kernels.__file__)])


def _files_used(module: Any, folder: Path, seen: set[Path]) -> Iterator[Path]:
    path = _file(module)
    if not path or path in seen or not path.is_relative_to(folder):
        return
    if "site-packages" in path.relative_to(folder).parts:  # a virtual environment in the folder
        return
    seen.add(path)
    yield path
    for value in list(vars(module).values()):
        yield from _files_used(inspect.getmodule(value), folder, seen)


def _file(module: object) -> Path | None:
    name = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return Path(name).absolute() if name and Path(name).is_file() else None


def _digest(paths: list[Path]) -> str:
    """For one file, its SHA-256."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as stream:
            while piece := stream.read(_PIECE_BYTES):
                digest.update(piece)
    return digest.hexdigest()
