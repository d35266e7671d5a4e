"""Adaptive OFDM for GNU Radio: bit and power loading, and a modem that uses it.

The names in `__all__` and the blocks in `bitload.blocks` are the public interface. Each loads on
first use, so importing the package is quick and needs no GNU Radio.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Allocation": "allocators",
    "LoadingProblem": "allocators",
    "allocate": "allocators",
    "methods": "allocators",
    "register": "allocators",
    "constellation": "modulation",
    "draw_channel": "channel",
    "eigenmodes": "channel",
    "svd_beamforming": "channel",
    "read_channel": "files",
    "Profile": "phy",
    "Modem": "link",
    "simulated_channel": "channel.simulation",
    "compare": "studies.comparison",
    "reproduce": "studies.papers",
    "sweep": "studies.trials",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "blocks":
        return import_module("bitload.blocks")
    if name not in _HOMES:
        raise AttributeError(f"module 'bitload' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"bitload.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "blocks"]
