"""The systems that the two GPA papers simulate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bitload.channel import draw_channel, eigenmodes


@dataclass(frozen=True)
class System:
    """A channel whose every tap has unit variance, and its sizes. The noise has power 1."""

    antennas: int
    taps: int
    ber: float
    bits: tuple[int, ...]

    @property
    def keywords(self) -> dict[str, Any]:
        return {"model": "qam", "ber": self.ber, "bits": self.bits}

    def draw(self, rng: np.random.Generator, subchannels: int) -> np.ndarray:
        """The power gains of this many subchannels, counting every mode of every carrier."""
        carriers = subchannels // self.antennas
        pairs = (self.antennas, self.antennas)
        h = draw_channel("rayleigh", carriers, antennas=pairs, taps=self.taps, seed=rng)
        gains = eigenmodes(h) if self.antennas > 1 else np.abs(h) ** 2
        return self.taps * gains.ravel()


MIMO_OFDM = System(antennas=4, taps=6, ber=1e-4, bits=(2, 4, 6))
NARROWBAND = System(antennas=4, taps=1, ber=1e-3, bits=(1, 2, 3, 4, 5, 6))
# The paper says "order 6", which is 7 taps, but the counts in its Table 2 come from 6.
OFDM = System(antennas=1, taps=6, ber=1e-3, bits=(1, 2, 3, 4, 5, 6))
