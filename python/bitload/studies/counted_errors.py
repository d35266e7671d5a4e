"""Uncoded bit errors under a table, counted through the modem's mapper and Gaussian noise."""

import numpy as np
from numpy.typing import ArrayLike

from bitload.allocators import Allocation
from bitload.channel.paths import complex_normal
from bitload.modulation import GivenConstellations
from bitload.phy.waveform.mapper import Mapper

_POINTS_AT_ONCE = 2**16  # bounds the memory, whatever the count


class EstimatedChannel:
    """A channel in noise of power 1, and what both ends believe it to be.

    That is the least-squares estimate from so many training symbols at power 1, each carrier by
    itself. With None it is the truth. A dead carrier is known to be dead.
    """

    def __init__(self, snr: ArrayLike, training_symbols: int | None, seed: tuple[int, int]) -> None:
        self._seed = seed
        self.snr = np.asarray(np.ma.filled(snr, 0), float)  # as estimated
        self._h = self._estimate = np.sqrt(self.snr)
        if training_symbols is not None:
            noise = complex_normal(np.random.default_rng([*seed, 0]), self._h.shape)
            self._estimate = np.where(self._h, self._h + noise / np.sqrt(training_symbols), 0)
            self.snr = np.abs(self._estimate) ** 2

    def count_errors(
        self, table: Allocation, symbols: int, constellations: GivenConstellations
    ) -> int:
        """The wrong bits in so many OFDM symbols, equalised by the estimate.

        Every table meets the same noise, so that chance does not part two methods.
        """
        if not table.total_bits or not symbols:
            return 0
        sizes = table.bits.ravel()
        mapper = Mapper(sizes, np.ones(len(sizes)), constellations=constellations)
        gain = (table.gain * self._h).ravel()
        believed_gain = (table.gain * self._estimate).ravel()
        believed_gain[believed_gain == 0] = 1  # nothing arrives, so any scale guesses as well
        noise_source, bit_source = (np.random.default_rng([*self._seed, n]) for n in (1, 2))

        errors = 0
        step = max(_POINTS_AT_ONCE // len(sizes), 1)
        for start in range(0, symbols, step):
            count = min(step, symbols - start)
            sent = bit_source.integers(2, size=count * table.total_bits, dtype=np.uint8)
            heard = mapper.map(sent) * gain + complex_normal(noise_source, (count, len(sizes)))
            decided = mapper.demap((heard / believed_gain).astype(np.complex64))
            errors += int(np.count_nonzero(decided != sent))
        return errors
