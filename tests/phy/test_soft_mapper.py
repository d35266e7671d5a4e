import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitload
from bitload.coding.codes import CODES
from bitload.modulation import thresholds_db
from bitload.phy.waveform.mapper import Mapper


def white_noise(rng, shape, power):
    noise = rng.standard_normal((*shape, 2)) @ [1, 1j]
    return (noise * np.sqrt(power / 2)).astype(np.complex64)


def max_log(received, size):
    distances = np.abs(received[:, None] - bitload.constellation(size)) ** 2
    ones = [np.arange(2**size) >> bit & 1 == 1 for bit in reversed(range(size))]
    return np.array([distances[:, ~one].min(1) - distances[:, one].min(1) for one in ones]).T


def test_each_carrier_sends_its_label_at_its_gain():
    points = Mapper([2, 0, 3], [0.5, 0, 2]).map(np.uint8([1, 0, 0, 1, 1]))
    expected = [0.5 * bitload.constellation(2)[0b10], 0, 2 * bitload.constellation(3)[0b011]]
    np.testing.assert_allclose(points, [expected], rtol=1e-6)


@given(st.lists(st.integers(0, 15), min_size=1, max_size=60).filter(any), st.booleans())
def test_bits_come_back_under_any_table(sizes, interleave):
    rng = np.random.default_rng(0)
    mapper = Mapper(sizes, 10 ** rng.uniform(-4, 2, len(sizes)), interleave)
    bits = rng.integers(0, 2, 7 * sum(sizes), np.uint8)
    assert np.array_equal(mapper.demap(mapper.map(bits)), bits)


@pytest.mark.parametrize("size", [*range(1, 10), 10, 12])
def test_llrs_are_max_log_likelihoods_weighted_by_each_value(size):
    rng, least_snr = np.random.default_rng(size), (2**size - 1) / 6
    mapper = Mapper([size], [1])
    points = mapper.map(rng.integers(0, 2, 2000 * size, np.uint8))
    points += white_noise(rng, points.shape, 1 / (6 * least_snr))
    snr = (least_snr * rng.uniform(1, 6, points.shape)).astype(np.float32)
    expected = snr * max_log(points[:, 0], size)
    error = np.abs(mapper.compute_llrs(points, snr).reshape(-1, size) - expected)
    if size in (5, 7, 9):  # a cross is approximated in the cells where its nearest points change
        assert np.mean(error < 0.25) > 0.95
        assert np.sqrt(np.mean(error**2)) < 0.03 * np.sqrt(np.mean(expected**2))
    else:
        assert error.max() < 0.01


def test_bpsk_and_qpsk_give_the_same_llrs_with_or_without_larger_sizes_beside_them():
    rng = np.random.default_rng(0)
    sizes, gain = rng.integers(0, 3, 30), rng.uniform(0.5, 1, 30)
    points, snr = white_noise(rng, (20, 31), 1), rng.uniform(0, 1, (20, 31)).astype(np.float32)
    alone = Mapper(sizes, gain).compute_llrs(points[:, :30], snr[:, :30]).reshape(20, -1)
    beside = Mapper([*sizes, 4], [*gain, 1]).compute_llrs(points, snr).reshape(20, -1)
    assert np.array_equal(alone, beside[:, :-4])


def test_the_interleaver_parts_neighbouring_bits_whatever_the_table():
    rng = np.random.default_rng(0)
    for _ in range(20):
        sizes = rng.integers(0, 9, 48)
        mapper, total = Mapper(sizes, np.ones(48), interleave=True), sizes.sum()
        flipped = mapper.map(np.eye(total, dtype=np.uint8).ravel())
        carrier_of_bit = np.argmax(flipped != mapper.map(np.zeros(total, np.uint8)), axis=1)
        assert np.abs(np.diff(carrier_of_bit)).min() >= 8


@pytest.mark.parametrize("rate", ["1/2", "2/3", "3/4", "5/6"])
@pytest.mark.parametrize("size", [1, 4, 5, 8, 12])
def test_the_coded_thresholds_are_still_true(rate, size):
    rng, code, mapper = np.random.default_rng(1), CODES[rate], Mapper([size] * 49, [1] * 49, True)
    snr = 10 ** (thresholds_db(f"cc-{rate}", 1e-3, [size])[size] / 10)
    slots = 800_000 - 800_000 % mapper.total_bits
    data = np.frombuffer(rng.bytes(code.capacity(slots)), np.uint8)
    points = mapper.map(code.encode(data, slots))
    points += white_noise(rng, points.shape, 1 / snr)
    decoded = code.decode(
        mapper.compute_llrs(points, np.full(points.shape, snr, np.float32)), len(data)
    )
    assert 0.5e-3 < np.unpackbits(decoded ^ data).mean() < 2e-3  # about 0.3 dB either way
