"""The GNU Radio blocks. Each loads on first use, so only the dashboard needs Qt."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bitload.blocks.allocator import allocator
    from bitload.blocks.byte_receiver import byte_receiver
    from bitload.blocks.byte_sender import byte_sender
    from bitload.blocks.channel import channel
    from bitload.blocks.csi_from_tags import csi_from_tags
    from bitload.blocks.csi_sink import csi_sink
    from bitload.blocks.csi_source import csi_source
    from bitload.blocks.dashboard import dashboard
    from bitload.blocks.demapper import demapper
    from bitload.blocks.file_receiver import file_receiver
    from bitload.blocks.file_sender import file_sender
    from bitload.blocks.ip_guard import ip_guard
    from bitload.blocks.link import link
    from bitload.blocks.mapper import mapper
    from bitload.blocks.ofdm_demapper import ofdm_demapper
    from bitload.blocks.ofdm_equalizer import ofdm_equalizer
    from bitload.blocks.ofdm_fine_sync import ofdm_fine_sync
    from bitload.blocks.ofdm_header_generator import ofdm_header_generator
    from bitload.blocks.ofdm_header_parser import ofdm_header_parser
    from bitload.blocks.ofdm_mapper import ofdm_mapper
    from bitload.blocks.ofdm_rx import ofdm_rx
    from bitload.blocks.ofdm_tx import ofdm_tx
    from bitload.blocks.payload_source import payload_source
    from bitload.blocks.receiver import receiver
    from bitload.blocks.transceiver import transceiver
    from bitload.blocks.transmitter import transmitter
    from bitload.blocks.udp_socket import udp_socket

__all__ = [
    "allocator",
    "byte_receiver",
    "byte_sender",
    "channel",
    "csi_from_tags",
    "csi_sink",
    "csi_source",
    "dashboard",
    "demapper",
    "file_receiver",
    "file_sender",
    "ip_guard",
    "link",
    "mapper",
    "ofdm_demapper",
    "ofdm_equalizer",
    "ofdm_fine_sync",
    "ofdm_header_generator",
    "ofdm_header_parser",
    "ofdm_mapper",
    "ofdm_rx",
    "ofdm_tx",
    "payload_source",
    "receiver",
    "transceiver",
    "transmitter",
    "udp_socket",
]


class _Blocks(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{name}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing a submodule binds it here, where it would hide the block of the same name.
        if name in __all__ and isinstance(value, ModuleType):
            value = getattr(value, name)
        super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Blocks
