"""Simulated channels: fading models, replayed measurements, radio impairments, MIMO eigenmodes."""

from bitload.allocators.spatial import eigenmodes, svd_beamforming
from bitload.channel.channel import Channel
from bitload.channel.impairments import RADIOS
from bitload.channel.paths import FADING_MODELS, draw_channel
from bitload.channel.settings import CHANNELS

__all__ = [
    "CHANNELS",
    "FADING_MODELS",
    "RADIOS",
    "Channel",
    "draw_channel",
    "eigenmodes",
    "svd_beamforming",
]
