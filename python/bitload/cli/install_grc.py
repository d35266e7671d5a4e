"""`bitload install-grc`: makes the blocks appear, and run, in GNU Radio Companion.

It writes only in the user's own folders: copies of the block definitions, and two small modules
through which GRC's Python finds this install.
"""

import argparse
import shutil
import site
import sys
from contextlib import suppress
from pathlib import Path

from bitload.cli._companion import (
    PACKAGE,
    Companion,
    find_companion,
    shipped,
    shipped_definitions,
)
from bitload.cli._json import add_json_option, to_json
from bitload.cli._terminal import show
from bitload.files import whole_file

_SUBFOLDER = "gr-bitload"
# `--undo` knows its own files by this line, so it must stay the same in every release.
_MARK = "# Written by `bitload install-grc`, and removed by `bitload install-grc --undo`.\n"
_MODULES = {
    # The folders go last, so that GNU Radio keeps the NumPy that it was built for.
    "bitload.py": """\
import importlib.util
import os
import sys

source = {source!r}
if not os.path.exists(source):
    raise ImportError(f"{{source}} is gone; run `bitload install-grc` from the new install")
sys.path += [folder for folder in {folders!r} if folder not in sys.path]
spec = importlib.util.spec_from_file_location("bitload", source)
sys.modules["bitload"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["bitload"])
""",
    "gnuradio/bitload.py": """\
import sys

import bitload

sys.modules[__name__] = bitload
""",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--undo", action="store_true", help="remove what this command wrote")
    action.add_argument("--examples", metavar="DIR", help="also copy the examples to a new folder")
    parser.add_argument("--python", help="the Python that runs GRC (default: ask GRC)")
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    companion = find_companion(arguments.python)
    if arguments.undo:
        removed = _remove(companion)
        report: dict[str, object] = {"removed": list(map(str, removed))}
        text = f"removed {len(removed)} files" if removed else "there was nothing to remove"
    else:
        if arguments.examples and Path(arguments.examples).exists():
            raise ValueError(f"{arguments.examples} exists already; name a new folder")
        written = _install(companion, arguments.python)
        examples = shipped("examples")
        if arguments.examples:
            ignored = shutil.ignore_patterns("__pycache__")
            examples = shutil.copytree(examples, Path(arguments.examples), ignore=ignored)
        report = {"written": list(map(str, written)), "examples": str(examples)}
        lines = [f"wrote to {folder}" for folder in sorted({path.parent for path in written})]
        lines += ["The blocks are ready: start GRC, or reload its blocks."]
        text = "\n".join([*lines, f"The examples are in {examples}"])
    show(*[to_json(report)] if arguments.json else text.split("\n"))
    return 0


def _install(companion: Companion, python: str | None) -> list[Path]:
    """Replace an earlier run's files. If the blocks then do not load, put those back."""
    earlier = {path: path.read_bytes() for path in _written(companion)}
    try:
        _remove(companion)
        files = _needed(find_companion(python) if earlier else companion)
        _write(files)
        _check(find_companion(python))
    except BaseException:
        _remove(companion)
        _write(earlier)
        raise
    return list(files)


def _needed(companion: Companion) -> dict[Path, bytes]:
    """What GRC lacks: after `cmake --install` into its own prefix, nothing."""
    definitions = {path.name: path.read_bytes() for path in shipped_definitions()}
    if not definitions:
        raise ValueError(f"this install has no block definitions in {shipped('grc')}; reinstall")
    present = companion.definitions()
    if other := next((p for p in present if p.read_bytes() != definitions.get(p.name)), None):
        raise ValueError(
            f"GRC has another version's blocks in {other.parent}; uninstall that first"
        )
    missing = definitions.keys() - {path.name for path in present}
    files = {companion.user_blocks / _SUBFOLDER / name: definitions[name] for name in missing}
    if companion.package == PACKAGE:
        return files
    if companion.user_packages is None:
        raise ValueError(
            f"{companion.python} ignores the user's site-packages; "
            "unset PYTHONNOUSERSITE, or install gr-bitload into that Python"
        )
    folders = site.getsitepackages([sys.prefix]) if sys.prefix != sys.base_prefix else []
    folders = [folder for folder in folders if Path(folder).is_dir()]
    for name, template in _MODULES.items():
        if (path := companion.user_packages / name).exists():
            raise ValueError(f"{path} is in the way; remove it first")
        code = template.format(source=str(PACKAGE / "__init__.py"), folders=folders)
        files[path] = (_MARK + code).encode()
    return files


def _check(companion: Companion) -> None:
    if companion.fault:
        raise ValueError(
            f"the blocks do not load in {companion.python}, which runs GRC ({companion.fault}); "
            "install gr-bitload in a venv of that Python, made with --system-site-packages"
        )
    if companion.package != PACKAGE:
        raise ValueError(f"GRC finds another gr-bitload first, in {companion.package}; remove that")


def _write(files: dict[Path, bytes]) -> None:
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path) as stream:
            stream.write(content)


def _written(companion: Companion) -> list[Path]:
    """The files of any earlier run, from this install or another."""
    paths = sorted((companion.user_blocks / _SUBFOLDER).glob("bitload*.yml"))
    modules = [companion.user_packages / name for name in _MODULES if companion.user_packages]
    return paths + [p for p in modules if p.is_file() and p.read_bytes().startswith(_MARK.encode())]


def _remove(companion: Companion) -> list[Path]:
    paths = _written(companion)
    for path in paths:
        cache = path.parent / "__pycache__"
        for file in (path, *cache.glob(f"{path.stem}.*.pyc")):
            file.unlink()
        for folder in (cache, path.parent):
            with suppress(OSError):  # it holds somebody else's files
                folder.rmdir()
    return paths
