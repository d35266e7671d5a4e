"""The physical layer: frames to samples and back."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bitload._profile import DEFAULT_LEVEL, PROFILES, Profile, resolve_profile
from bitload.coding import FEC_NAMES
from bitload.phy.frame import MAX_PAYLOAD, Estimate, Frame, Reception, Redundancy
from bitload.phy.header import Header
from bitload.phy.table import Table

if TYPE_CHECKING:
    from bitload.phy.receiver import Receiver
    from bitload.phy.transmitter import Transmitter

__all__ = [
    "DEFAULT_LEVEL",
    "FEC_NAMES",
    "MAX_PAYLOAD",
    "PROFILES",
    "Estimate",
    "Frame",
    "Header",
    "Profile",
    "Receiver",
    "Reception",
    "Redundancy",
    "Table",
    "Transmitter",
    "resolve_profile",
]


def __getattr__(name: str) -> Any:
    if name not in ("Receiver", "Transmitter"):  # loaded late, as SciPy's FFT is slow to import
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{name.lower()}"), name)
