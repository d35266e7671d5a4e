"""HDF5, and so MATLAB 7.3, Octave's -hdf5 and SOFA files.

A damaged file can crash the HDF5 library or send it round in circles, so a child process reads it.
"""

import os
import pickle
import subprocess
import sys

from bitload.files.containers.workspace import workspace_contents
from bitload.files.contents import Contents
from bitload.files.extras import import_extra
from bitload.files.source import Source

_MAGIC = b"\x89HDF\r\n\x1a\n"
_STARTS = (0, 512, 1024, 2048, 4096)  # a block of the user's own may come first, as MATLAB's does
_MATLAB = b"MATLAB 7.3"
# The child finds modules where this process does, and never in the folder of the user's data.
_CHILD = "import sys; sys.path[:] = sys.argv[1:]; import {0}_walker as walker; walker.main()"
_ENVIRONMENT = {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1"}  # no plug-ins, no threads


def is_hdf5(source: Source) -> bool:
    data = source.data
    return data.startswith(_MATLAB) or any(data.startswith(_MAGIC, start) for start in _STARTS)


def parse_hdf5(source: Source) -> Contents:
    """Parse every dataset."""
    container = "MATLAB 7.3" if source.data.startswith(_MATLAB) else "HDF5"
    import_extra("h5py", "h5py", container)
    child = subprocess.run(
        [sys.executable, "-c", _CHILD.format(__name__), *sys.path],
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
