"""Logs of the Atheros CSI Tool."""

import struct
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bitload.files.contents import Contents
from bitload.files.source import Source
from bitload.files.wifi.capture import Capture, Packet, bit_fields, elapsed_s, occupied, stacked

FFT_LENS = {56: 64, 114: 128}  # by the number of tones
# The record's size; then time, the estimate's size, tones, rx, tx and the payload's size.
_HEADER = "HQH6xBBB4xH"
_HEADER_BYTES = 27
_PART_BITS = 10
# Where the records start, and their byte order: later versions begin with a byte that tells it.
_FRAMINGS = ((0, "<"), (0, ">"), (1, "<"), (1, ">"))
_PROBE_RECORDS = 64

Record = tuple[Packet | None, int]  # the estimate if there is one, and where the record ends


def is_atheros(source: Source) -> bool:
    return _framing(source.data) is not None


def parse_atheros(source: Source) -> Contents:
    """Parse the estimates, which are on no stated scale."""
    framing = _framing(source.data)
    assert framing
    capture = Capture("Atheros CSI Tool")
    end = 0
    for packet, end in _records(source.data, *framing):  # noqa: B007
        if packet:
            capture.add(packet, values=len(packet.content) * 8 // (2 * _PART_BITS))
        else:
            capture.skip()
    capture.end_at(len(source.data) - end)
    packets = capture.chosen(source.options.field)
    tones, rx, tx = packets[0].layout
    rows = stacked(packets)
    starts = 2 * _PART_BITS * np.arange(tones * rx * tx)
    imaginary = bit_fields(rows, starts, _PART_BITS)
    h = bit_fields(rows, starts + _PART_BITS, _PART_BITS) + 1j * imaginary.astype(float)
    fft_len = FFT_LENS[tones]
    h = h.reshape(-1, tones, tx, rx).swapaxes(2, 3)  # the receive antenna changes fastest
    return capture.contents(h, occupied(fft_len), fft_len, elapsed_s(packets))


def _framing(data: bytes) -> tuple[int, str] | None:
    for framing in _FRAMINGS:
        if any(packet for packet, _ in islice(_records(data, *framing), _PROBE_RECORDS)):
            return framing
    return None


def _records(data: bytes, start: int, byte_order: str) -> Iterator[Record]:
    header = struct.Struct(byte_order + _HEADER)
    view = memoryview(data)
    while start + _HEADER_BYTES <= len(data):
        size, time_us, csi_size, tones, rx, tx, payload_size = header.unpack_from(data, start)
        body = start + _HEADER_BYTES
        end = body + csi_size + payload_size
        if end != start + 2 + size or end > len(data):
            return
        needed = tones * rx * tx * 2 * _PART_BITS // 8
        has_estimate = tones in FFT_LENS and 1 <= rx <= 3 and 1 <= tx <= 3 and csi_size >= needed
        packet = Packet((tones, rx, tx), time_us % 2**32, view[body : body + needed])
        yield packet if has_estimate else None, end
        start = end
