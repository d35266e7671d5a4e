"""Codeblock segmentation: the base graph, the number of blocks and the lifting size for a body.

It follows TS 38.212, 5.2.2 and 7.2.2, but adds no CRC, since each payload has its own.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from bitload.coding.ldpc.graph import BG1, BG2, LIFTING_SIZES, MAX_LIFTING, BaseGraph


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Equal codeblocks. Zeros pad the last, and filler bits, never sent, fill each one's graph."""

    graph: BaseGraph
    lifting: int
    blocks: int
    block_bytes: int

    @cached_property
    def info_bits(self) -> int:
        """Of one codeblock, without its fillers."""
        return 8 * self.block_bytes

    @cached_property
    def parity_start(self) -> int:
        """Where a codeword's fillers end."""
        return self.graph.info_columns * self.lifting


@lru_cache(maxsize=256)
def segment(length: int, rate: float) -> Segmentation:
    """How `length` bytes are cut up for a first transmission at this code rate."""
    length = max(length, 1)
    graph = _base_graph(8 * length, rate)
    blocks = -(-8 * length // (graph.info_columns * MAX_LIFTING))
    block_bytes = -(-length // blocks)
    columns = _columns_to_fill(graph, 8 * length)
    lifting = next(size for size in LIFTING_SIZES if columns * size >= 8 * block_bytes)
    return Segmentation(graph, lifting, blocks, block_bytes)


def _base_graph(bits: int, rate: float) -> BaseGraph:
    # The standard gives the shortest blocks graph 2 at any rate. Above 3/4 so much of its core
    # parity would go unsent that some could not be decoded even without noise.
    if rate <= 0.25 or (bits <= 3824 and rate <= 0.67) or (bits <= 292 and rate <= 0.75):
        return BG2
    return BG1


def _columns_to_fill(graph: BaseGraph, bits: int) -> int:
    """The standard's Kb: short blocks use fewer columns of graph 2, for a larger lifting size."""
    if graph is BG1 or bits > 640:
        return graph.info_columns
    return 9 if bits > 560 else 8 if bits > 192 else 6
