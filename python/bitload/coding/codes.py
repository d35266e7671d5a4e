"""Forward error correction. A new code is a `Code` with a free `number`, added to `CODES`."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import coding as kernels
from bitload.coding.quantiser import Llrs, quantise

Bytes = NDArray[np.uint8]


class Code(ABC):
    """Turns a frame's bytes into the bits that fill its symbols' slots, and soft bits back."""

    name: str  # as users give it in `fec`
    number: int  # its name in a header, 0 to 15
    rate: float

    @abstractmethod
    def slots_for(self, length: int) -> int:
        """How many coded bits carry this many bytes."""

    @abstractmethod
    def capacity(self, slots: int) -> int:
        """How many bytes this many coded bits carry."""

    @abstractmethod
    def encode(self, data: Bytes, slots: int) -> Bytes:
        """Exactly `slots` zeros and ones."""

    @abstractmethod
    def decode(self, llr: Llrs, length: int) -> Bytes:
        """`length` bytes from log-likelihood ratios, ln P(1)/P(0)."""


class Uncoded(Code):
    number = 0
    rate = 1.0

    def slots_for(self, length: int) -> int:
        return 8 * length

    def capacity(self, slots: int) -> int:
        return slots // 8

    def encode(self, data: Bytes, slots: int) -> Bytes:
        return np.unpackbits(data, count=slots)

    def decode(self, llr: Llrs, length: int) -> Bytes:
        return np.packbits(llr[: 8 * length] > 0)


class Convolutional(Code):
    """The K=7 (133, 171) code, ended with six zeros. `kept` marks the output bits that are sent."""

    _TAIL = 6

    def __init__(self, number: int, kept: str) -> None:
        self._kept = np.array([int(mark) for mark in kept], np.uint8)
        self._inputs, self._outputs = len(kept) // 2, kept.count("1")
        self.number, self.rate = number, self._inputs / self._outputs

    def slots_for(self, length: int) -> int:
        return -(-(8 * length + self._TAIL) * self._outputs // self._inputs)

    def capacity(self, slots: int) -> int:
        return max(slots * self._inputs // self._outputs - self._TAIL, 0) // 8

    def encode(self, data: Bytes, slots: int) -> Bytes:
        return kernels.convolutional_encode(data, self._kept, slots)

    def decode(self, llr: Llrs, length: int) -> Bytes:
        return kernels.viterbi_decode(quantise(llr), self._kept, length)


class Doubled(Code):
    """Another code with every bit sent twice. The interleaver parts the twins."""

    def __init__(self, number: int, inner: Code) -> None:
        self.number, self.rate, self._inner = number, inner.rate / 2, inner

    def slots_for(self, length: int) -> int:
        return 2 * self._inner.slots_for(length)

    def capacity(self, slots: int) -> int:
        return self._inner.capacity(slots // 2)

    def encode(self, data: Bytes, slots: int) -> Bytes:
        return np.repeat(self._inner.encode(data, -(-slots // 2)), 2)[:slots]

    def decode(self, llr: Llrs, length: int) -> Bytes:
        return self._inner.decode(np.add(llr[:-1:2], llr[1::2], dtype=np.float32), length)


CODES: dict[str, Code] = {
    "1/2": Convolutional(1, "11"),
    "2/3": Convolutional(2, "1110"),
    "3/4": Convolutional(3, "111001"),
    "5/6": Convolutional(4, "1110011001"),
    "none": Uncoded(),
}
FEC_NAMES = tuple(CODES)  # those that a user picks from
CODES["1/4"] = Doubled(5, CODES["1/2"])  # gets a link started where half of the band is dead
for _name, _code in CODES.items():
    _code.name = _name
HEADER_CODE = CODES["1/2"]
FEC_BY_NUMBER = {code.number: name for name, code in CODES.items()}


def code_numbered(number: int) -> Code | None:
    return CODES.get(FEC_BY_NUMBER.get(number, ""))


def code_named(name: str) -> Code:
    if not isinstance(name, str) or name not in CODES:
        raise ValueError(f"fec is {name!r}; give {', '.join(FEC_NAMES)}")
    return CODES[name]
