"""docs/frame-format.md, transcribed. A change needs a new version in the header."""

import hashlib
import math
import struct
import zlib

import numpy as np
import pytest

import bitload
from bitload.link.messages import Acks, LinkFeedback, LoadedMcs, Report, to_pdu
from bitload.phy import PROFILES, Frame, Table, Transmitter

PUNCTURING = {"1/2": "11", "2/3": "1110", "3/4": "111001", "5/6": "1110011001"}
NUMBERS = {"none": 0, "1/2": 1, "2/3": 2, "3/4": 3, "5/6": 4}


def bits_of(data):
    return [byte >> shift & 1 for byte in data for shift in reversed(range(8))]


def sequence(name, count):
    return hashlib.shake_128(f"bitload {name}".encode()).digest(count)


def known_symbol(name, carriers):
    signs = 2 * np.array(bits_of(sequence(name, carriers))[: 2 * carriers]) - 1
    return (signs[::2] + 1j * signs[1::2]) / math.sqrt(2)


def crc16(data):
    crc = 0xFFFF
    for bit in bits_of(data):
        crc = (crc << 1 & 0xFFFF) ^ (0x1021 if bit ^ crc >> 15 else 0)
    return crc


def coded(data, fec):
    if fec == "none":
        return bits_of(data)
    state, both = 0, []
    for bit in bits_of(data) + [0] * 6:
        state = state >> 1 | bit << 6
        both += [(state & generator).bit_count() % 2 for generator in (0o133, 0o171)]
    return [bit for n, bit in enumerate(both) if PUNCTURING[fec][n % len(PUNCTURING[fec])] == "1"]


def mapped(bits, sizes, gains):
    total = sum(sizes)
    stride = max(round(total * (3 - math.sqrt(5)) / 2), 1)
    while math.gcd(stride, total) > 1:
        stride += 1
    for start in range(0, len(bits), total):
        slots = {n * stride % total: bit for n, bit in enumerate(bits[start : start + total])}
        text, points = "".join(str(slots[slot]) for slot in range(total)), []
        for size, gain in zip(sizes, gains, strict=True):
            label, text = text[:size], text[size:]
            points.append(bitload.constellation(size)[int(label, 2)] * gain if size else 0)
        yield points


def table_bytes(sizes, steps):
    text = "0" * 16 + "".join(f"{size:04b}" for size in sizes)
    text += "".join(f"{step:06b}" for size, step in zip(sizes, steps, strict=True) if size)
    text += "0" * (-len(text) % 8)
    return int(text, 2).to_bytes(len(text) // 8, "big")


def body_bytes(payloads, header, number, capacity):
    seed, body = zlib.crc32(header), b""
    for payload in payloads:
        check = (40503 * len(payload) + 25173 * len(body) + seed) % 2**16
        crc = zlib.crc32(payload, seed ^ len(body))
        body += struct.pack(">HH", len(payload), check) + payload + struct.pack(">I", crc)
    scrambler = sequence("scrambler", 2**17)[257 * number % 2**16 :]
    return bytes(a ^ b for a, b in zip(body.ljust(capacity, b"\0"), scrambler, strict=False))


def frame_samples(profile, payloads, sizes, steps, fec, number):
    """From 5 to 6, asking for a report, with a sounding every 8 symbols and a report age of 3."""
    count, total, pilots = len(sizes), sum(sizes), len(profile.pilot_carriers)
    capacity = sum(len(payload) + 8 for payload in payloads)
    symbols = math.ceil(len(coded(bytes(capacity), fec)) / total)
    while len(coded(bytes(capacity + 1), fec)) <= symbols * total:
        capacity += 1
    table_id = zlib.crc32(table_bytes(sizes, steps)) % 2**16
    start = int(f"0011_0_{NUMBERS[fec]:05b}_00_0000011_1_1_001", 2).to_bytes(3, "big")
    header = start + struct.pack(">BBHHHB", 5, 6, number, table_id, symbols, len(payloads))
    header += crc16(header).to_bytes(2, "big")

    slots, header_bits = 2 * count * math.ceil(236 / count), coded(header, "1/2")
    whitening = bits_of(sequence("header", slots))
    repeated = [header_bits[236 * slot // slots] ^ whitening[slot] for slot in range(slots)]
    body = coded(body_bytes(payloads, header, number, capacity), fec)
    power = np.where(sizes, 10 ** (-0.025 * np.array(steps)), 0)
    gains = np.sqrt(power * count / power.sum())

    rows = [sign * known_symbol("preamble", count + pilots) for sign in (1, 1, -1)]
    signs = 2 * np.reshape(bits_of(sequence("pilots", 32 * pilots)), (256, pilots)) - 1
    for points in mapped(repeated, [2] * count, [1] * count):
        rows.append([*points, *signs[len(rows) % 256]])
    soundings = math.ceil(symbols / 8)
    for n, points in enumerate(mapped(body + [0] * (symbols * total - len(body)), sizes, gains), 1):
        rows.append([*points, *signs[len(rows) % 256]])
        if n in (j * symbols // soundings for j in range(1, soundings + 1)):
            rows.append(known_symbol("sounding", count + pilots))
    time = np.arange(-profile.cp_len, profile.fft_len) / profile.fft_len
    tones = np.exp(2j * np.pi * np.outer(profile.data_carriers + profile.pilot_carriers, time))
    return (np.array(rows) @ tones).ravel() * 0.2 / math.sqrt(count + pilots)


@pytest.mark.parametrize(
    ("profile", "fec"), [*(("ofdm64", f) for f in NUMBERS), ("ofdm256", "2/3")]
)
def test_a_frame_is_as_documented(profile, fec):
    count, payloads = len(PROFILES[profile].data_carriers), [bytes(range(256)) * 2, b"two"]
    sizes, steps = [n % 9 for n in range(count)], [5 * (n - 1) % 23 for n in range(count)]
    table = Table.from_bytes(table_bytes(sizes, steps), count)
    frame = Frame(payloads, table, fec, 5, 6, 700, poll=True, sounding=8, report_age=3)
    expected = frame_samples(PROFILES[profile], payloads, sizes, steps, fec, 700)
    np.testing.assert_allclose(Transmitter(profile).modulate(frame), expected, atol=1e-5)


def test_a_report_is_as_documented():
    table = Table.from_bytes(data := table_bytes([2, 0, 6], [3, 0, 0]), 3)
    feedback = LinkFeedback(
        4, "2/3", LoadedMcs("5/6", table.id, table), sounding=64, frame_scale=0.25
    )
    expected = b"BL" + bytes.fromhex("0201 22 0304 40 02 34 00000007 02 0201 04")
    expected += (zlib.crc32(data) % 2**16).to_bytes(2, "big") + data
    pdu = to_pdu(Report(0x304, feedback, Acks(7, 0b1_0000_0010)).to_bytes(), 2, 1)
    assert pdu == expected + zlib.crc32(expected).to_bytes(4, "big")
