"""Conversion between PMTs and Python values.

Vectors go through PMT's serialised form, which is several times quicker than `pmt.to_pmt` and
`pmt.to_python`: those visit every element in Python.
"""

import struct
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pmt

Pmt = Any

# A serialised vector is: type, element type, length, padding length, padding, big-endian elements.
_VECTOR_HEADER = struct.Struct(">BBIBx")
_UNIFORM_VECTOR = 0x0A
_ELEMENTS = [np.dtype(f">{code}") for code in "BbHhIiQqfdFD"]
_NATIVE = [element.newbyteorder("=") for element in _ELEMENTS]
_ELEMENT_CODES = {element: code for code, element in enumerate(_NATIVE)}
_MAX_DEPTH = 8  # of nesting; a deeper message would exhaust the stack
_LONG_LIMIT = 2 ** (8 * struct.calcsize("l") - 1)

symbol = lru_cache(maxsize=1024)(pmt.intern)

# Before GNU Radio 3.10.5, complex64 was serialised in another layout.
_PLAIN_COMPLEX = pmt.serialize_str(pmt.init_c32vector(1, [1 + 2j]))[8:] == struct.pack(">ff", 1, 2)


def from_array(values: np.ndarray) -> Pmt:
    """A uniform vector of the same element type, flattened."""
    if values.dtype == np.complex64 and not _PLAIN_COMPLEX:
        return pmt.init_c32vector(values.size, values.ravel().tolist())
    code = _ELEMENT_CODES[values.dtype]
    header = _VECTOR_HEADER.pack(_UNIFORM_VECTOR, code, values.size, 1)
    return pmt.deserialize_str(header + values.astype(_ELEMENTS[code], copy=False).tobytes())


def to_array(vector: Pmt) -> np.ndarray:
    if not _PLAIN_COMPLEX and pmt.is_c32vector(vector):
        return np.array(pmt.c32vector_elements(vector), np.complex64)
    data = pmt.serialize_str(vector)
    return np.frombuffer(data, _ELEMENTS[data[1]], -1, 7 + data[6]).astype(_NATIVE[data[1]])


def to_value(value: Pmt, depth: int = 0) -> Any:
    """The Python or NumPy value of a PMT."""
    if pmt.is_uniform_vector(value):
        return to_array(value)
    for matches, convert in _SCALARS:
        if matches(value):
            return convert(value)
    if depth < _MAX_DEPTH:
        if pmt.is_dict(value):
            return {to_value(k, depth + 1): to_value(v, depth + 1) for k, v in _items(value)}
        if pmt.is_vector(value) or pmt.is_tuple(value):
            element = pmt.vector_ref if pmt.is_vector(value) else pmt.tuple_ref
            return [to_value(element(value, i), depth + 1) for i in range(pmt.length(value))]
    raise ValueError("a value must be a number, a symbol, or a vector, tuple or dict of them")


_SCALARS = (
    (pmt.is_integer, pmt.to_long),
    (pmt.is_real, pmt.to_double),
    (pmt.is_symbol, pmt.symbol_to_string),
    (pmt.is_null, lambda _: None),
    (pmt.is_bool, pmt.to_bool),
    (pmt.is_uint64, pmt.to_uint64),
    (pmt.is_complex, pmt.to_complex),
)


def from_integer(value: int) -> Pmt:
    """A PMT integer; or past a C long, which has 32 bits on Windows, a uint64 or a double."""
    if -_LONG_LIMIT <= value < _LONG_LIMIT:
        return pmt.from_long(value)
    return pmt.from_uint64(value) if 0 <= value < 2**64 else pmt.from_double(value)


def from_value(value: Any) -> Pmt:
    """The PMT of a Python or NumPy value. A PMT stays as it is."""
    if convert := _FROM_SCALAR.get(type(value)):
        return convert(value)
    if isinstance(value, pmt.pmt_base):
        return value
    if isinstance(value, np.ndarray):
        return from_array(value)
    if isinstance(value, np.integer):
        return from_integer(int(value))
    return pmt.to_pmt(value.item() if isinstance(value, np.generic) else value)


_FROM_SCALAR: dict[type, Callable[[Any], Pmt]] = {
    int: from_integer,
    float: pmt.from_double,
    str: symbol,
}


def _items(mapping: Pmt) -> list[tuple[Pmt, Pmt]]:
    items = []
    while pmt.is_pair(mapping):
        item = pmt.car(mapping)
        items.append((pmt.car(item), pmt.cdr(item)))
        mapping = pmt.cdr(mapping)
    return items[::-1]  # a dict grows at its head


def split(message: Pmt) -> tuple[dict[str, Pmt], Pmt | None]:
    """The named values, still PMTs, and the vector of a PDU, dict, (key . value) or bare vector."""
    if pmt.is_uniform_vector(message):
        return {}, message
    if pmt.is_dict(message):
        items, vector = _items(message), None
    elif pmt.is_pdu(message):
        items, vector = _items(pmt.car(message)), pmt.cdr(message)
    elif pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):
        items, vector = [(pmt.car(message), pmt.cdr(message))], None
    else:
        raise ValueError("the message is not a dict, a PDU or a vector")
    return {pmt.symbol_to_string(key): value for key, value in items if pmt.is_symbol(key)}, vector


def decode(message: Pmt) -> dict[str, Any]:
    """The named values in a dict, a PDU's metadata or a (key . value) pair."""
    fields, _ = split(message)
    if not fields:
        raise ValueError("the message has no named values; send a dict")
    return {key: to_value(value) for key, value in fields.items()}


def encode(fields: Mapping[str, Any]) -> Pmt:
    message = pmt.PMT_NIL
    for key, value in fields.items():
        message = pmt.acons(symbol(key), from_value(value), message)
    return message


def decode_payload(message: Pmt) -> bytes:
    """The bytes of a PDU or a bare u8vector."""
    vector = pmt.cdr(message) if pmt.is_pair(message) else message
    if not pmt.is_u8vector(vector):
        raise ValueError("a payload must be a PDU of bytes (a u8vector)")
    data = pmt.serialize_str(vector)
    return data[7 + data[6] :]


def encode_payload(payload: bytes) -> Pmt:
    header = _VECTOR_HEADER.pack(_UNIFORM_VECTOR, 0, len(payload), 1)
    return pmt.cons(pmt.PMT_NIL, pmt.deserialize_str(header + payload))
