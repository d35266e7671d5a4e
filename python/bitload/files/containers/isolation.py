"""Runs a library's reader in a child process, with limits on its memory and time.

A damaged file can crash HDF5 or SciPy's MATLAB reader, or send them round in circles.
"""

import importlib
import io
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

from bitload.files.containers.workspace import workspace_contents
from bitload.files.contents import Contents
from bitload.files.limits import TooLargeError
from bitload.files.source import Source

_MEMORY_BYTES = 3 << 30
_SECONDS = 10  # of processor time, and one more for each mebibyte of the file
# The child finds modules where this process does, and never in the folder of the user's data.
_CHILD = "import sys; sys.path[:] = sys.argv[2:]; import {} as child; child.serve(sys.argv[1])"
_ENVIRONMENT = {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1"}  # no plug-ins, no threads


def parse_isolated(module: str, container: str, source: Source) -> Contents:
    """Parse a file with `read_variables(stream)` of the module that is named."""
    child = subprocess.run(
        [sys.executable, "-c", _CHILD.format(__name__), module, *sys.path],
        input=source.data,
        capture_output=True,
        env=os.environ | _ENVIRONMENT,
    )
    if child.returncode > 0:  # a signal, which is negative, is the library's crash or endless loop
        reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(f"the process that reads {container} failed: {reason!r:.300}")
    # Our own child made this, of plain numbers and names.
    result = None if child.returncode else pickle.loads(child.stdout)
    if result is None:
        raise ValueError(f"the {container} file is damaged or cut short")
    if isinstance(result, str):
        raise ValueError(result)
    return workspace_contents(container, result, source.options)


def serve(module: str) -> None:
    """The child. It writes the variables, a sentence if a limit is passed, or None for damage."""
    read_variables = importlib.import_module(module).read_variables
    data = sys.stdin.buffer.read()
    for name, most in ("AS", _MEMORY_BYTES), ("CPU", _SECONDS + (len(data) >> 20)), ("CORE", 0):
        with suppress(ImportError, ValueError, OSError):  # it is lower already, or there is none
            import resource

            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))
    result: Any
    try:
        result = read_variables(io.BytesIO(data))
    except TooLargeError as error:
        result = str(error)
    except Exception:  # whatever the damage happens to cause
        result = None
    pickle.dump(result, sys.stdout.buffer)
