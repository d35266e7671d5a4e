"""Logs of FeitCSI, for the Intel AX200 and AX210."""

import struct

import numpy as np

from bitload.files.contents import Contents
from bitload.files.source import Source
from bitload.files.wifi.capture import (
    SPACING_HZ,
    Capture,
    Packet,
    elapsed_s,
    mirrored,
    occupied,
    stacked,
)

# The estimate's size, rx, tx, carriers, the sender, time and the rate's flags.
_HEADER = struct.Struct("<I42xBB4xI12x6s14xII176x")
_HIGH_EFFICIENCY = 4  # 802.11ax, in bits 8 to 10 of the flags: its carriers are four times as close
_HE_80 = mirrored(np.arange(3, 501))
# By whether it is 802.11ax and by the number of carriers: their numbers, and the FFT's length.
_CARRIERS = {
    (False, 52): (mirrored(np.arange(1, 27)), 64),
    (False, 56): (occupied(64), 64),
    (False, 114): (occupied(128), 128),
    (False, 242): (occupied(256), 256),
    (False, 484): (mirrored(128 + occupied(256)), 512),
    (True, 242): (mirrored(np.arange(2, 123)), 256),
    (True, 484): (mirrored(np.arange(3, 245)), 512),
    (True, 996): (_HE_80, 1024),
    (True, 1992): (mirrored(512 + _HE_80), 2048),
}
# At 160 MHz the firmware pads the lower half to a power of two. By the count: the padding.
_PADDING = {498: slice(242, 256), 2020: slice(996, 1024)}
_MOST_CARRIERS = 4096


def is_feitcsi(source: Source) -> bool:
    return _packet(source.data, 0) is not None


def parse_feitcsi(source: Source) -> Contents:
    """Parse the estimates, which are on no stated scale."""
    capture = Capture("FeitCSI")
    start = 0
    while packet := _packet(source.data, start):
        capture.add(packet, values=len(packet.content) // 4)
        start += _HEADER.size + len(packet.content)
    capture.end_at(len(source.data) - start)
    packets = capture.chosen(source.options.field)
    rx, tx, count, is_he = packets[0].layout
    parts = stacked(packets).view("<i2").astype(float)
    h = np.moveaxis(parts.view(complex).reshape(-1, rx, tx, count), 3, 1)
    h = np.delete(h, _PADDING.get(count, slice(0)), axis=1)
    h[:, ~h.any(axis=(0, 2, 3))] = np.nan  # the card gives no estimate on pilots
    carriers, fft_len = _CARRIERS.get((is_he, h.shape[1]), (None, None))
    spacing_hz = SPACING_HZ / 4 if is_he else SPACING_HZ
    return capture.contents(h, carriers, fft_len, elapsed_s(packets), spacing_hz)


def _packet(data: bytes, start: int) -> Packet | None:
    body = start + _HEADER.size
    if body > len(data):
        return None
    size, rx, tx, count, sender, time_us, flags = _HEADER.unpack_from(data, start)
    is_valid = 1 <= rx <= 4 and 1 <= tx <= 4 and 1 <= count <= _MOST_CARRIERS
    if not is_valid or size != 4 * rx * tx * count or body + size > len(data):
        return None
    layout = rx, tx, count, flags >> 8 & 7 >= _HIGH_EFFICIENCY
    return Packet(layout, time_us, memoryview(data)[body : body + size], sender.hex(":"))
