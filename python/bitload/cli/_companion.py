"""What GNU Radio Companion sees. It may run on another Python, so that one is asked."""

import json
import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

_PATIENCE_S = 120  # GRC builds its block cache on first use, which is slow
_QUESTIONS = """
import inspect, json, site
from gnuradio import gr
from gnuradio.grc.core.Config import Config

wants_prefix = "install_prefix" in inspect.signature(Config).parameters  # conda-forge's does
prefix = {"install_prefix": gr.prefix()} if wants_prefix else {}
config = Config(version=gr.version(), prefs=gr.prefs(), **prefix)
answers = {
    "user_blocks": config.hier_block_lib_dir,
    "block_folders": config.block_paths,
    "user_packages": site.getusersitepackages() if site.ENABLE_USER_SITE else None,
}
try:
    from gnuradio import bitload
    answers["package"] = bitload.__path__[0]
    bitload.blocks.transceiver
except Exception as error:
    answers["fault"] = f"{type(error).__name__}: {error}"
print(json.dumps(answers))
"""


@dataclass(frozen=True)
class Companion:
    """One installation of GRC, as the current user sees it."""

    python: str
    user_blocks: Path  # the folder that GRC reads without being told; it differs by release
    block_folders: list[Path]
    user_packages: Path | None  # None if its Python ignores the user's site-packages
    package: Path | None  # what `from gnuradio import bitload` gives there
    fault: str  # why the blocks do not load there, if they do not

    def definitions(self) -> list[Path]:
        """Every definition of one of our blocks that GRC would load."""
        found = (folder.rglob("bitload_*.block.yml") for folder in self.block_folders)
        return sorted({path for paths in found for path in paths})


def find_companion(python: str | None = None) -> Companion:
    """Ask the Python that runs `gnuradio-companion`, or the one given."""
    command = [python] if python else _interpreter()
    done = run_python(command, _QUESTIONS)
    if done.returncode:
        raise ValueError(f"{shlex.join(command)} cannot load GRC: {last_words(done)}")
    answers = json.loads(done.stdout.splitlines()[-1])
    return Companion(
        shlex.join(command),
        Path(answers["user_blocks"].split(os.pathsep)[0]).expanduser(),
        [Path(folder) for folder in answers["block_folders"]],
        answers["user_packages"] and Path(answers["user_packages"]),
        Path(answers["package"]).resolve() if "package" in answers else None,
        answers.get("fault", ""),
    )


def shipped(name: str) -> Path:
    """The folder `grc` or `examples`: inside an installed package, or at the top of a checkout."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parents[1] / name


def shipped_definitions() -> list[Path]:
    return sorted(shipped("grc").glob("*.yml"))


def run_python(command: list[str], code: str) -> subprocess.CompletedProcess[str]:
    """Run code in a process of its own, where it may crash, and away from the working folder."""
    try:
        return subprocess.run(
            [*command, "-c", code],
            cwd="/",
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_S,
        )
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(command, 1, "", f"no answer in {_PATIENCE_S} s")


def last_words(done: subprocess.CompletedProcess[str]) -> str:
    if done.returncode < 0:
        return f"it crashed with signal {-done.returncode}"
    return (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]


def _interpreter() -> list[str]:
    program = shutil.which("gnuradio-companion") or shutil.which("grcc")
    if not program:
        raise ValueError("gnuradio-companion is not on the PATH")
    with open(program, errors="replace") as stream:
        line = stream.readline(1024)
    if not (line.startswith("#!") and "python" in line):
        raise ValueError(f"{program} does not say which Python it runs on; give --python")
    return line[2:].split()
