"""What DSL and cable modems report."""

import json
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from files.samples import db

SNR_DB = [40.5, 38.0, 36.5, -2.5]


def section(name, values, gap="\t\t"):
    rows = "".join(f"   {tone}{gap}{value:.4f}\n" for tone, value in enumerate(values, 32))
    status = "Status: Showtime\nMax:\tUpstream rate = 1315 Kbps\nBearer:\t0, rate = 2199 Kbps\n"
    return f" > adsl info --{name}\n{status}\nTone number      {name}\n{rows}\n"


BROADCOM = (
    section("Bit Allocation", [9, 8, 7, 0])
    + section("SNR", SNR_DB)
    + " > adsl info --stats\nCounters\n0\t\t17\n"
    + section("QLN", [-140] * 4)
    + section("Hlog", [-10, -20, -30, -96.3])
)
COUNTS = [145, 140, 137, 59]
LANTIQ = 'nReturn=0 nDirection={} nNumData=4\nnFormat=(nToneIndex(dec),nSnr(hex)) nData="{}"\n'
LOGS = {
    "Broadcom": BROADCOM,
    "Broadcom by telnet": BROADCOM.replace("\n", "\r\r\n"),
    "Broadcom with spaces": BROADCOM.replace("\t", "    "),
    "Broadcom through a spreadsheet": BROADCOM.replace("\t\t", ";").replace(".", ","),
    "Lantiq, each direction": LANTIQ.format(0, "(32,91) (33,8C) (34,FF) (35,FF) ")
    + LANTIQ.format(1, "(32,FF) (33,FF) \n(34,89) (35,3B) "),
    "DrayTek": "Bin  SNR  Gain Bi - Bin  SNR  Gain Bi\n     dB   .1dB ts\n"
    " 32  40.5  10  9 *  33  38  -3  8 *\n 34  36.5  0  7 *  35  -2.5  0  0\n",
}


@pytest.mark.parametrize("content", LOGS.values(), ids=LOGS)
def test_a_dsl_log_gives_its_snr(read, content):
    channel = read(content)
    assert_allclose(db(channel), [SNR_DB])
    assert channel.carriers.tolist() == [32, 33, 34, 35]
    assert_allclose(channel.frequencies_hz, 4312.5 * channel.carriers)


def test_hlog_is_read_on_request_and_noise_or_bits_never(read):
    assert_allclose(db(read(BROADCOM, field="hlog")), [[-10, -20, -30, -np.inf]])
    for name in ("QLN", "Bit Allocation"):
        with pytest.raises(ValueError, match=f"DSL modem's log with '{name.lower()}'"):
            read(section(name, [1, 2, 3]))


def test_a_table_that_comes_again_is_a_snapshot(read):
    channel = read("VDSL2 Profile: Profile 30a\n" + BROADCOM + section("SNR", [1, 2, 3, 4]))
    assert_allclose(db(channel), [SNR_DB, [1, 2, 3, 4]])
    assert channel.spacing_hz == 8625


def test_a_bad_line_in_a_log_is_placed(read):
    with pytest.raises(ValueError, match=r"line 19, column 2 is '3x\.0000'"):
        read(BROADCOM.replace("38.0", "3x.0"))


def test_lantiq_groups_and_short_form(read):
    pairs = " ".join(f"({group},{count})" for group, count in enumerate(COUNTS))
    grouped = read(f'nGroupSize=8 nNumData=4\nnFormat=(nToneIndex(dec),nSnr(dec)) nData="{pairs}"')
    assert grouped.carriers.tolist() == [0, 8, 16, 24]
    short = read('nNumData=4 nFormat=nSnr(hex) nData="\n91 8C 89 3B "')
    assert_allclose([db(grouped)[0], db(short)[0]], [SNR_DB, SNR_DB])


SPECTRUM = {
    "TONES_PER_SNR_VALUE": 8,
    "ACT_BIT_VALUES": [0, 9, 8, 7, 6, 5],
    "ACT_SNR_VALUES": [0, 81, 76],
    "MIN_SNR_VALUES": [0, 80, 70],
}
AS_TEXT = {key: np.array(value).astype(str).tolist() for key, value in SPECTRUM.items()}
FRITZ = [
    json.dumps(tree)
    for tree in ({"port": [{"us": SPECTRUM}]}, {"data": {"ports": [AS_TEXT]}}, SPECTRUM)
]


@pytest.mark.parametrize("content", FRITZ, ids=["old", "new", "bare"])
def test_a_fritzbox_counts_half_decibels_for_groups_of_tones(read, content):
    channel = read(content)
    assert_allclose(db(channel)[0, 1:], [40.5, 38])
    assert channel.measured.tolist() == [[False, True, True]]
    assert channel.carriers.tolist() == [0, 8, 16]
    assert_allclose(db(read(content, field="MIN_SNR_VALUES"))[0, 1:], [40, 35])


def pnm(kind, content, time_s=1000, start=b"PNN"):
    header = struct.pack(">IB6sIHBI", time_s, 33, bytes(6), 600_000_000, 148, 50, len(content))
    return start + bytes([kind]) + b"\1\0" * (start == b"PNN") + header + content


RXMER = pnm(4, bytes([164, 181, 255]))


@pytest.mark.parametrize("start", [b"PNN", b"PNM"])
def test_docsis_rxmer(read, start):
    channel = read(b"".join(pnm(4, bytes([164, 181, 255]), time, start) for time in (50, 80)))
    assert_allclose(db(channel), [[41, 45.25, -np.inf]] * 2)
    assert_allclose(channel.frequencies_hz, [607.4e6, 607.45e6, 607.5e6])
    assert (channel.times.tolist(), channel.fft_len) == ([0, 30], 4096)


def test_other_docsis_files(read):
    assert_allclose(read(pnm(2, struct.pack(">4h", 8192, -4096, 0, 2048))).h, [[1 - 0.5j, 0.25j]])
    with pytest.raises(ValueError, match="DOCSIS file with a modulation profile"):
        read(pnm(10, bytes(40)), vector_length=2)
    with pytest.raises(ValueError, match="cut short"):
        read(RXMER[:-1])


# For the tests of damage, and for the fuzzer.
SEEDS = [*LOGS.values(), *FRITZ, RXMER, pnm(2, bytes(range(16)))]
