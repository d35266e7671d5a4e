"""Captures of the Intel 5300, Atheros, Nexmon, ESP32 and FeitCSI tools."""

import re
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from files import captures
from files.captures import ESP32_HEADER, esp32, integer_words, nexmon, pcap, whole_channel
from files.samples import mat, mat73, npy

FFT_ORDER = np.r_[0:32, -32:0]


@pytest.mark.parametrize(("rx", "tx"), [(1, 1), (2, 1), (3, 2), (3, 3)])
def test_intel_values_antennas_and_times(read, rx, tx):
    h = whole_channel(3, 30, rx, tx, most=128)
    antennas = [2, 0, 1][:rx]
    chains = np.argsort(np.argsort(antennas))
    stamps = [2**32 - 500, 500, 1500]
    records = [captures.intel(x[:, chains], t, antennas) for x, t in zip(h, stamps, strict=True)]
    channel = read(b"\0\3\xc1ab".join([b"", *records]), field="csi")
    assert_allclose(channel.h.reshape(h.shape), h)
    assert_allclose(channel.times, [0, 1e-3, 2e-3])
    assert channel.carriers[[0, 13, 14, 15, 16, 29]].tolist() == [-28, -2, -1, 1, 3, 28]


def test_intel_is_scaled_to_its_noise(read):
    # -64 dBm against -92 dBm of noise, and the rounding noise of values whose power is 10,000.
    channel = read(captures.intel(np.full((30, 1, 1), 100j), rssi=(40, 0, 0), agc=60, rate=0x900))
    assert_allclose(channel.snr, 1 / (10**-2.8 + 1e-4))
    assert channel.fft_len == 128
    assert_allclose(channel.frequencies_hz[[0, 1, -1]], np.array([-58, -54, 58]) * 312.5e3)


def test_what_is_left_out_is_counted(read):
    wide, narrow = (captures.intel(whole_channel(30, 3, tx)) for tx in (2, 1))
    damaged = wide[:11] + b"\7" + wide[12:]
    channel = read(narrow + wide + damaged + wide + wide[:50])
    assert channel.h.shape == (2, 30, 3, 2)
    for note in ("last 50 bytes", "1 packet damaged", "1 packet of another width or antenna count"):
        assert note in channel.summary


@pytest.mark.parametrize(("lead", "order"), [(b"", "<"), (b"", ">"), (b"\0", "<"), (b"\xff", ">")])
@pytest.mark.parametrize("shape", [(56, 3, 2), (114, 2, 1)])
def test_atheros(read, lead, order, shape):
    h = whole_channel(2, *shape, most=512)
    empty = captures.atheros(np.zeros((0, 0, 0)), order=order)
    records = [captures.atheros(x, 10**10 + 250 * n, order) for n, x in enumerate(h)]
    channel = read(lead + empty + b"".join(records))
    assert_allclose(channel.h, h)
    assert_allclose(channel.times, [0, 250e-6])
    assert channel.carriers[-1] == {56: 28, 114: 58}[shape[0]]


@pytest.mark.parametrize(
    ("modulation", "count", "highest_hz"),
    [
        (1, 52, 8.125e6),
        (2, 114, 18.125e6),
        (3, 242, 38.125e6),
        (4, 242, 9.53125e6),
        (4, 1992, 79.0625e6),
    ],
)
def test_feitcsi(read, modulation, count, highest_hz):
    h = whole_channel(2, count, 2, 2, most=30000)
    h[:, 7] = 0
    channel = read(b"".join(captures.feitcsi(x, 0, modulation) for x in h))
    assert_allclose(channel.h, h)
    assert np.flatnonzero(~channel.measured[0]).tolist() == [7]
    assert_allclose(channel.frequencies_hz[[0, -1]], [-highest_hz, highest_hz])


def test_feitcsi_loses_the_padding_at_160_mhz(read):
    h = whole_channel(498, 2, 1)
    assert_allclose(read(captures.feitcsi(h)).h[0], np.r_[h[:242], h[256:]])


CAPTURE_FILES = {
    "pcap": pcap,
    "big-endian": lambda frames: pcap(frames, ">"),
    "nanoseconds": lambda frames: pcap(frames, magic=0xA1B23C4D, ticks=10**6),
    "tcpdump -i any": lambda frames: pcap([b"\0\0" + frame for frame in frames]),
    "pcapng": captures.pcapng,
}


@pytest.mark.parametrize("save", CAPTURE_FILES.values(), ids=CAPTURE_FILES)
def test_nexmon_in_each_kind_of_capture(read, save):
    h = whole_channel(2, 64, most=8000)
    frames = [nexmon(integer_words(h[0])), b"\1" * 90, nexmon(integer_words(h[1]))]
    channel = read(save(frames))
    is_used = (np.abs(FFT_ORDER) <= 28) & (FFT_ORDER != 0)
    assert channel.carriers.tolist() == FFT_ORDER.tolist()
    assert_allclose(channel.h, h * is_used)
    assert_allclose(channel.times, [0, 2e-3], atol=1e-9)


@pytest.mark.parametrize("save", [pcap, captures.pcapng])
@pytest.mark.parametrize("lost", [100, 325])
def test_a_capture_that_is_cut_short_gives_its_whole_packets(read, save, lost):
    h = whole_channel(3, 64)
    channel = read(save([nexmon(integer_words(x), sequence=n) for n, x in enumerate(h)])[:-lost])
    assert_allclose(channel.h[:, 1], h[:2, 1])
    assert "left out" in channel.summary


@pytest.mark.parametrize(
    ("chip", "bits"), [(3, (9, 5)), (0xDEAD, (9, 5)), (0x6A, (12, 6)), (0x777, (12, 6))]
)
def test_nexmon_floats_cores_and_streams(read, chip, bits):
    h = whole_channel(2, 2, 3, 128, most=2 ** (bits[0] - 1))
    exponents = np.arange(128) % 9 - 6
    frames = [
        nexmon(captures.float_words(h[n, core, stream], exponents, *bits), chip, n, core, stream)
        for n, core, stream in np.ndindex(2, 2, 3)
    ]
    wanted = np.moveaxis(h * 2.0**exponents, 3, 1)
    assert_allclose(read(pcap(frames)).h[:, 2:59], wanted[:, 2:59])


def test_nexmon_status_words_are_no_carriers(read):
    channel = read(pcap([nexmon(integer_words(whole_channel(256)), marks=b"\xc4\x08")]))
    assert channel.measured[0, :5].tolist() == [False, False, False, True, True]


def test_a_narrow_frame_in_a_wide_capture_is_pointed_out(read):
    h = whole_channel(256, most=3)
    h[64:128] *= 300
    content = pcap([nexmon(integer_words(h))])
    assert "--band-hz=20e6,40e6" in read(content).summary
    kept = read(content, band_hz=(20e6, 40e6))
    assert_allclose(kept.h[kept.measured], h[64:123])


def test_two_senders_are_two_channels(read):
    h = whole_channel(3, 64)
    senders = [b"\2" * 6, b"\xab" * 6, b"\2" * 6]
    content = pcap([nexmon(integer_words(x), sender=s) for x, s in zip(h, senders, strict=True)])
    assert_allclose(read(content).h[:, 1], h[::2, 1])
    assert "1 packet from 'ab:ab:ab:ab:ab:ab' left out" in read(content).summary
    assert_allclose(read(content, field="AB:AB:AB:AB:AB:AB").h[:, 1], h[1:2, 1])


@pytest.mark.parametrize("options", [{}, {"vector_length": 64}, {"kind": "impulse"}])
def test_other_traffic_is_never_raw_vectors(read, options):
    frame = nexmon(integer_words(whole_channel(64))).replace(struct.pack(">H", 5500), b"\0\x35")
    with pytest.raises(ValueError, match="pcap capture with no whole Nexmon"):
        read(pcap([frame]), **options)


def legacy(carriers, count=2):
    """As an ESP32 stores it: guard carriers are 0, and the first word is overwritten."""
    h = whole_channel(count, 64) * (np.abs(carriers) <= 26) * (carriers != 0)
    stored = h.copy()
    stored[:, :2] = 96 + 120j, 2j
    h[:, :2] = 0
    return h, stored


H, STORED = legacy(FFT_ORDER)
LINES = "".join(esp32(x, 5000 * n) for n, x in enumerate(STORED))
ESP32_LOGS = {
    "with a header": ESP32_HEADER + LINES,
    "without": LINES,
    "a serial log": "ets Jun  8\n\x1b[0;32mI (31) boot: go\x1b[0m\n"
    + LINES.replace("\n", "\r\nW (9) x\r\n"),
    "semicolons": (ESP32_HEADER + LINES).replace(",", ";"),
    "pandas": "," + ESP32_HEADER + "".join(f"{n},{x}\n" for n, x in enumerate(LINES.splitlines())),
    "no first column": re.sub(r"(?m)^\w+,", "", ESP32_HEADER + LINES),
    "columns reversed": "\n".join(
        ",".join(line.split(",")[::-1]) for line in (ESP32_HEADER + LINES).splitlines()
    ),
    "UTF-16": (ESP32_HEADER + LINES).encode("utf-16"),
    "esp-csi": "".join(esp32(x, 5000 * n, is_espressif=True) for n, x in enumerate(STORED)),
    "more fields": esp32(np.r_[STORED[0], [1j] * 128]) + esp32(STORED[1], 5000),
}


@pytest.mark.parametrize("content", ESP32_LOGS.values(), ids=ESP32_LOGS)
def test_esp32(read, content):
    channel = read(content)
    assert_allclose(channel.h, H)
    assert np.array_equal(channel.measured, H != 0)
    assert channel.carriers.tolist() == FFT_ORDER.tolist()
    assert_allclose(channel.times, [0, 5e-3])


def test_esp32_beside_a_secondary_channel(read):
    h, stored = legacy(np.arange(-32, 32), count=1)
    wide = whole_channel(128)
    line = esp32(np.r_[stored[0], wide], secondary=1, wide=1)
    assert read(line).carriers.tolist() == list(range(-32, 32))
    assert_allclose(read(line).h, h)
    assert_allclose(read(line, field="HT-LTF").h[0, 2:59], wide[2:59])


def test_esp32_lines_that_lost_characters_are_counted(read):
    first = LINES.splitlines()[0]
    channel = read(f"{first[:200]}\n{first[:150]}{first[170:]}\n{LINES}")
    assert_allclose(channel.h, H)
    assert "2 packets damaged or short" in channel.summary


@pytest.mark.parametrize("save", [mat, mat73])
@pytest.mark.parametrize("is_intel", [True, False])
@pytest.mark.parametrize(("rx", "tx"), [(3, 2), (1, 1), (3, 1)])
def test_a_trace_that_matlab_saved(read, save, is_intel, rx, tx):
    h = whole_channel(2, 30 if is_intel else 56, rx, tx)
    records = [
        {"Nrx": rx, "Ntx": tx, "noise": -92, "timestamp_low": 900 * n, "csi": x.T}
        if is_intel
        else {
            "nr": rx,
            "nc": tx,
            "num_tones": 56,
            "timestamp": 900 * n,
            "csi": np.moveaxis(x, 0, 2),
        }
        for n, x in enumerate(h)
    ]
    channel = read(save({"csi_trace": np.array(records, object)}))
    assert_allclose(channel.h.reshape(h.shape), h)
    assert_allclose(channel.times, [0, 900e-6])


@pytest.mark.parametrize("shape", [(20, 3, 2, 30), (20, 3, 30), (3, 2, 56)])
def test_an_array_may_have_its_carriers_last(read, shape):
    h = whole_channel(*shape)
    channel = read(npy(h))
    assert_allclose(np.moveaxis(channel.h, 1, -1).reshape(shape), h)
    assert ", carrier]" in channel.summary


# For the tests of damage, and for the fuzzer.
SEEDS = [
    captures.intel(whole_channel(30, 2, 1)) * 2,
    captures.atheros(whole_channel(56, 1, 1)) * 2,
    captures.feitcsi(whole_channel(56, 1, 1)),
    pcap([nexmon(integer_words(whole_channel(64)), chip=3)]),
    captures.pcapng([nexmon(integer_words(whole_channel(64)), core=core) for core in (0, 1)]),
    ESP32_LOGS["with a header"],
    ESP32_LOGS["esp-csi"],
    mat({"trace": {"Nrx": 1, "Ntx": 1, "rate": 256, "csi": whole_channel(1, 1, 30)}}),
]
