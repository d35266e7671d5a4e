"""Finds the function that `module:function` or `path.py:function` names."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import reduce
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from .failures import blaming


def imported_module(name: str) -> ModuleType:
    """A module is run once in a process, as by `import`."""
    source, _, _ = name.rpartition(":")
    return _from_file(name, source) if source.endswith(".py") else _from_module(name, source)


def imported_function(name: str) -> Callable[..., Any]:
    source, _, attribute = name.rpartition(":")
    module = imported_module(name)
    try:
        function: Any = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        defined = ", ".join(_functions_of(module)) or "none"
        raise ValueError(f"{source} has no function {attribute!r}; it has {defined}") from None
    if not callable(function):
        raise ValueError(f"{name} is {function!r:.40}, but a method must be a function")
    return function


def _from_module(name: str, source: str) -> ModuleType:
    if not all(part.isidentifier() for part in source.split(".")):
        raise ValueError(f"method is {name!r}; give module:function or path.py:function")
    if source not in sys.modules:
        _search_too(os.getcwd())  # which `python` does, and an installed command does not
    try:
        with blaming(name):
            return import_module(source)
    except ModuleNotFoundError as error:
        if not f"{source}.".startswith(f"{error.name}."):  # the module's own import failed
            raise
    raise ValueError(
        f"method is {name!r}, but there is no module {source} here or on Python's path; "
        "give its file, as in path.py:function"
    )


def _from_file(name: str, source: str) -> ModuleType:
    path = Path(source).expanduser().resolve()
    # Files of one name may lie in several folders, or share it with an installed module.
    module_name = "_bitload_method_" + hashlib.sha256(os.fsencode(path)).hexdigest()[:16]
    if module_name in sys.modules:
        return sys.modules[module_name]
    if not path.is_file():
        raise ValueError(f"method is {name!r}, but there is no file {source}")
    specification = spec_from_file_location(module_name, path)
    assert specification
    module = sys.modules[module_name] = module_from_spec(specification)
    _search_too(str(path.parent))  # for the modules beside it
    try:
        with blaming(name):
            # Not from cached bytecode, which misses an edit made within the same second.
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except BaseException:
        del sys.modules[module_name]
        raise
    return module


def _search_too(folder: str) -> None:
    """Last, so that no file there hides an installed module."""
    if folder not in sys.path:
        sys.path.append(folder)


def _functions_of(module: ModuleType) -> list[str]:
    return [
        name
        for name, value in vars(module).items()
        if callable(value) and getattr(value, "__module__", None) == module.__name__
    ]
