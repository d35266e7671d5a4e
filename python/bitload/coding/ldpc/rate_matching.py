"""Rate matching: which of a codeword's bits a transmission carries (TS 38.212, 5.4.2.1).

The circular buffer is the codeword less its two punctured columns and its fillers. A transmission
reads on round it from an offset, counted in columns. The standard's four redundancy versions are
four such offsets; here any may be used, so that a retransmission goes on where the last one ended.
"""

from functools import lru_cache
from typing import NamedTuple

from bitload.coding.ldpc.graph import PUNCTURED_COLUMNS
from bitload.coding.ldpc.segmentation import Segmentation


class Run(NamedTuple):
    """Bits that are consecutive both in the codeword and in the transmission."""

    in_codeword: slice
    in_transmission: slice


@lru_cache(maxsize=64)
def select_bits(cut: Segmentation, count: int, offset: int) -> tuple[Run, ...]:
    """Where `count` bits of one codeblock come from, starting at column `offset` of the buffer."""
    first = PUNCTURED_COLUMNS * cut.lifting
    end = cut.graph.columns * cut.lifting
    position = first + offset * cut.lifting % (end - first)
    runs = []
    taken = 0
    while taken < count:
        if position == end:
            position = first
        if cut.info_bits <= position < cut.parity_start:
            position = cut.parity_start
        stop = cut.info_bits if position < cut.info_bits else end
        length = min(stop - position, count - taken)
        runs.append(Run(slice(position, position + length), slice(taken, taken + length)))
        position += length
        taken += length
    return tuple(runs)


def buffer_length(cut: Segmentation) -> int:
    """The bits of one codeblock that can be sent before any repeats."""
    fillers = cut.parity_start - cut.info_bits
    return (cut.graph.columns - PUNCTURED_COLUMNS) * cut.lifting - fillers


@lru_cache(maxsize=64)
def columns_reached(cut: Segmentation, count: int, offset: int) -> int:
    """How many columns of the codeword it takes to hold a transmission."""
    runs = select_bits(cut, count, offset)
    return -(-max((run.in_codeword.stop for run in runs), default=0) // cut.lifting)


def next_offset(cut: Segmentation, count: int, offset: int) -> int:
    """The first column wholly beyond a transmission: a new bit is worth more than a repeat."""
    last_run = select_bits(cut, max(count, 1), offset)[-1]
    buffer_columns = cut.graph.columns - PUNCTURED_COLUMNS
    column = -(-last_run.in_codeword.stop // cut.lifting)
    return (column - PUNCTURED_COLUMNS) % buffer_columns
