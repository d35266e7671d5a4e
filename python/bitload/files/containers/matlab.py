"""MATLAB's level 5 files, which `save`, `save -v6` and `save -v7` write.

SciPy's reader unpacks without a bound and trusts a file's type codes and sizes, so a damaged file
can take the process down. This one reads numbers, text, cells and structures, and checks each size.
"""

import math
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from bitload.files.compression import inflate
from bitload.files.containers.workspace import Budget, as_variable, workspace_contents
from bitload.files.contents import Contents
from bitload.files.limits import MAX_BYTES, MAX_DEPTH, MAX_FIELDS, MAX_VALUES, check_limit
from bitload.files.source import Source

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
# Data types, array classes and array flags, as the MAT-file format numbers them.
_MATRIX = 14
_COMPRESSED = 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8", 16: "u1", 17: "u2", 18: "u4"}  # the last three are Unicode
_CELL = 1
_STRUCT = 2
_CHAR = 4
_NUMERIC = range(6, 16)
_OPAQUE = 17
_IS_COMPLEX = 0x800
_IS_LOGICAL = 0x200
_DAMAGED = "the MATLAB file is damaged or cut short"

Element = tuple[int, memoryview]


def is_matlab(source: Source) -> bool:
    return source.data[_HEADER_BYTES - 4 : _HEADER_BYTES] in _BYTE_ORDERS


def parse_matlab(source: Source) -> Contents:
    """Parse every variable."""
    parser = _Parser(_BYTE_ORDERS[source.data[_HEADER_BYTES - 4 : _HEADER_BYTES]])
    variables = parser.variables(memoryview(source.data)[_HEADER_BYTES:])
    return workspace_contents(".mat", variables, source.options)


class _Parser:
    def __init__(self, byte_order: str) -> None:
        self._order = byte_order
        self._budget = Budget()

    def variables(self, body: memoryview) -> dict[str, Any]:
        variables = {}
        room = MAX_BYTES
        for count, (kind, content) in enumerate(self._elements(body), 1):
            check_limit(count, MAX_FIELDS, "arrays")
            if kind == _COMPRESSED:
                unpacked = inflate(content, room)
                room -= len(unpacked)
                kind, content = _next(self._elements(memoryview(unpacked)))
            name, value = self._array((kind, content), 0)
            if name:  # the nameless one is MATLAB's own store of objects
                variables[name] = value
        return variables

    def _elements(self, data: memoryview) -> Iterator[Element]:
        start = 0
        while start + 8 <= len(data):
            kind, size = struct.unpack_from(self._order + "II", data, start)
            if kind >> 16:  # up to four bytes are kept inside the tag
                yield kind & 0xFFFF, data[start + 4 : start + 4 + min(kind >> 16, 4)]
                start += 8
                continue
            if start + 8 + size > len(data):
                raise ValueError(_DAMAGED)
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, element: Element, count: int | None = None) -> np.ndarray:
        kind, content = element
        if kind not in _TYPES or len(content) % int(_TYPES[kind][1]):
            raise ValueError(_DAMAGED)
        numbers = np.frombuffer(content, self._order + _TYPES[kind])
        if count not in (None, numbers.size):
            raise ValueError(_DAMAGED)
        return numbers

    def _integers(self, element: Element, count: int | None = None) -> list[int]:
        numbers = self._numbers(element, count)
        if numbers.dtype.kind == "f" or numbers.size > MAX_DEPTH or (numbers < 0).any():
            raise ValueError(_DAMAGED)
        return numbers.tolist()

    def _array(self, element: Element, depth: int) -> tuple[str, Any]:
        """An array's name and value; the value is None for a kind that holds no plain numbers."""
        self._budget.enter(depth)
        if element[0] != _MATRIX:
            raise ValueError(_DAMAGED)
        if not element[1]:
            return "", None
        parts = self._elements(element[1])
        flags = self._integers(_next(parts), 2)[0]
        kind = flags & 0xFF
        shape = [] if kind == _OPAQUE else self._integers(_next(parts))
        name = _name(_next(parts)[1])
        count = math.prod(shape)
        check_limit(count, MAX_VALUES, "values")
        if kind in _NUMERIC and not flags & _IS_LOGICAL and count:
            return name, self._numeric(parts, shape, bool(flags & _IS_COMPLEX))
        if kind == _CELL:
            return name, [self._array(_next(parts), depth + 1)[1] for _ in range(count)]
        if kind == _STRUCT:
            records = self._records(parts, count, depth)
            return name, records[0] if len(records) == 1 else records
        if kind == _CHAR and count:
            codes = self._numbers(_next(parts))[:64]
            return name, "".join(chr(int(code)) if 0 < code < 128 else "?" for code in codes)
        return name, "" if kind in (_CHAR, *_NUMERIC) else None

    def _numeric(self, parts: Iterator[Element], shape: list[int], is_complex: bool) -> Any:
        count = math.prod(shape)
        self._budget.take(count)
        values = self._numbers(_next(parts), count)
        if is_complex:
            values = values.astype(complex)
            values.imag = self._numbers(_next(parts), count)
        return as_variable(values.reshape(shape, order="F"))

    def _records(self, parts: Iterator[Element], count: int, depth: int) -> list[dict[str, Any]]:
        (width,) = self._integers(_next(parts), 1)
        names = _next(parts)[1]
        if not width or not names:
            return []
        check_limit(len(names) // width, MAX_FIELDS, "arrays")
        keys = [_name(names[start : start + width]) for start in range(0, len(names), width)]
        return [
            {key: self._array(_next(parts), depth + 1)[1] for key in keys} for _ in range(count)
        ]


def _next(parts: Iterator[Element]) -> Element:
    element = next(parts, None)
    if element is None:
        raise ValueError(_DAMAGED)
    return element


def _name(content: memoryview) -> str:
    return bytes(content[:256]).partition(b"\0")[0].decode(errors="replace")
