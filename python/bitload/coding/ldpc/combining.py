"""Soft combining of a body's transmissions: incremental redundancy, for hybrid ARQ (HARQ)."""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from bitload.coding.ldpc import decoder
from bitload.coding.ldpc.interleaver import deinterleave
from bitload.coding.ldpc.rate_matching import buffer_length, columns_reached, select_bits
from bitload.coding.ldpc.segmentation import Segmentation
from bitload.coding.quantiser import Llrs
from bitload.coding.soft_buffer import SoftBuffer
from bitload.modulation.ldpc_model import required_information

# A block that failed although it seemed to have enough still asks for this share of its size.
_LEAST_SHORTFALL = 0.04
_MOST_KNOWN = 0.5  # of a repeated bit; only a block of a few bytes would reckon with more
_BLER_AFTER_REPAIR = (
    0.02  # asking once more costs a round trip, and a little too much hardly anything
)


class LdpcSoftBuffer(SoftBuffer):
    """One byte for each bit of each codeword, as far as the last column received."""

    def __init__(self, length: int, cut: Segmentation) -> None:
        self._length = length
        self._cut = cut
        self._soft = np.zeros((cut.blocks, 0), np.int8)  # until the first transmission
        self._bits_received = 0  # by each block
        self._bytes = np.zeros((cut.blocks, cut.block_bytes), np.uint8)
        self._failed = list(range(cut.blocks))
        self._hopeless: bool | None = None  # not yet judged

    def add(self, llr: Llrs, offset: int) -> None:
        cut = self._cut
        count = len(llr) // cut.blocks
        received = deinterleave(decoder.soft_bits(llr))
        received = received[: cut.blocks * count].reshape(cut.blocks, count)
        self._widen(columns_reached(cut, count, offset))
        no_overlap = not self._bits_received and count <= buffer_length(cut)
        for run in select_bits(cut, count, offset):
            held = self._soft[:, run.in_codeword]
            new = received[:, run.in_transmission]
            held[:] = new if no_overlap else _saturating_sum(held, new)
        self._bits_received += count
        self._hopeless = None

    def decode(self) -> NDArray[np.uint8]:
        failed = []
        for block in self._failed:
            soft = self._soft[block]
            self._bytes[block], decoded = decoder.decode(soft, self._cut, self._is_hopeless)
            if decoded:
                self._hopeless = False
            else:
                failed.append(block)
        self._failed = failed
        return self._bytes.flatten()[: self._length]

    @property
    def complete(self) -> bool:
        return not self._failed

    @property
    def lacking_bits(self) -> int:
        """What the worst codeblock lacks, for every block, since all share a transmission."""
        if self.complete:
            return 0
        cut = self._cut
        held = min(decoder.mutual_information(self._soft[n], cut) for n in self._failed)
        per_bit = held / max(self._bits_received, 1)  # further bits are taken to be like these
        buffer_bits = buffer_length(cut)
        final_per_bit = max(per_bit, cut.info_bits / buffer_bits)
        required = required_information(cut.block_bytes, final_per_bit, _BLER_AFTER_REPAIR)
        lacking = max(required - held, _LEAST_SHORTFALL * cut.info_bits)

        # Past the end of the circular buffer bits repeat, and part of what they bring is known.
        from_new_bits = min(lacking, per_bit * max(buffer_bits - self._bits_received, 0))
        from_repeats = (lacking - from_new_bits) / (1 - min(required / buffer_bits, _MOST_KNOWN))
        return ceil(cut.blocks * (from_new_bits + from_repeats))

    @property
    def nbytes(self) -> int:
        return self._soft.nbytes + self._bytes.nbytes

    def _is_hopeless(self) -> bool:
        """All blocks met the same channel, so one is judged for all."""
        if self._hopeless is None:
            self._hopeless = decoder.is_hopeless(self._soft[self._failed[0]], self._cut)
        return self._hopeless

    def _widen(self, columns: int) -> None:
        """Make room for so many columns, and at least for the core, whose fillers are known."""
        cut, held = self._cut, self._soft
        width = max(columns, cut.graph.core_columns) * cut.lifting
        if width > held.shape[1]:
            self._soft = np.zeros((cut.blocks, width), np.int8)
            self._soft[:, : held.shape[1]] = held
            self._soft[:, cut.info_bits : cut.parity_start] = decoder.CERTAIN_ZERO


def _saturating_sum(first: decoder.SoftBits, second: decoder.SoftBits) -> NDArray[np.int16]:
    total = np.add(first, second, dtype=np.int16)
    return total.clip(-decoder.CERTAIN_ZERO, decoder.CERTAIN_ZERO)
