"""What GNU Radio's File Meta Sink writes: segments of items, each with a header that is a PMT."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bitload.files.containers.vectors import refusal_of_stream, whole_vectors
from bitload.files.contents import Contents, Field
from bitload.files.limits import MAX_RECORDS, check_limit
from bitload.files.source import Source, load

_ENTRY = b"\x09\x07\x02"  # a dict, whose first pair starts with a symbol
_OLD_ENTRY = b"\x07\x07\x02"  # before GNU Radio 3.9, a dict was a list of pairs
_HEADER_SUFFIX = ".hdr"
_PROBE_BYTES = 200
# How each entry of a header is serialised, with `x` for the bytes of a PMT's tag.
_ENTRIES = {
    b"strt": ">xQ",
    b"bytes": ">xQ",
    b"type": ">xi",
    b"cplx": "?",  # the tag itself, which is 0 for true
    b"size": ">xI",
    b"rx_rate": ">xd",
    b"rx_time": ">6xQxd",  # whole seconds, and a fraction
}
_FIXED_HEADER_BYTES = 149  # the user's own entries follow
_ITEMS = {0: "i1", 1: "<i2", 2: "<i4", 3: "<i4", 4: "<i8", 5: "<f4", 6: "<f8"}  # by `type`
_DAMAGED = "a File Meta Sink header is damaged"


class _Header(NamedTuple):
    item: tuple[str, bool, int]  # the type of a part, whether it is complex, and an item's bytes
    header_bytes: int
    data_bytes: int
    time_s: float
    rate_hz: float  # items a second


def is_meta_sink(source: Source) -> bool:
    """Whether it starts with a header, or has its headers in a file beside it."""
    if _starts_with_header(source.data):
        return True
    detached = source.beside(source.path.name + _HEADER_SUFFIX) if source.path else None
    if detached is None:
        return False
    with open(detached, "rb") as stream:
        return _starts_with_header(stream.read(_PROBE_BYTES))


def parse_meta_sink(source: Source) -> Contents:
    """Parse the vectors of all segments, with their times."""
    segments = list(_segments(source))
    first = segments[0][0]
    if any(header.item != first.item for header, _ in segments):
        raise ValueError("its segments differ in the type or the size of their items")
    dtype, is_complex, item_bytes = first.item
    part = np.dtype(dtype)
    item_len, odd = divmod(item_bytes, part.itemsize * (1 + is_complex))
    if odd or not item_len:
        raise ValueError(_DAMAGED)
    data = b"".join(content for _, content in segments)
    options = source.options
    if item_len > 1 and options.vector_length not in (None, item_len):
        raise ValueError(f"its header gives vectors of {item_len}; leave --vector-length out")
    if item_len == 1 and not options.vector_length and options.kind != "impulse":
        raise refusal_of_stream("a File Meta Sink's stream")
    length = item_len if item_len > 1 else options.vector_length or max(len(data) // item_bytes, 1)
    values, notes = whole_vectors(data, part, length, is_complex)
    fields = [Field("", values)]
    if item_len == 1:
        fields.append(Field("sample_rate", np.array(first.rate_hz)))
    elif all(header.rate_hz > 0 for header, _ in segments):
        counts = [len(content) // item_bytes for _, content in segments]
        starts, rates = np.repeat([(h.time_s, h.rate_hz) for h, _ in segments], counts, axis=0).T
        ranks = np.arange(sum(counts)) - np.repeat(np.cumsum(counts) - counts, counts)
        fields.append(Field("time", starts + ranks / rates))
    return Contents("GNU Radio's File Meta Sink", fields, notes, is_arranged=True)


def _starts_with_header(data: bytes) -> bool:
    return data.startswith((_ENTRY, _OLD_ENTRY)) and b"\x00\x04strt" in data[:_PROBE_BYTES]


def _segments(source: Source) -> Iterator[tuple[_Header, memoryview]]:
    headers, data, is_inline = _headers_and_data(source)
    view = memoryview(data)
    at_header = 0
    at_data = 0
    for count in range(1, MAX_RECORDS + 2):
        check_limit(count, MAX_RECORDS, "records")
        header = _header(headers, at_header)
        at_header += header.header_bytes
        at_data = at_header if is_inline else at_data
        # A sink that was killed has not gone back to write its last segment's size.
        is_open = not header.data_bytes and not headers.startswith(headers[:3], at_header)
        end = len(data) if is_open else at_data + header.data_bytes
        yield header, view[at_data:end]
        at_data = end
        at_header = end if is_inline else at_header
        if at_header >= len(headers):
            return


def _headers_and_data(source: Source) -> tuple[bytes, bytes, bool]:
    if not _starts_with_header(source.data):
        return load(f"{source.path}{_HEADER_SUFFIX}"), source.data, False
    if source.path is None or source.suffix != _HEADER_SUFFIX:
        return source.data, source.data, True
    if described := source.beside(source.path.stem):
        return source.data, load(described), False
    raise ValueError("it is a File Meta Sink's header, but the data is not beside it")


def _header(data: bytes, start: int) -> _Header:
    def entry(key: bytes) -> float:
        at = data.index(bytes([len(key)]) + key, start, start + _FIXED_HEADER_BYTES)
        return sum(struct.unpack_from(_ENTRIES[key], data, at + 1 + len(key)))

    try:
        item = _ITEMS[int(entry(b"type"))], not entry(b"cplx"), int(entry(b"size"))
        sizes = int(entry(b"strt")), int(entry(b"bytes"))
        header = _Header(item, *sizes, entry(b"rx_time"), entry(b"rx_rate"))
    except (KeyError, ValueError, struct.error):
        raise ValueError(_DAMAGED) from None
    if header.header_bytes < _FIXED_HEADER_BYTES:
        raise ValueError(_DAMAGED)
    return header
