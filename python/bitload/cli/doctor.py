"""`bitload doctor`: says what is wrong with this install, and how to fix it.

Whatever may be broken is imported in another process, so this module must itself need nothing.
"""

import argparse
import re
import shlex
import sys
from collections.abc import Iterator
from typing import NamedTuple

from bitload import __version__
from bitload.cli._companion import (
    PACKAGE,
    Companion,
    find_companion,
    last_words,
    run_python,
    shipped_definitions,
)
from bitload.cli._json import add_json_option, to_json
from bitload.cli._terminal import show

_LIBRARIES = {
    "numpy": (1, 21),
    "scipy": (1, 8),
    "matplotlib": (3, 5),
    "tqdm": (4, 57),
    "chardet": (4, 0),
    "cryptography": (3, 4),
    "dpkt": (1, 9),
    "openpyxl": (3, 0),
    "soundfile": (0, 10),
}
if sys.version_info < (3, 11):
    _LIBRARIES["tomli"] = (1, 2)
_EXTRAS = {
    "dashboard": ("pyqtgraph, gnuradio.qtgui", "python3-pyqtgraph and GNU Radio's gr-qtgui"),
    "USRP": ("gnuradio.uhd", "GNU Radio with gr-uhd"),
    "HackRF": ("gnuradio.soapy", "GNU Radio with gr-soapy, and soapysdr-module-hackrf"),
}
_SYSTEM_PYTHON = "/usr/bin/python3"
_INSTALL_GRC = "run `bitload install-grc`"


class Finding(NamedTuple):
    """`status` is "ok", "problem", or "note" for an optional part that is absent."""

    name: str
    status: str
    detail: str
    fix: str = ""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if there is a problem. No radio is opened."
    parser.add_argument("--python", help="the Python that runs GRC (default: ask GRC)")
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    findings = []
    for finding in _examine(arguments.python):
        findings.append(finding)
        if not arguments.json:
            show(f"{finding.status:8}{finding.name:12}{finding.detail}")
            if finding.fix:
                show(f"{'':20}fix: {finding.fix}")
    problems = sum(finding.status == "problem" for finding in findings)
    if arguments.json:
        print(to_json({"ok": not problems, "findings": [each._asdict() for each in findings]}))
    return 1 if problems else 0


def _examine(grc_python: str | None) -> Iterator[Finding]:
    yield Finding("gr-bitload", "ok", f"{__version__} in {PACKAGE}")
    yield Finding("Python", "ok", f"{sys.version.split()[0]}, {sys.executable}")
    yield from (_library(name, oldest) for name, oldest in _LIBRARIES.items())
    yield _kernels()
    yield (gnuradio := _gnuradio())
    if gnuradio.status != "ok":
        return
    yield _blocks()
    for name, (modules, packages) in _EXTRAS.items():
        works, said = _attempt(f"import {modules}; print({modules!r})")
        yield Finding(name, "ok", said) if works else Finding(name, "note", said, f"get {packages}")
    try:
        companion = find_companion(grc_python)
    except (ValueError, OSError) as error:
        yield Finding("GRC", "note", str(error), "install GNU Radio Companion, or give --python")
    else:
        yield _companion(companion)


def _attempt(code: str) -> tuple[bool, str]:
    """Whether the code runs with this process's module path, and what it printed or raised."""
    done = run_python([sys.executable], f"import sys; sys.path[:] = {sys.path!r}\n{code}")
    if done.returncode:
        return False, last_words(done)
    return True, done.stdout.strip().rpartition("\n")[2]


def _version(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", text)[:3]))


def _library(name: str, oldest: tuple[int, int]) -> Finding:
    works, said = _attempt(f"import {name}; print({name}.__version__)")
    if works and _version(said) >= oldest:
        return Finding(name, "ok", said)
    # pip may bring a newer NumPy along, which GNU Radio cannot load.
    fix = f"install {name} {oldest[0]}.{oldest[1]} or later (Debian: apt install python3-{name})"
    return Finding(name, "problem", f"{said} is too old" if works else said, fix)


def _kernels() -> Finding:
    # Without the compiled file, the folder of type stubs is imported in its place.
    works, said = _attempt("from bitload import _kernels; _kernels.phy; print(_kernels.__file__)")
    if works:
        return Finding("kernels", "ok", said)
    if "has no attribute" in said:
        said = f"not built for Python {sys.version_info.major}.{sys.version_info.minor}"
    return Finding("kernels", "problem", said, "install again, or in a checkout run scripts/setup")


def _gnuradio() -> Finding:
    pip = f"{shlex.quote(sys.executable)} -m pip"
    works, said = _attempt("import pmt; print(hasattr(pmt, 'intern'))")
    if works and said == "False":
        detail = "`pmt` is an unrelated package, which hides GNU Radio's"
        return Finding("GNU Radio", "problem", detail, f"{pip} uninstall pmt")
    works, said = _attempt("from gnuradio import gr, blocks; print(gr.version())")
    if works and (3, 10, 1) <= _version(said) < (3, 11):
        return Finding("GNU Radio", "ok", said)
    if works:
        return Finding(
            "GNU Radio", "problem", f"{said} is not supported", "install 3.10.1 or a later 3.10"
        )
    is_absent = re.search("No module named '(gnuradio|pmt)|cannot import name 'gr'", said)
    if re.search("numpy|initialization failed", said):  # the latter is how pybind11 puts it
        fix = f"{pip} uninstall numpy, so that the one it was built for is used"
    elif is_absent and _system_has_gnuradio():
        fix = f"install gr-bitload in a venv from `{_SYSTEM_PYTHON} -m venv --system-site-packages`"
    else:
        fix = "install GNU Radio 3.10 (Debian: apt install gnuradio); it is not on PyPI"
    return Finding("GNU Radio", "problem", said, fix)


def _system_has_gnuradio() -> bool:
    try:
        return run_python([_SYSTEM_PYTHON], "import gnuradio.gr").returncode == 0
    except OSError:
        return False


def _blocks() -> Finding:
    code = "from gnuradio import bitload; bitload.blocks.transceiver(); print(bitload.__path__[0])"
    works, said = _attempt(code)
    if works:
        return Finding("blocks", "ok", "`from gnuradio import bitload` works")
    return Finding("blocks", "problem", said, "mend the problems above, or install again")


def _companion(companion: Companion) -> Finding:
    present = companion.definitions()
    ours = {path.name: path.read_bytes() for path in shipped_definitions()}
    if not present:
        return Finding("GRC", "note", "it does not show the blocks", _INSTALL_GRC)
    folders = " and ".join(sorted({str(path.parent) for path in present}))
    if len({path.name for path in present}) < len(present):
        detail = f"it finds the blocks twice, in {folders}"
    elif len(present) < sum(name.endswith(".block.yml") for name in ours) or any(
        path.read_bytes() != ours.get(path.name) for path in present
    ):
        detail = f"its blocks, in {folders}, are from another version"
    elif companion.fault:
        detail = f"it shows the blocks, but {companion.python} cannot run them: {companion.fault}"
    elif companion.package != PACKAGE:
        detail = f"it runs another install, in {companion.package}"
    else:
        return Finding("GRC", "ok", f"{len(present)} blocks in {folders}")
    return Finding("GRC", "problem", detail, _INSTALL_GRC)
