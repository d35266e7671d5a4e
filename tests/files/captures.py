"""Wi-Fi captures, written bit by bit from each tool's description of its format."""

import struct

import numpy as np


def whole_channel(*shape, most=100, seed=0):
    """Complex whole numbers, none of them 0."""
    rng = np.random.default_rng(seed)
    return (rng.integers(1, most, (*shape, 2)) * rng.choice([-1, 1], (*shape, 2))) @ [1, 1j]


def packed(fields):
    """(number, bits) pairs as bytes, lowest bit first."""
    bits = "".join(format(int(number) % 2**width, f"0{width}b")[::-1] for number, width in fields)
    return int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")


def intel(h, time_us=0, antennas=(0, 1, 2), rate=0x100, rssi=(40, 0, 0), noise=-127, agc=20):
    """One record of [group, chain, tx]. `antennas` says which each chain was joined to."""
    fields = []
    for group in h:
        fields += [(0, 3), *((part, 8) for x in group.ravel() for part in (x.real, x.imag))]
    body = packed(fields)
    order = sum(antenna << 2 * chain for chain, antenna in enumerate(antennas))
    head = struct.pack("<IHH5BbBB", time_us, 1, 0, *h.shape[1:], *rssi, noise, agc, order)
    record = b"\xbb" + head + struct.pack("<HH", len(body), rate) + body
    return struct.pack(">H", len(record)) + record


def atheros(h, time_us=0, order="<", payload=b"data"):
    """One record of [tone, rx, tx]."""
    values = [
        h[k, rx, tx] for k in range(len(h)) for tx in range(h.shape[2]) for rx in range(h.shape[1])
    ]
    body = packed((part, 10) for x in values for part in (x.imag, x.real)) if values else b""
    sizes = len(h) > 56, *h.shape
    head = struct.pack(
        order + "QHH11BH",
        time_us,
        len(body),
        2437,
        0,
        0,
        0x8F,
        *sizes,
        50,
        40,
        40,
        40,
        len(payload),
    )
    return struct.pack(order + "H", len(head + body + payload)) + head + body + payload


def feitcsi(h, time_us=0, modulation=3, sender=b"\2" * 6):
    """One record of [carrier, rx, tx]."""
    body = integer_words(h.transpose(1, 2, 0).ravel())
    head = bytearray(272)
    head[0:4] = struct.pack("<I", len(body))
    head[46:48] = h.shape[1:]
    head[52:56] = struct.pack("<I", len(h))
    head[68:74] = sender
    head[88:96] = struct.pack("<II", time_us, modulation << 8)
    return bytes(head) + body


def integer_words(h):
    return b"".join(struct.pack("<hh", int(x.real), int(x.imag)) for x in h)


def float_words(h, exponents, mantissa_bits, exponent_bits):
    def part(x):
        return [(abs(x), mantissa_bits - 1), (x < 0, 1)]

    spare = 32 - 2 * mantissa_bits - exponent_bits
    return b"".join(
        packed([(e, exponent_bits), *part(x.imag), *part(x.real), (0, spare)])
        for x, e in zip(h, exponents, strict=True)
    )


def nexmon(words, chip=0x65, sequence=0, core=0, stream=0, sender=b"\2" * 6, marks=b"\x11\x11"):
    """An Ethernet frame."""
    payload = b"\x11\x11" + marks + sender
    payload += struct.pack("<4H", sequence, core | stream << 3, 0x1006, chip) + words
    udp = struct.pack(">4H", 5500, 5500, 8 + len(payload), 0) + payload
    ip = struct.pack(">BBHIBBH", 0x45, 0, 20 + len(udp), 0, 1, 17, 0) + b"\n" * 4 + b"\xff" * 4
    return b"\xff" * 6 + b"NEXMON\x08\0" + ip + udp


def pcap(frames, order="<", magic=0xA1B2C3D4, ticks=1000):
    """With a frame every `ticks`."""
    records = (
        struct.pack(order + "4I", 7, index * ticks, len(frame), len(frame)) + frame
        for index, frame in enumerate(frames)
    )
    return struct.pack(order + "IHH4I", magic, 2, 4, 0, 0, 65535, 1) + b"".join(records)


def pcapng(frames):
    """With a frame every millisecond, counted in nanoseconds."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    content = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
    content += block(1, struct.pack("<HHIHHB3xI", 1, 0, 0, 9, 1, 9, 0))
    for index, frame in enumerate(frames):
        content += block(6, struct.pack("<5I", 0, 0, index * 10**6, len(frame), len(frame)) + frame)
    return content


ESP32_HEADER = (
    "type,role,mac,rssi,rate,sig_mode,mcs,bandwidth,smoothing,not_sounding,aggregation,stbc,"
    "fec_coding,sgi,noise_floor,ampdu_cnt,channel,secondary_channel,local_timestamp,ant,sig_len,"
    "rx_state,real_time_set,real_timestamp,len,CSI_DATA\n"
)


def esp32(h, time_us=0, secondary=0, sender="02:00:00:00:00:01", is_espressif=False, wide=0):
    """One line, of a frame that was 120 bytes long."""
    parts = [str(int(part)) for x in h for part in (x.imag, x.real)]
    start = f"{sender},-60,11,1,0,{wide},0,0,0,0,0,0,-95,0,6,{secondary},{time_us},0,120,0"
    if is_espressif:
        return f'CSI_DATA,7,{start},{len(parts)},1,"[{",".join(parts)}]"\n'
    return f"CSI_DATA,STA,{start},0,0.1,{len(parts)},[{' '.join(parts)} ]\n"
