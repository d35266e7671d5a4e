"""Simulated channels: fading models, replayed measurements, radio impairments, MIMO eigenmodes."""

from bitload.allocators.spatial import eigenmodes, svd_beamforming
from bitload.channel.channel import Channel
from bitload.channel.impairments import RADIOS, Impairments
from bitload.channel.paths import FADING_MODELS, draw_channel

CHANNELS = ("awgn", "notch", *FADING_MODELS)

__all__ = [
    "CHANNELS",
    "FADING_MODELS",
    "RADIOS",
    "Channel",
    "Impairments",
    "draw_channel",
    "eigenmodes",
    "svd_beamforming",
]
