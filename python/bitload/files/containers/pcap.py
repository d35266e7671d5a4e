"""The packets in a pcap or pcapng capture."""

import struct
from collections.abc import Iterator

# By its first bytes: a pcap file's byte order, and the seconds in a tick of its clock.
_PCAP = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e-6),
    b"\xa1\xb2\xc3\xd4": (">", 1e-6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e-9),
    b"\xa1\xb2\x3c\x4d": (">", 1e-9),
}
_PCAPNG = b"\x0a\x0d\x0d\x0a"
_PCAPNG_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE_BLOCK = 1
_PACKET_BLOCK = 6
_RESOLUTION_OPTION = 9

Frame = tuple[float, memoryview, int]  # its time in seconds, its bytes, and where its record ends


def is_pcap(data: bytes) -> bool:
    return data[:4] in _PCAP or (data[:4] == _PCAPNG and data[8:12] in _PCAPNG_ORDERS)


def frames(data: bytes) -> Iterator[Frame]:
    """Each whole record. One that holds no packet has no bytes."""
    return _pcap_frames(data) if data[:4] in _PCAP else _pcapng_frames(data)


def _pcap_frames(data: bytes) -> Iterator[Frame]:
    order, tick_s = _PCAP[data[:4]]
    view = memoryview(data)
    start = 24
    while start + 16 <= len(data):
        seconds, ticks, size = struct.unpack_from(order + "III", data, start)
        end = start + 16 + size
        if end > len(data):
            return
        yield seconds + ticks * tick_s, view[start + 16 : end], end
        start = end


def _pcapng_frames(data: bytes) -> Iterator[Frame]:
    order = _PCAPNG_ORDERS[data[8:12]]
    view = memoryview(data)
    ticks_s: list[float] = []  # for each interface
    start = 0
    while start + 12 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, start)
        if size < 12 or start + size > len(data):
            return
        body = view[start + 8 : start + size - 4]
        start += size
        if kind == _INTERFACE_BLOCK:
            ticks_s.append(_tick_s(body[8:4096], order))
        if kind == _PACKET_BLOCK and len(body) >= 20:
            interface, high, low, length = struct.unpack_from(order + "IIII", body)
            tick_s = ticks_s[interface] if interface < len(ticks_s) else 1e-6
            yield (high << 32 | low) * tick_s, body[20 : 20 + length], start
        else:
            yield 0.0, body[:0], start


def _tick_s(options: memoryview, order: str) -> float:
    while len(options) >= 8:
        code, size = struct.unpack_from(order + "HH", options)
        if code == _RESOLUTION_OPTION:
            return 2.0 ** -(options[4] & 0x7F) if options[4] & 0x80 else 10.0 ** -options[4]
        if code == 0:
            break
        options = options[4 + size + -size % 4 :]
    return 1e-6
