"""MATLAB's files of versions 4 to 7, through SciPy. Version 7.3 is HDF5."""

import io
import re
import struct
import zlib
from typing import Any

import numpy as np

from bitload.files.containers.isolation import parse_isolated
from bitload.files.containers.workspace import Budget, as_variable
from bitload.files.contents import Contents
from bitload.files.limits import MAX_BYTES, check_limit
from bitload.files.source import Source

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # by the header's last four bytes
_COMPRESSED = 15  # the type of a variable that `save -v7` packed
# Version 4 has no mark. It starts with a type, a shape, a complex flag, a name's length and a name.
_LITTLE_4 = rb".\0\0\0.{8}[\0\1]\0\0\0[^\0]\0\0\0"
_BIG_4 = rb"\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0[^\0]"
_VERSION_4 = re.compile(rb"(%b|%b)[A-Za-z]\w{0,62}\0" % (_LITTLE_4, _BIG_4), re.DOTALL)


def is_matlab(source: Source) -> bool:
    return bool(_byte_order(source.data) or _VERSION_4.match(source.data))


def parse_matlab(source: Source) -> Contents:
    """Parse every variable."""
    return parse_isolated(__name__, "MATLAB", source)


def read_variables(stream: io.BytesIO) -> dict[str, Any]:
    from scipy.io import loadmat

    _check_unpacked_size(stream.getvalue())
    # SciPy tells a logical array from numbers only in a mode that loses imaginary parts.
    saved, typed = loadmat(stream), loadmat(stream, mat_dtype=True)
    budget = Budget()
    names = (name for name in saved if not name.startswith("__"))
    return {name: _plain(saved[name], typed[name], budget, depth=0) for name in names}


def _byte_order(data: bytes) -> str | None:
    return _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])


def _check_unpacked_size(data: bytes) -> None:
    """Each variable starts with its type and size, and so does what a packed one unpacks to."""
    order = _byte_order(data)
    start, total = _HEADER_BYTES, 0
    while order and start + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, start)
        if kind == _COMPRESSED:
            tag = zlib.decompressobj().decompress(data[start + 8 : start + 8 + size], 8)
            total += struct.unpack(order + "II", tag)[1]
            check_limit(total, MAX_BYTES, "bytes once unpacked")
        start += 8 + size


def _plain(value: Any, typed: Any, budget: Budget, depth: int) -> Any:
    """A variable as `workspace` describes it, from SciPy's two readings of it."""
    budget.enter(depth)
    if type(value) is not np.ndarray:  # a sparse matrix, or SciPy's subclass for an object
        return None
    budget.take(value.size)
    if typed.dtype.kind in "iufc":
        return as_variable(value)
    if not value.dtype.hasobject:
        return "".join(value.flat[:1]) if value.dtype.kind == "U" else ""  # text, or logical
    pairs = zip(value.ravel("F"), typed.ravel("F"), strict=True)
    if keys := value.dtype.names:
        records = [{k: _plain(a[k], b[k], budget, depth + 1) for k in keys} for a, b in pairs]
        return records[0] if len(records) == 1 else records
    # A structure with no fields comes as cells of None.
    return [_plain(a, b, budget, depth + 1) for a, b in pairs if a is not None]
