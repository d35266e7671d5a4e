"""The link: link adaptation, automatic repeat request (ARQ), and `Modem`, which adds a PHY."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bitload.link.link import Link
    from bitload.link.modem import Modem
    from bitload.link.settings import Settings

__all__ = ["Link", "Modem", "Settings"]


def __getattr__(name: str) -> Any:
    if name not in __all__:  # each loads on first use, so that a simulated channel needs none
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{name.lower()}"), name)
