"""The live Qt display of a link or an allocator."""

from bitload.blocks.dashboard.block import dashboard

__all__ = ["dashboard"]
