"""Shannon's capacity of a simulated channel, in bits for each data carrier and symbol."""

from typing import NamedTuple

import numpy as np

from bitload.channel import Channel


class Capacities(NamedTuple):
    equal_power: float  # on every carrier and sending antenna
    water_filled: float  # over all carriers and eigenmodes, which no method can pass


def capacities_of(channel: Channel) -> Capacities:
    snr = channel.snr
    carriers = len(snr)
    sending_antennas = channel.mimo[1] if channel.mimo else 1
    return Capacities(
        equal_power=float(np.log2(1 + snr / sending_antennas).sum() / carriers),
        water_filled=_water_filled_bits(snr[snr > 0], power=carriers) / carriers,
    )


def _water_filled_bits(snr: np.ndarray, power: float) -> float:
    """The level is the lowest of those that would spend the power on the k best channels."""
    floors = np.sort(1 / snr)
    levels = (power + np.cumsum(floors)) / np.arange(1, len(floors) + 1)
    return float(np.log2(np.maximum(levels.min(initial=np.inf) / floors, 1)).sum())
