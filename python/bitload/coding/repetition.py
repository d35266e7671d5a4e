"""The two simplest codes: every bit sent once, and every bit of another code repeated."""

from fractions import Fraction

import numpy as np

from bitload._kernels import coding as kernels
from bitload.coding.code import Bytes, Code, Doubles
from bitload.coding.quantiser import Llrs
from bitload.coding.sequences import random_bytes
from bitload.modulation import Constellation, error_model

_CHIPS = np.unpackbits(random_bytes("chips", 1021))


class Uncoded(Code):
    name = family = "none"
    number = 0
    rate = 1.0
    model = "exact"
    automatic = False

    def slots_for(self, length: int) -> int:
        return 8 * length

    def capacity(self, slots: int) -> int:
        return slots // 8

    def encode(self, data: Bytes, slots: int) -> Bytes:
        return np.unpackbits(data, count=slots)

    def decode(self, llr: Llrs, length: int) -> Bytes:
        return kernels.hard_decisions(np.asarray(llr, np.float32), length)

    def bit_metric(self, size: int, snr: Doubles) -> Doubles:
        """The BER itself."""
        return error_model(self.model).ber(size, snr)

    def constellation_metric(self, shape: Constellation, snr: Doubles) -> Doubles:
        return error_model(self.model).constellation_ber(shape, snr)

    def ber(self, mean_metric: Doubles) -> Doubles:
        return mean_metric


class Repeated(Code):
    """Another code with every bit sent several times. The interleaver separates the copies."""

    selectable = automatic = False

    def __init__(self, number: int, inner: Code, copies: int) -> None:
        self._copies = copies
        self._inner = inner
        self.number = number
        self.rate = inner.rate / copies
        self.name = str(Fraction(self.rate).limit_denominator())
        self.family = inner.family
        self.model = inner.model
        self.burst_bits = inner.burst_bits

    def slots_for(self, length: int) -> int:
        return self._copies * self._inner.slots_for(length)

    def capacity(self, slots: int) -> int:
        return self._inner.capacity(slots // self._copies)

    def encode(self, data: Bytes, slots: int) -> Bytes:
        return np.repeat(self._inner.encode(data, -(-slots // self._copies)), self._copies)[:slots]

    def decode(self, llr: Llrs, length: int) -> Bytes:
        copies = np.reshape(llr[: len(llr) - len(llr) % self._copies], (-1, self._copies))
        return self._inner.decode(copies.dot(np.ones(self._copies, np.float32)), length)

    def bit_metric(self, size: int, snr: Doubles) -> Doubles:
        return self._inner.bit_metric(size, snr)

    def ber(self, mean_metric: Doubles) -> Doubles:
        """The Bhattacharyya parameters of independent copies multiply."""
        return self._inner.ber(mean_metric**self._copies)


class Spread(Repeated):
    """The copies are scrambled, since a symbol of a few distinct bits would have high peaks."""

    def encode(self, data: Bytes, slots: int) -> Bytes:
        return super().encode(data, slots) ^ np.resize(_CHIPS, slots)

    def decode(self, llr: Llrs, length: int) -> Bytes:
        return super().decode(np.where(np.resize(_CHIPS, len(llr)), -llr, llr), length)
