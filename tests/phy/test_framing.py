from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bitload import SpectralMask
from bitload.coding.body import body_length, pack_body, unpack_body
from bitload.phy import FEC_NAMES, Frame, Header, Table, Transmitter

HEADER = Header(1, 2, 0x0304, "3/4", True, 0xABCD, 300, 3, True, 256, 5)
headers = st.builds(
    Header,
    *[st.integers(0, 255)] * 2,
    st.integers(0, 2**16 - 1),
    st.sampled_from(FEC_NAMES),
    st.booleans(),
    st.integers(1, 15),
    st.integers(1, 2**16 - 1),
    st.integers(1, 255),
    st.booleans(),
    st.sampled_from([4, 32, 512]),
    st.sampled_from([*range(127), 2047]),
)


@given(headers, st.integers(0, 111))
def test_a_header_comes_back_unless_a_bit_is_wrong(header, bit):
    data = bytearray(header.to_bytes())
    assert Header.from_bytes(bytes(data)) == header
    data[bit // 8] ^= 1 << bit % 8
    assert Header.from_bytes(bytes(data)) is None


@given(st.lists(st.binary(min_size=1, max_size=50), min_size=1, max_size=12), st.data())
def test_a_damaged_byte_costs_only_its_own_payload(payloads, data):
    header = replace(HEADER, count=len(payloads))
    body = pack_body(
        payloads, header.body_key, body_length(payloads) + data.draw(st.integers(0, 20))
    )
    assert unpack_body(body, header.body_key) == (payloads, True)
    place = data.draw(st.integers(0, body_length(payloads) - 1))
    body[place] ^= data.draw(st.integers(1, 255))
    hit = np.searchsorted(np.cumsum([len(payload) + 8 for payload in payloads]), place, "right")
    assert unpack_body(body, header.body_key)[0] == payloads[:hit] + payloads[hit + 1 :]


@given(st.binary(max_size=300), headers)
def test_junk_holds_no_payload(junk, header):
    assert unpack_body(np.frombuffer(junk, np.uint8), header.body_key) == ([], False)


def test_a_body_does_not_pass_under_another_header():
    body = pack_body([b"payload"], replace(HEADER, count=1).body_key, 20)
    assert unpack_body(body, replace(HEADER, count=1, source=9).body_key)[0] == []


@pytest.mark.parametrize("level", [0.05, 0.2])
def test_the_level_is_the_same_whatever_the_table(level):
    few = Table.quantise([6] * 8 + [0] * 40, [1] * 8 + [0] * 40)
    for table in (Table.uniform(1, 48), Table.uniform(8, 48), few):
        samples = Transmitter(level=level).modulate(Frame([bytes(4000)], table))
        assert np.sqrt(np.mean(np.abs(samples) ** 2)) == pytest.approx(level, rel=0.02)


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("profile", ["ofdm64", "audio"])
@pytest.mark.parametrize("mask", [None, SpectralMask()], ids=["plain", "filtered"])
def test_i_and_q_never_pass_one(mask, profile, antennas):
    transmitter = Transmitter(profile, 0.9, mask, antennas=antennas)
    table = Table.uniform(4, len(transmitter.profile.data_carriers))
    samples = transmitter.modulate(Frame([bytes(1000)], table))
    assert np.abs(samples.view(np.float32)).max() == 1


def test_the_filter_does_not_raise_a_rare_peak_past_one():
    """BPSK with every bit doubled has the highest peaks: some reach 1 at the default level."""
    transmitter, table = Transmitter(max_power=SpectralMask()), Table.uniform(1, 48)
    frames = (Frame([bytes(4000)], table, "1/4", number=number) for number in range(40))
    peaks = [np.abs(transmitter.modulate(frame).view(np.float32)).max() for frame in frames]
    assert max(peaks) == 1


def test_a_mask_holds_in_every_symbol_and_refuses_a_table_over_it():
    mask = np.r_[0, 0.25, np.full(46, 1.5)]
    transmitter = Transmitter(max_power=mask)
    symbols = transmitter.modulate(Frame([bytes(500)], Table.uniform(2, 48))).reshape(-1, 80)
    power = np.abs(np.fft.fft(symbols[:, 16:])[:, [-26, -25, -24]]) ** 2
    np.testing.assert_allclose(power / power[0, 2], [[0, 0.25, 1]] * len(power), atol=1e-5)
    table = Table.quantise([0] * 24 + [2] * 24, [0] * 24 + [1] * 24)
    with pytest.raises(ValueError, match="over the mask"):
        transmitter.modulate(Frame([b"x"], table))
