"""Prints the folder, relative to an install prefix, in which this Python looks for packages."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
folders = [Path(folder).resolve() for folder in site.getsitepackages()]
under_prefix = [folder.relative_to(prefix) for folder in folders if prefix in folder.parents]
usual = f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"
# Debian's /usr/local lies under the prefix /usr, but does not belong to it.
own = (folder.as_posix() for folder in under_prefix if folder.parts[0].lower().startswith("lib"))
print(next(own, usual))
