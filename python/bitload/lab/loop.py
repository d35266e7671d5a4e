"""The known symbols that a generator repeats."""

import math
import zlib

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload._profile import Profile
from bitload.coding.sequences import random_bits
from bitload.modulation import Constellations
from bitload.phy.arrays import Points
from bitload.phy.waveform import fourier
from bitload.phy.waveform.mapper import Mapper

PROBE_BITS = 2  # QPSK's constant power measures a carrier best

_HEADROOM = 2**12  # keeps the modem's own clipping out of reach, since the waveform sets its own


class Loop:
    """Pseudo-random bits under a table. A column is a data carrier, and then a pilot.

    Symbols are numbered round the loop, so any whole number names one. A carrier with a gain and no
    bits is sounded, as a pilot is.
    """

    def __init__(
        self,
        profile: Profile,
        bits: NDArray[np.uint8],
        gain: NDArray[np.float32],
        symbols: int,
        seed: int,
        constellations: Constellations,
    ) -> None:
        self.profile = profile
        self.symbols = symbols
        self.carriers = np.array(profile.data_carriers + profile.pilot_carriers)
        pilots = (0, len(profile.pilot_carriers))
        self.gain = np.pad(gain, pilots, constant_values=1)
        self.sizes = np.pad(bits, pilots)
        self.sizes[(self.sizes == 0) & (self.gain > 0)] = PROBE_BITS
        self.mapper = Mapper(self.sizes, self.gain, constellations=constellations)
        # Each table has its own bits, so that one's capture cannot pass for another's.
        table_id = zlib.crc32(self.sizes.tobytes() + self.gain.astype("<f4").tobytes())
        name = f"waveform {seed} {symbols} {table_id}"
        self._bits = random_bits(name, symbols * self.mapper.total_bits).reshape(symbols, -1)

    @property
    def band_edge(self) -> float:
        """The highest frequency sent, in cycles a sample."""
        return float(np.abs(self.carriers[self.gain > 0]).max() / self.profile.fft_len)

    @property
    def amplitude(self) -> float:
        """Of a carrier at power 1, such that all of them together have an RMS of 1."""
        kept = 0.5 if self.profile.real else 1  # of the power, by the real part alone
        return 1 / math.sqrt(kept * len(self.carriers))

    def bits(self, first: int, count: int) -> NDArray[np.uint8]:
        """[symbol, bit], carrier by carrier."""
        return self._bits[np.arange(first, first + count) % self.symbols]

    def points(self, first: int, count: int) -> Points:
        """[symbol, column], with their gains."""
        return self.mapper.map(self.bits(first, count).ravel())

    def samples(self, first: int, count: int) -> Points:
        """Unclipped. A real profile sends their real part."""
        grid = np.zeros((count, self.profile.fft_len), np.complex64)
        grid[:, self.carriers] = self.points(first, count)
        symbols = fourier.inverse(self.profile.fft_len)(grid)
        scale = self.amplitude / _HEADROOM
        return kernels.add_prefixes(symbols, self.profile.cp_len, scale) * np.float32(_HEADROOM)
