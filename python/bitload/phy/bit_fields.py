"""Runs of small numbers, packed highest bit first, with zeros to fill the last byte."""

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.uint8]


def pack_fields(*runs: tuple[Numbers, int]) -> bytes:
    """Each run is its numbers, and their width in bits."""
    bits = [np.unpackbits(numbers.reshape(-1, 1), axis=1)[:, -width:] for numbers, width in runs]
    return np.packbits(np.concatenate(bits, axis=None)).tobytes()


def unpack_fields(packed: bytes, *runs: tuple[int, int]) -> tuple[list[Numbers], int]:
    """The runs of these counts and widths, and their length in bytes. Past the end lie zeros."""
    total = sum(count * width for count, width in runs)
    bits = np.unpackbits(np.frombuffer(packed + b"\0", np.uint8), count=total)
    numbers = []
    for count, width in runs:
        high_bits = np.packbits(bits[: count * width].reshape(count, width), axis=1)[:, 0]
        numbers.append(np.right_shift(high_bits, 8 - width))
        bits = bits[count * width :]
    return numbers, -(-total // 8)
