"""The link: link adaptation, automatic repeat request (ARQ), and `Modem`, which adds a PHY."""

from bitload.link.link import Link
from bitload.link.modem import Modem
from bitload.link.settings import Settings

__all__ = ["Link", "Modem", "Settings"]
