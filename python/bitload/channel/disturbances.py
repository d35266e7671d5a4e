"""What a shared band does to a signal: clicks, bursts, a neighbour, gain steps, swapped I and Q."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from bitload._checks import number
from bitload.channel.band import Band, Samples
from bitload.channel.multipath import BLOCK
from bitload.channel.settings import ChannelSettings
from bitload.channel.waveforms import Tape, narrowband_noise, white_noise

_INTERFERER_PLACE = 0.7  # of the way up the band: clear of DC, the edges and the notch
# As shares of the sample rate. With these a neighbour fills 0.45 to 0.5 beside a built-in profile.
_INTERFERER_WIDTH = 1 / 32
_NEIGHBOUR_GAP = 0.04375
_NEIGHBOUR_WIDTH = 0.05


def interferer(settings: ChannelSettings, band: Band, rng: Generator) -> Iterator[Samples]:
    """Narrowband noise of power 1."""
    centre = band.placed("interferer_carrier", settings.interferer_carrier, _INTERFERER_PLACE)
    width = _carriers(settings, "interferer_width_carriers", _INTERFERER_WIDTH, band)
    return narrowband_noise(rng, centre / band.fft_len, width / band.fft_len)


def neighbour(settings: ChannelSettings, band: Band, rng: Generator) -> Iterator[Samples]:
    """Adjacent channels: equally strong bands of noise, of power 1 in all."""
    gap = _carriers(settings, "neighbour_gap_carriers", _NEIGHBOUR_GAP, band)
    width = _carriers(settings, "neighbour_width_carriers", _NEIGHBOUR_WIDTH, band)
    lowest, highest = band.edges
    lower = lowest - gap - width / 2
    upper = highest + gap + width / 2
    centres = {"upper": [upper], "lower": [lower], "both": [lower, upper]}[settings.neighbour_side]
    bands = [narrowband_noise(rng, at / band.fft_len, width / band.fft_len) for at in centres]
    share = np.float32(1 / np.sqrt(len(bands)))
    return (share * np.sum(blocks, axis=0) for blocks in zip(*bands, strict=True))


def pulses(kind: str, length: int, period: float, rng: Generator) -> Iterator[Samples]:
    """White noise in pulses of `length` samples, which start at random, `period` apart."""
    if period <= length:
        raise ValueError(
            f"{kind}_every_samples is {period:g}, from one start to the next, "
            f"so it must be more than {kind}_samples, {length}"
        )
    return _pulses(length, 1 / (period - length + 1), rng)


def _pulses(length: int, chance_of_start: float, rng: Generator) -> Iterator[Samples]:
    noise = Tape(white_noise(rng))
    while True:
        silence = int(rng.geometric(chance_of_start)) - 1
        for count in _in_blocks(silence):
            yield np.zeros(count, np.complex64)
        for count in _in_blocks(length):
            yield noise.take(count)


def swap_iq(x: Samples) -> Samples:
    swapped = np.empty_like(x)
    swapped.real = x.imag
    swapped.imag = x.real
    return swapped


def _in_blocks(count: int) -> Iterator[int]:
    return (min(BLOCK, count - done) for done in range(0, count, BLOCK))


def _carriers(settings: ChannelSettings, name: str, default_share: float, band: Band) -> float:
    given = getattr(settings, name)
    return default_share * band.fft_len if given is None else number(name, given, 0, band.fft_len)
