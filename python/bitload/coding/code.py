"""What the rest of the modem knows of a forward error correction (FEC) code."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from bitload.coding.quantiser import Llrs
from bitload.coding.soft_buffer import SoftBuffer
from bitload.modulation import Constellation
from bitload.modulation.equivalent_snr import equivalent_qam_snr

Bytes = NDArray[np.uint8]
Doubles = NDArray[np.float64]


class Code(ABC):
    """Bytes to coded bits, log-likelihood ratios (LLRs) to bytes, and how often that fails.

    The error model is an effective-SNR mapping in two steps. `bit_metric` says how unreliable each
    carrier's coded bits are, and `ber` turns the mean over a frame's bits into an error rate.
    """

    name: str  # as users give it in `fec`
    family: str
    number: int  # its name in a header and in a report
    rate: float
    model: str  # the thresholds that `allocate` loads with, for this code
    burst_bits: float = 1.0  # wrong bits that one decoding error leaves, on average
    selectable: bool = True  # a user may name it, and a report may ask for it
    automatic: bool = True  # `fec="auto"` may choose it
    incremental: bool = False  # it has further redundancy, for hybrid ARQ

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
        """`length` bytes from LLRs, ln P(1)/P(0)."""

    @abstractmethod
    def bit_metric(self, size: int, snr: Doubles) -> Doubles:
        """For QAM of `size` bits at each linear SNR: from 0, certain, to about 1."""

    @abstractmethod
    def ber(self, mean_metric: Doubles) -> Doubles:
        """The bit error rate (BER) after decoding, at each mean of `bit_metric`."""

    def constellation_metric(self, shape: Constellation, snr: Doubles) -> Doubles:
        """As `bit_metric`, with this constellation in the place of QAM."""
        return self.bit_metric(shape.bits, equivalent_qam_snr(shape, snr))

    def encode_more(self, data: Bytes, slots: int, offset: int) -> Bytes:
        """For an incremental code: `slots` bits from this offset of its circular buffer."""
        raise NotImplementedError(f"{self} has no further redundancy")

    def offset_after(self, length: int, slots: int, offset: int) -> int:
        """For an incremental code: where to go on, after `slots` bits of a body from `offset`."""
        raise NotImplementedError(f"{self} has no further redundancy")

    def soft_buffer(self, length: int) -> SoftBuffer:
        """For an incremental code: an empty buffer for a body of this many bytes."""
        raise NotImplementedError(f"{self} has no further redundancy")

    def ber_of_body(self, mean_metric: Doubles, length: int) -> Doubles:
        """As `ber`, for a body of `length` bytes. A block code does worse on a short one."""
        return self.ber(mean_metric)

    def per(self, ber: float, payload_bits: float) -> float:
        """The packet error rate (PER) at this BER, with bursts that come independently."""
        return -math.expm1(-ber * payload_bits / self.burst_bits)

    def ber_for(self, per: float, payload_bits: float) -> float:
        """The BER that gives this PER, while that is small."""
        return per * self.burst_bits / payload_bits

    def __repr__(self) -> str:
        return f"<Code {self.name}>"
