"""Builds from a copy of the checkout, with no network, and runs the result as a new user."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BASE_PYTHON = Path(sys.base_prefix, "bin", "python3")
# The folder, compiler and pybind11 of scripts/setup's build, whose objects ccache then has.
BUILD_DIR = "build/kernels"
_SHARED_SETTINGS = ("CMAKE_CXX_COMPILER:", "pybind11_DIR:")
_NOT_SOURCE = shutil.ignore_patterns(".*", "build", "dist", "__pycache__", "*.so")


def run(*command, env, cwd=None, status=0):
    done = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True, timeout=900)
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr if status else done.stdout


def copy_of_checkout(folder):
    shutil.copytree(ROOT, folder, ignore=_NOT_SOURCE)
    shutil.copy(ROOT / ".gitignore", folder)
    return folder


def build_environment():
    """Lends pip this environment's build tools, in place of downloading them."""
    cache = ROOT / BUILD_DIR / "CMakeCache.txt"
    lines = cache.read_text().splitlines() if cache.exists() else []
    return os.environ | {
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "SKBUILD_BUILD_DIR": BUILD_DIR,
        "CMAKE_ARGS": " ".join(f"-D{line}" for line in lines if line.startswith(_SHARED_SETTINGS)),
    }


def make_venv(folder, *, sees_gnuradio=True):
    shared = ["--system-site-packages"] * sees_gnuradio
    run(BASE_PYTHON, "-m", "venv", "--without-pip", *shared, folder, env=os.environ)
    return folder


def pip(venv, *words):
    run(venv / "bin/python", "-m", "pip", *words, env=build_environment())


def pip_install(venv, source):
    pip(venv, "install", "--no-index", "--no-build-isolation", "--no-cache-dir", source)


class User:
    """Somebody with an empty home folder, who knows nothing of the checkout."""

    def __init__(self, home, **variables):
        home.mkdir()
        self.home = home
        dropped = ("PYTHON", "GRC_", "XDG_", "VIRTUAL_ENV")
        kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
        self.env = kept | {"HOME": str(home)} | variables

    def run(self, *command, status=0):
        return run(*command, env=self.env, cwd=self.home, status=status)

    def findings(self, *bitload, status=0):
        report = json.loads(self.run(*bitload, "doctor", "--json", status=status))
        assert report["ok"] == (status == 0)
        return {finding["name"]: finding for finding in report["findings"]}

    def files(self):
        """What the home folder holds, but for the caches and settings of other programs."""
        paths = (
            path for path in self.home.rglob("*") if "bitload" in str(path.relative_to(self.home))
        )
        return sorted(paths)
