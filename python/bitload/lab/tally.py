"""Counts what went wrong on each data carrier: error vectors, wrong bits and lost information."""

import math

import numpy as np
from numpy.typing import NDArray

from bitload.lab.demodulation import LEAST_POWER, ChannelFit, Floats
from bitload.lab.loop import Loop
from bitload.lab.tracking import Block

_BATCHES = 32  # enough for an interval, and each is long enough to hold a burst of errors
# The GMI is the best over a scale on the LLRs. Noise with heavy tails wants one under 1.
_LLR_SCALES = (0.5, 0.75, 1.0)
_SURE_NEPERS = 30  # a right bit with a larger LLR loses nothing that single precision could hold


class Tally:
    """Sums [batch, column]. A batch is a stretch of the loop, with all its repetitions.

    A device distorts each repetition alike, so only different stretches are independent samples.
    """

    def __init__(self, loop: Loop, first: int, symbols: int) -> None:
        """It expects about so many `symbols`, from the loop's symbol `first`."""
        self._loop = loop
        self._first = first
        self._distinct = min(symbols, loop.symbols)
        batches = min(_BATCHES, self._distinct)
        self.symbols = np.zeros(batches, int)
        self.noise_energy = np.zeros((batches, len(loop.sizes)))
        self.errors = np.zeros((batches, len(loop.sizes)), int)
        self._equivocation = np.zeros((len(_LLR_SCALES), len(loop.sizes)))
        self._used = np.flatnonzero(loop.sizes)
        self._first_bits = (np.cumsum(loop.sizes, dtype=int) - loop.sizes)[self._used]

    def add(self, block: Block, fit: ChannelFit) -> None:
        """`fit` must include the block.

        Each point is equalised by the fit to all the others (leave-one-out), as it could be by a
        receiver that does not know it.
        """
        batches = self._batches(block)
        np.add.at(self.symbols, batches, 1)
        h = np.where(fit.h == 0, math.sqrt(LEAST_POWER), fit.h).astype(np.complex64)
        sent_energy = fit.sent_energy.astype(np.float32)
        leverage = np.abs(block.sent) ** 2 / sent_energy
        residual = block.received - h * block.sent
        unfitted = residual / (1 - leverage)
        equalised = block.received / (h - unfitted * block.sent.conj() / sent_energy)
        _add_by_batch(self.noise_energy, batches, (residual * unfitted.conj()).real)

        snr = np.tile((np.abs(h) ** 2 / fit.noise).astype(np.float32), (len(equalised), 1))
        bits = self._loop.bits(block.first, len(equalised)).view(bool)
        llrs = self._loop.mapper.compute_llrs(equalised, snr).reshape(bits.shape)
        rows, places = np.nonzero((llrs > 0) != bits)
        columns = self._used[np.searchsorted(self._first_bits, places, "right") - 1]
        np.add.at(self.errors, (batches[rows], columns), 1)
        against = llrs * (1 - 2 * bits.view(np.int8))
        for sums, scale in zip(self._equivocation, _LLR_SCALES, strict=True):
            by_bit = _softplus(scale * against).sum(axis=0, dtype=float)
            sums[self._used] += np.add.reduceat(by_bit, self._first_bits)

    @property
    def gmi(self) -> Floats:
        """Each column's generalised mutual information, in bits a symbol."""
        lost = self._equivocation.min(axis=0) / (self.symbols.sum() * math.log(2))
        return np.maximum(self._loop.sizes - lost, 0)

    def _batches(self, block: Block) -> NDArray[np.int_]:
        places = (block.first - self._first + np.arange(len(block.sent))) % self._loop.symbols
        return np.minimum(places * len(self.symbols) // self._distinct, len(self.symbols) - 1)


def _add_by_batch(sums: Floats, batches: NDArray[np.int_], values: np.ndarray) -> None:
    for batch in np.unique(batches):
        sums[batch] += values[batches == batch].sum(axis=0, dtype=float)


def _softplus(x: NDArray[np.float32]) -> NDArray[np.float32]:
    """ln(1 + exp x). NumPy's logaddexp takes five times as long."""
    return np.maximum(x, 0) + np.log(1 + np.exp(-np.minimum(np.abs(x), _SURE_NEPERS)))
