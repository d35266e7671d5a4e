"""The GNU Radio blocks. Each loads on first use, so only the dashboard needs Qt."""

import sys
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType
from typing import TYPE_CHECKING, Any

# Each public module holds one block, of the same name.
_NAMES = [module.name for module in iter_modules(__path__) if not module.name.startswith("_")]

if TYPE_CHECKING:
    from bitload.blocks.allocator import allocator as allocator
    from bitload.blocks.byte_receiver import byte_receiver as byte_receiver
    from bitload.blocks.byte_sender import byte_sender as byte_sender
    from bitload.blocks.channel import channel as channel
    from bitload.blocks.csi_from_tags import csi_from_tags as csi_from_tags
    from bitload.blocks.csi_sink import csi_sink as csi_sink
    from bitload.blocks.csi_source import csi_source as csi_source
    from bitload.blocks.dashboard import dashboard as dashboard
    from bitload.blocks.demapper import demapper as demapper
    from bitload.blocks.file_receiver import file_receiver as file_receiver
    from bitload.blocks.file_sender import file_sender as file_sender
    from bitload.blocks.ip_guard import ip_guard as ip_guard
    from bitload.blocks.link import link as link
    from bitload.blocks.mapper import mapper as mapper
    from bitload.blocks.ofdm_demapper import ofdm_demapper as ofdm_demapper
    from bitload.blocks.ofdm_equalizer import ofdm_equalizer as ofdm_equalizer
    from bitload.blocks.ofdm_fine_sync import ofdm_fine_sync as ofdm_fine_sync
    from bitload.blocks.ofdm_header_generator import ofdm_header_generator as ofdm_header_generator
    from bitload.blocks.ofdm_header_parser import ofdm_header_parser as ofdm_header_parser
    from bitload.blocks.ofdm_mapper import ofdm_mapper as ofdm_mapper
    from bitload.blocks.ofdm_rx import ofdm_rx as ofdm_rx
    from bitload.blocks.ofdm_tx import ofdm_tx as ofdm_tx
    from bitload.blocks.payload_source import payload_source as payload_source
    from bitload.blocks.predictor import predictor as predictor
    from bitload.blocks.receiver import receiver as receiver
    from bitload.blocks.transceiver import transceiver as transceiver
    from bitload.blocks.transmitter import transmitter as transmitter
    from bitload.blocks.udp_socket import udp_socket as udp_socket
else:
    __all__ = _NAMES


class _Blocks(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _NAMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{name}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing a submodule binds it here, where it would hide the block of the same name.
        if name in _NAMES and isinstance(value, ModuleType):
            value = getattr(value, name)
        super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return _NAMES


sys.modules[__name__].__class__ = _Blocks
