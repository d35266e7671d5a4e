import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bitload._kernels import coding as kernels
from bitload.coding.codes import CODES

# IEEE 802.11's puncturing: which of the outputs A and B are sent for each input of a period.
PUNCTURING = {
    "1/2": ("1", "1"),
    "2/3": ("11", "10"),
    "3/4": ("110", "101"),
    "5/6": ("11010", "10101"),
}


def literal_encoder(bits, rate):
    bits = [*bits, 0, 0, 0, 0, 0, 0]
    taps = [[int(tap) for tap in f"{generator:07b}"] for generator in (0o133, 0o171)]
    outputs = [np.convolve(bits, tap) % 2 for tap in taps]
    return [
        output[n]
        for n in range(len(bits))
        for output, kept in zip(outputs, PUNCTURING[rate], strict=True)
        if kept[n % len(kept)] == "1"
    ]


def as_array(data):
    return np.frombuffer(data, np.uint8)


@given(st.binary(min_size=1, max_size=40), st.sampled_from(list(PUNCTURING)))
def test_the_encoder_is_the_standard_code(data, rate):
    code = CODES[rate]
    coded = code.encode(as_array(data), code.slots_for(len(data)))
    assert coded.tolist() == literal_encoder(np.unpackbits(as_array(data)), rate)


@pytest.mark.parametrize("rate", PUNCTURING)
def test_the_decoder_finds_the_likeliest_of_all_codewords(rate):
    words = np.array([literal_encoder(np.unpackbits(np.uint8([n])), rate) for n in range(256)])
    kept = np.uint8([int(mark) for pair in zip(*PUNCTURING[rate], strict=True) for mark in pair])
    for soft in np.random.default_rng(0).integers(-128, 128, (200, words.shape[1]), np.int8):
        likelihoods = (2 * words - 1) @ soft.astype(int)
        assert likelihoods[kernels.viterbi_decode(soft, kept, 1)[0]] == likelihoods.max()


def noisy_block(code, rng):
    """Bytes, and their LLRs from BPSK at an SNR where one bit in 18 has the wrong sign."""
    data, snr = as_array(rng.bytes(300)), 1.26
    signs = 2.0 * code.encode(data, code.slots_for(len(data))) - 1
    return data, np.float32(4 * snr * (signs + rng.normal(0, (2 * snr) ** -0.5, len(signs))))


@pytest.mark.parametrize("scale", [1e-12, 1e-3, 1, 1e3, 1e12])
def test_llrs_of_any_size_keep_the_gain_of_soft_decisions(scale):
    code, rng = CODES["1/2"], np.random.default_rng(0)
    blocks = [noisy_block(code, rng) for _ in range(20)]
    soft = sum(np.array_equal(code.decode(llr * scale, 300), data) for data, llr in blocks)
    hard = sum(np.array_equal(code.decode(np.sign(llr), 300), data) for data, llr in blocks)
    assert soft >= 19
    assert hard <= 8


@pytest.mark.parametrize("weak", [0.0, 1e-3])
def test_dead_carriers_do_not_drown_the_live_ones(weak):
    code, rng = CODES["1/4"], np.random.default_rng(0)
    data, llr = noisy_block(CODES["1/2"], rng)
    dead = np.float32(weak * rng.normal(size=len(llr)))
    assert np.array_equal(code.decode(np.column_stack([llr, dead]).ravel(), 300), data)


@pytest.mark.parametrize("name", CODES)
def test_a_long_block_at_full_confidence_does_not_overflow(name):
    code, data = CODES[name], as_array(np.random.default_rng(0).bytes(20_000))
    soft = np.where(code.encode(data, code.slots_for(len(data)) + 5), np.inf, -np.inf)
    assert np.array_equal(code.decode(soft, len(data)), data)


@given(st.sampled_from(list(CODES)), st.integers(60, 10_000))
def test_capacity_is_the_most_bytes_that_fit(name, slots):
    code = CODES[name]
    assert code.slots_for(code.capacity(slots)) <= slots < code.slots_for(code.capacity(slots) + 1)


def test_each_code_has_its_own_number_in_the_header():
    assert len({code.number for code in CODES.values()} & set(range(32))) == len(CODES)
