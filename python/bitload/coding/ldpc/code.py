"""One rate of the LDPC family, as the modem sees it."""

from fractions import Fraction

import numpy as np

from bitload.coding.code import Bytes, Code, Doubles
from bitload.coding.ldpc.combining import LdpcSoftBuffer
from bitload.coding.ldpc.encoder import encode
from bitload.coding.ldpc.interleaver import interleave
from bitload.coding.ldpc.rate_matching import columns_reached, next_offset, select_bits
from bitload.coding.ldpc.segmentation import segment
from bitload.coding.quantiser import Llrs
from bitload.coding.soft_buffer import SoftBuffer
from bitload.modulation.ldpc_model import LdpcModel

# Dead carriers erase bits in a regular pattern, which costs more than their share of the mutual
# information. No margin on the SNR could make up for that.
_ERASURE_PENALTY = 0.05
_ERASURE_SHARPNESS = 16  # spares the bits that are merely weak


class Ldpc(Code):
    """Segmentation, encoding, rate matching and interleaving, and their inverses.

    Its block error rate (BLER) follows the mean mutual information of a codeblock's bits: the
    mutual-information effective-SNR mapping (MIESM).
    """

    family = "ldpc"
    incremental = True

    def __init__(self, number: int, rate: str) -> None:
        self._errors = LdpcModel(rate)
        self._block_bits = 8 * self._errors.reference_block_bytes
        self.burst_bits = self._errors.wrong_share * self._block_bits
        self._info_bits, self._coded_bits = Fraction(rate).as_integer_ratio()
        self.number = number
        self.rate = self._info_bits / self._coded_bits
        self.name = self.model = f"{self.family}-{rate}"

    def slots_for(self, length: int) -> int:
        return -(-8 * length * self._coded_bits // self._info_bits)

    def capacity(self, slots: int) -> int:
        return slots * self._info_bits // self._coded_bits // 8

    def encode(self, data: Bytes, slots: int) -> Bytes:
        return self.encode_more(data, slots, offset=0)

    def encode_more(self, data: Bytes, slots: int, offset: int) -> Bytes:
        cut = segment(len(data), self.rate)
        info = np.zeros((cut.blocks, cut.block_bytes), np.uint8)
        info.ravel()[: len(data)] = data

        count = slots // cut.blocks
        runs = select_bits(cut, count, offset)
        columns = columns_reached(cut, count, offset)
        codewords = encode(np.unpackbits(info, axis=1), cut.graph, cut.lifting, columns)

        bits = np.zeros(slots, np.uint8)
        by_block = bits[: cut.blocks * count].reshape(cut.blocks, count)
        for run in runs:
            by_block[:, run.in_transmission] = codewords[:, run.in_codeword]
        return interleave(bits)

    def offset_after(self, length: int, slots: int, offset: int) -> int:
        cut = segment(length, self.rate)
        return next_offset(cut, slots // cut.blocks, offset)

    def soft_buffer(self, length: int) -> SoftBuffer:
        return LdpcSoftBuffer(length, segment(length, self.rate))

    def decode(self, llr: Llrs, length: int) -> Bytes:
        buffer = self.soft_buffer(length)
        buffer.add(llr, offset=0)
        return buffer.decode()

    def bit_metric(self, size: int, snr: Doubles) -> Doubles:
        """One less the mutual information of a coded bit, and a little more for an erasure."""
        equivocation = self._errors.equivocation(size, snr)
        return equivocation * (1 + _ERASURE_PENALTY * equivocation**_ERASURE_SHARPNESS)

    def ber(self, mean_metric: Doubles) -> Doubles:
        return self._errors.ber(mean_metric, self._errors.reference_block_bytes)

    def ber_of_body(self, mean_metric: Doubles, length: int) -> Doubles:
        return self._errors.ber(mean_metric, segment(length, self.rate).block_bytes)

    def per(self, ber: float, payload_bits: float) -> float:
        """A payload shorter than a codeblock fails as often as its block does."""
        return super().per(ber, max(payload_bits, self._block_bits))

    def ber_for(self, per: float, payload_bits: float) -> float:
        return super().ber_for(per, max(payload_bits, self._block_bits))
