"""Adaptive OFDM for GNU Radio: bit and power loading, and a modem that uses it.

The names in `__all__`, `bitload.blocks` and `bitload.testing` are the public interface. Each loads
on first use, so importing the package is quick and needs no GNU Radio.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bitload import blocks as blocks
    from bitload import testing as testing
    from bitload.allocators import Allocation, LoadingProblem, allocate, methods, register
    from bitload.channel import draw_channel, eigenmodes, svd_beamforming
    from bitload.channel.simulation import simulated_channel
    from bitload.files import read_channel
    from bitload.lab.generator import Waveform, waveform
    from bitload.lab.measurement import Measurement
    from bitload.lab.scope import measure
    from bitload.modem import Modem
    from bitload.modulation import Constellation, constellation
    from bitload.phy import Profile
    from bitload.phy.waveform.mask import SpectralMask
    from bitload.studies.comparison import compare
    from bitload.studies.papers import reproduce
    from bitload.studies.trials import sweep

__version__ = "0.1.0"

__all__ = [
    "Allocation",
    "Constellation",
    "LoadingProblem",
    "Measurement",
    "Modem",
    "Profile",
    "SpectralMask",
    "Waveform",
    "allocate",
    "compare",
    "constellation",
    "draw_channel",
    "eigenmodes",
    "measure",
    "methods",
    "read_channel",
    "register",
    "reproduce",
    "simulated_channel",
    "svd_beamforming",
    "sweep",
    "waveform",
]

# Where each name is loaded from. Editors and type checkers read the imports above instead.
_HOMES = {
    "Allocation": "allocators",
    "LoadingProblem": "allocators",
    "allocate": "allocators",
    "methods": "allocators",
    "register": "allocators",
    "Constellation": "modulation",
    "constellation": "modulation",
    "draw_channel": "channel",
    "eigenmodes": "channel",
    "svd_beamforming": "channel",
    "read_channel": "files",
    "Profile": "phy",
    "SpectralMask": "phy.waveform.mask",
    "Modem": "modem",
    "simulated_channel": "channel.simulation",
    "Waveform": "lab.generator",
    "waveform": "lab.generator",
    "Measurement": "lab.measurement",
    "measure": "lab.scope",
    "compare": "studies.comparison",
    "reproduce": "studies.papers",
    "sweep": "studies.trials",
}


def _load(name: str) -> Any:
    if name in ("blocks", "testing"):
        return import_module(f"bitload.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'bitload' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"bitload.{_HOMES[name]}"), name)
    return value


if not TYPE_CHECKING:  # or a type checker would accept any name, however misspelt
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "blocks", "testing"]
