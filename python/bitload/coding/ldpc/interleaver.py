"""Spreads every codeblock over the whole frame, so that all meet the same fades and bursts."""

from functools import lru_cache
from math import gcd
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bitload.coding.sequences import GOLDEN_SECTION

# Bits move in chunks, which is quick. The mapper's own interleaver separates the bits of a chunk.
_CHUNK_BITS = 16

_Slots = TypeVar("_Slots", NDArray[np.uint8], NDArray[np.int8])


def interleave(bits: _Slots) -> _Slots:
    """From the codeblocks' bits, one block after another, to the order of the frame's slots."""
    _, chunk_at_place = _permutations(len(bits) // _CHUNK_BITS)
    return _reordered(bits, chunk_at_place)


def deinterleave(slots: _Slots) -> _Slots:
    place_of_chunk, _ = _permutations(len(slots) // _CHUNK_BITS)
    return _reordered(slots, place_of_chunk)


@lru_cache(maxsize=4)  # a steady link has a length or two each way, and each may take 100 kB
def _permutations(chunks: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Chunk n goes to place n·stride, modulo the number of chunks. Gives that and its inverse."""
    stride = round(chunks * GOLDEN_SECTION)
    while gcd(stride, chunks) != 1:
        stride += 1
    place_of_chunk = np.arange(chunks, dtype=np.int64) * stride % max(chunks, 1)
    chunk_at_place = np.empty_like(place_of_chunk)
    chunk_at_place[place_of_chunk] = np.arange(chunks)
    return place_of_chunk, chunk_at_place


def _reordered(values: _Slots, order: NDArray[np.intp]) -> _Slots:
    """Bits beyond the last whole chunk stay where they are."""
    whole = len(order) * _CHUNK_BITS
    result = np.empty_like(values)
    chunks = values[:whole].reshape(-1, _CHUNK_BITS)
    # In its default mode, `take` would go by way of a further copy.
    chunks.take(order, axis=0, out=result[:whole].reshape(chunks.shape), mode="clip")
    result[whole:] = values[whole:]
    return result
