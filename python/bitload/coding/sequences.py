"""The pseudo-random sequences that both ends know: SHAKE128 of a name, alike on every machine."""

import hashlib

import numpy as np
from numpy.typing import NDArray

GOLDEN_SECTION = (5**0.5 - 1) / 2  # any run of its multiples, modulo 1, is evenly spread


def random_bytes(name: str, count: int) -> NDArray[np.uint8]:
    return np.frombuffer(hashlib.shake_128(f"bitload {name}".encode()).digest(count), np.uint8)


def random_bits(name: str, count: int) -> NDArray[np.uint8]:
    return np.unpackbits(random_bytes(name, -(-count // 8)), count=count)


def random_signs(name: str, count: int) -> NDArray[np.float32]:
    """-1 for a zero and 1 for a one."""
    return 2 * random_bits(name, count).astype(np.float32) - 1


def random_qpsk(name: str, count: int) -> NDArray[np.complex64]:
    return (random_signs(name, 2 * count) * np.float32(np.sqrt(0.5))).view(np.complex64)
