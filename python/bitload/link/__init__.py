"""The link protocol: link adaptation, automatic repeat request (ARQ) and medium access."""

from bitload.link.link import Link

__all__ = ["Link"]
