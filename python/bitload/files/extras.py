"""Calls on the libraries that only some formats need."""

import importlib
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

import numpy as np


def import_extra(module: str, package: str, purpose: str) -> ModuleType:
    """Import `module`, or name the command that installs its `package`."""
    try:
        return importlib.import_module(module)
    except (ImportError, AttributeError):  # the latter from a release too old for this NumPy
        # GNU Radio is built against the NumPy that is here, so pip must not replace it.
        command = f"{shlex.quote(sys.executable)} -m pip install {package} numpy=={np.__version__}"
        raise ValueError(f"{purpose} needs {package}; install it with: {command}") from None


@contextmanager
def blaming_the_file(refusal: str) -> Iterator[None]:
    """A library raises whatever a damaged file happens to cause, and warns of harmless things."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except MemoryError:
            raise
        except Exception:
            raise ValueError(refusal) from None
