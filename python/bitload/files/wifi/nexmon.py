"""Packet captures of Nexmon CSI, for Broadcom and Cypress chips."""

import io
import struct
from collections.abc import Iterator

import numpy as np

from bitload.files.contents import Contents
from bitload.files.limits import MAX_VALUES, check_limit
from bitload.files.source import Source
from bitload.files.wifi.capture import SPACING_HZ, Capture, Packet, fft_order, occupied, stacked

# In either byte order, with times in microseconds or in nanoseconds.
_PCAP = (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d")
_PCAPNG = b"\x0a\x0d\x0d\x0a"
_MAGIC = b"\x11\x11"
_PORT = 5500
_UDP = 17
_IP_STARTS = (14, 16, 20, 18, 0)  # after Ethernet, Linux's two cooked headers, a VLAN tag, nothing
# After the magic: two more bytes of it or the signal strength; the sender, the frame's sequence
# number, the core and spatial stream, the Wi-Fi channel, and the chip.
_HEADER = struct.Struct("<2x2s6sH2sHH")
_NARROWEST = 64  # carriers in a frame of 20 MHz
_EMPTY_DB = 20  # so far below the strongest 20 MHz, another is taken to hold no signal
_FFT_LENS = (64, 128, 256)
# The bits of a signed mantissa, and of the exponent that both parts share.
_BCM4358 = (9, 5)
_BCM4366 = (12, 6)
_INTEGER_CHIPS = (0x0001, 0x0065, 0xA6DC)  # the BCM4339 and BCM43455c0 give 16-bit parts
_PACKED_FORMATS = {0x0003: _BCM4358, 0xDEAD: _BCM4358, 0x006A: _BCM4366, 0xE834: _BCM4366}
# Firmware that reports the signal strength also writes its status over these values.
_STATUS = {64: slice(28, 31), 128: slice(0, 3), 256: slice(0, 3)}


def is_pcap(source: Source) -> bool:
    data = source.data
    # The mark of pcapng is also four line ends, so its mark of byte order must follow.
    return data.startswith(_PCAP) or (data.startswith(_PCAPNG) and b"\x1a" in data[8:12])


def parse_nexmon(source: Source) -> Contents:
    """Parse the estimates. Each core and spatial stream of a frame has a packet of its own."""
    capture = Capture("Nexmon CSI")
    for time_s, frame in _frames(source.data, capture):
        payload = _payload(frame)
        if payload is None:
            capture.skip()
            continue
        fft_len, padding = divmod(len(payload) - _HEADER.size, 4)
        fft_len -= fft_len % 64 == 1  # some firmware adds four bytes
        if fft_len not in _FFT_LENS or padding:
            capture.drop()
            continue
        marks, sender, sequence, chain, channel, chip = _HEADER.unpack_from(payload)
        values = payload[_HEADER.size : _HEADER.size + 4 * fft_len]
        layout = fft_len, channel, chip, marks != _MAGIC
        place = sequence, (chain[0] | chain[1]) & 0x3F  # chips differ in which byte they use
        capture.add(Packet(layout, time_s, values, sender.hex(":"), place), values=fft_len)
    if not len(capture):
        raise ValueError("it is a pcap capture with no whole Nexmon channel estimate in it")
    packets = capture.chosen(source.options.field)
    fft_len, _, chip, has_status = packets[0].layout
    carriers = fft_order(fft_len)
    is_used = np.isin(carriers, occupied(fft_len))
    is_used[_STATUS[fft_len]] &= not has_status
    rows = _decoded(stacked(packets).view("<u4"), chip, is_used, capture.notes)
    h, firsts = _by_frame(rows, [packet.detail for packet in packets])
    h[:, ~is_used] = np.nan  # guard carriers hold rubbish, often far stronger than the channel
    capture.notes += _narrow_frames_note(h, carriers)
    times = np.array([packets[index].stamp for index in firsts])
    return capture.contents(h, carriers, fft_len, times - times[0])


def _frames(data: bytes, capture: Capture) -> Iterator[tuple[float, bytes]]:
    """Each frame with its time in seconds, up to any damage, which `capture` is told of."""
    from dpkt import pcap, pcapng

    stream = io.BytesIO(data)
    end = 0
    try:
        for time_s, frame in (pcapng if data.startswith(_PCAPNG) else pcap).Reader(stream):
            end = stream.tell()
            yield float(time_s), frame
    except Exception:  # whatever the damage happens to cause
        capture.end_at(len(data) - end)


def _payload(frame: bytes) -> bytes | None:
    """What follows the UDP header, if the frame is one of Nexmon's."""
    for start in _IP_STARTS:
        if len(frame) >= start + 28 and frame[start] == 0x45 and frame[start + 9] == _UDP:
            port = int.from_bytes(frame[start + 22 : start + 24], "big")
            payload = frame[start + 28 :]
            return payload if port == _PORT and payload[:2] == _MAGIC else None
    return None


def _decoded(words: np.ndarray, chip: int, is_used: np.ndarray, notes: list[str]) -> np.ndarray:
    """Complex values [packet, carrier] from one 32-bit word each."""
    packing = _PACKED_FORMATS.get(chip)
    if not packing and chip not in _INTEGER_CHIPS:
        # A packed word leaves its top bits clear, and a negative integer sets them.
        bits = int(words[:, is_used].max()).bit_length()
        packing = next((f for f in (_BCM4358, _BCM4366) if bits <= 2 * f[0] + f[1]), None)
        notes.append(
            f"unknown chip {chip:#06x}, read as {'packed' if packing else 'whole'} numbers"
        )
    if not packing:
        return words.view("<i2").astype(float).view(complex)
    mantissa_bits, exponent_bits = packing
    half = 1 << (exponent_bits - 1)
    exponents = ((words % (2 * half)).astype(np.int32) ^ half) - half  # two's complement

    def part(lowest_bit: int) -> np.ndarray:
        size = (words >> lowest_bit) % 2 ** (mantissa_bits - 1)
        is_negative = words >> (lowest_bit + mantissa_bits - 1) & 1
        return np.ldexp(np.where(is_negative, -1.0, 1.0) * size, exponents)

    return part(exponent_bits + mantissa_bits) + 1j * part(exponent_bits)


def _narrow_frames_note(h: np.ndarray, carriers: np.ndarray) -> list[str]:
    """The chip reports its whole width, and beside a narrower frame that is only noise."""
    parts = (carriers - carriers.min()) // _NARROWEST
    power = np.nan_to_num(np.abs(h) ** 2).mean(axis=(0, 2, 3))
    levels = np.array([np.median(power[parts == part]) for part in range(parts.max() + 1)])
    strong = np.flatnonzero(levels > levels.max() * 10 ** (-_EMPTY_DB / 10))
    if not len(strong) or np.ptp(strong) + 1 == len(levels):
        return []
    edges = carriers.min() + _NARROWEST * np.array([strong[0], strong[-1] + 1])
    low, high = edges * SPACING_HZ / 1e6
    return [f"the frames seem to fill only part of it, which --band-hz={low:g}e6,{high:g}e6 keeps"]


def _by_frame(rows: np.ndarray, places: list[tuple[int, int]]) -> tuple[np.ndarray, list[int]]:
    """Gather packets into [frame, carrier, core, stream]. Also gives each frame's first packet."""
    firsts: list[int] = []
    frame_of = []
    seen: set[int] = set()
    for index, (sequence, chain) in enumerate(places):
        if not firsts or sequence != places[index - 1][0] or chain in seen:
            firsts.append(index)
            seen = set()
        seen.add(chain)
        frame_of.append(len(firsts) - 1)
    chains = np.array([chain for _, chain in places])
    cores, core_of = np.unique(chains & 7, return_inverse=True)
    streams, stream_of = np.unique(chains >> 3, return_inverse=True)
    shape = len(firsts), rows.shape[1], len(cores), len(streams)
    check_limit(int(np.prod(shape)), MAX_VALUES, "values")
    h = np.full(shape, np.nan, complex)
    h[frame_of, :, core_of, stream_of] = rows
    return h, firsts
