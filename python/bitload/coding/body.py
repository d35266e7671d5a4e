"""A frame's body: payloads one after another, each with its own length and CRC, then scrambled."""

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from bitload.coding.codes import Code
from bitload.coding.quantiser import Llrs
from bitload.coding.sequences import random_bytes

_START = struct.Struct(">HH")  # length, and a check by which a damaged body's next start is found
_CRC = struct.Struct(">I")
PAYLOAD_OVERHEAD = _START.size + _CRC.size
MAX_BODY_BYTES = 2**17
MAX_LENGTH = 2**16 - 1

_Ints = TypeVar("_Ints", int, np.ndarray)
_SCRAMBLER = random_bytes("scrambler", MAX_BODY_BYTES + 2**16)


class BodyKey(NamedTuple):
    """What ties a body to its frame's header."""

    seed: int  # of each CRC, so that no payload passes under another frame's header
    number: int  # of the frame; it picks the scrambling sequence
    payload_count: int


def body_length(payloads: Sequence[bytes]) -> int:
    return sum(map(len, payloads)) + PAYLOAD_OVERHEAD * len(payloads)


def body_symbols(payloads: Sequence[bytes], code: Code, total_bits: int) -> int:
    """How many symbols of `total_bits` carry these payloads."""
    return -(-code.slots_for(body_length(payloads)) // total_bits)


def encode_body(
    payloads: Sequence[bytes], code: Code, key: BodyKey, slots: int
) -> NDArray[np.uint8]:
    """The coded bits that fill so many slots."""
    return code.encode(pack_body(payloads, key, code.capacity(slots)), slots)


def decode_body(llr: Llrs, code: Code, key: BodyKey) -> tuple[list[bytes], bool]:
    """The intact payloads in these log-likelihood ratios, and whether the last is among them."""
    length = code.capacity(len(llr))
    if length > MAX_BODY_BYTES:
        return [], False
    return unpack_body(code.decode(llr, length), key)


def pack_body(payloads: Sequence[bytes], key: BodyKey, capacity: int) -> NDArray[np.uint8]:
    """`capacity` bytes, padding included."""
    seed, body = key.seed, bytearray()
    for payload in payloads:
        crc = zlib.crc32(payload, seed ^ len(body))
        body += _START.pack(len(payload), _check(len(payload), len(body), seed))
        body += payload
        body += _CRC.pack(crc)
    return _scramble(np.frombuffer(body.ljust(capacity, b"\0"), np.uint8), key)


def unpack_body(scrambled: NDArray[np.uint8], key: BodyKey) -> tuple[list[bytes], bool]:
    """The intact payloads, and whether the frame's last is among them."""
    body, seed = _scramble(scrambled, key).tobytes(), key.seed
    payloads: list[bytes] = []
    offset, intact = 0, False
    for _ in range(key.payload_count):
        if offset + PAYLOAD_OVERHEAD > len(body):
            return payloads, intact
        length, check = _START.unpack_from(body, offset)
        if check != _check(length, offset, seed) or offset + length + PAYLOAD_OVERHEAD > len(body):
            found = _salvage(body, offset, seed, key.payload_count - len(payloads))
            return payloads + found, False
        if intact := (payload := _checked(body, offset, length, seed)) is not None:
            payloads.append(payload)
        offset += length + PAYLOAD_OVERHEAD
    return payloads, intact


def _salvage(body: bytes, start: int, seed: int, most: int) -> list[bytes]:
    """Find the payloads past a damaged length, by trying the check at every offset."""
    values = np.frombuffer(body, np.uint8).astype(np.int64)
    words = values[:-1] << 8 | values[1:]
    offsets = np.arange(start, len(body) - PAYLOAD_OVERHEAD + 1)
    lengths = words[offsets]
    fits = offsets + lengths + PAYLOAD_OVERHEAD <= len(body)
    likely = offsets[fits & (words[offsets + 2] == _check(lengths, offsets, seed))]
    payloads, end = [], start
    for offset in likely[: most + 8].tolist():  # a few may match by chance
        length = int(words[offset])
        if offset >= end and (payload := _checked(body, offset, length, seed)) is not None:
            payloads.append(payload)
            end = offset + length + PAYLOAD_OVERHEAD
    return payloads[:most]


def _checked(body: bytes, offset: int, length: int, seed: int) -> bytes | None:
    start = offset + _START.size
    payload = body[start : start + length]
    (crc,) = _CRC.unpack_from(body, start + length)
    return payload if crc == zlib.crc32(payload, seed ^ offset) else None


def _check(length: _Ints, offset: _Ints, seed: int) -> _Ints:
    return (40503 * length + 25173 * offset + seed) & 0xFFFF


def _scramble(body: NDArray[np.uint8], key: BodyKey) -> NDArray[np.uint8]:
    # A payload sent again meets other bits, so a peak that clipped it once will not recur.
    start = 257 * key.number & 0xFFFF
    return body ^ _SCRAMBLER[start : start + len(body)]
