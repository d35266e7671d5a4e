"""The LDPC decoder: its kernel against a plain one, and whole codes in noise."""

import numpy as np
import pytest

from bitload._kernels import coding as kernels
from bitload.coding.codes import CODES
from bitload.coding.ldpc import decoder
from bitload.coding.ldpc.graph import BG1, BG2

LDPC = [name for name, code in CODES.items() if code.family == "ldpc"]


def bpsk_llrs(bits, snr_db, rng):
    mean = 4 * 10 ** (snr_db / 10)
    return rng.normal((2.0 * bits - 1) * mean, np.sqrt(2 * mean)).astype(np.float32)


def random_body(length, rng):
    return rng.integers(0, 256, length, np.uint8)


def failures(name, length, snr_db, trials, spoil=lambda llr, rng: llr):
    code, rng, failed = CODES[name], np.random.default_rng(0), 0
    for _ in range(trials):
        data = random_body(length, rng)
        llr = bpsk_llrs(code.encode(data, code.slots_for(length)), snr_db, rng)
        failed += not np.array_equal(code.decode(spoil(llr, rng), length), data)
    return failed


def plain_decoder(llr, edges, core_columns, rows):
    def box_plus(a, b):
        table = np.pad(decoder.CORRECTIONS, (0, 256))
        return np.minimum(a, b) + table[a + b] - table[abs(a - b)]

    posterior, messages = llr.astype(int), {}
    for row in rows:
        # A row's own parity column is taken first.
        entries = sorted(edges[edges[:, 0] == row, 1:].tolist(), key=lambda e: e[0] < core_columns)
        inputs = [np.roll(posterior[c], -s) - messages.get((row, c), 0) for c, s in entries]
        inputs = np.clip(inputs, -128, 127)
        least, others = np.full(llr.shape[1], 127), None
        for (column, _), magnitude in zip(entries, abs(inputs), strict=True):
            if column < core_columns:
                other = np.maximum(least, magnitude)
                others = np.minimum(other, 127) if others is None else box_plus(others, other)
            least = np.minimum(least, magnitude)
        signs = np.where(inputs < 0, -1, 1)
        sizes = np.where(abs(inputs) == least, others, box_plus(others, least))
        sent = np.minimum(sizes, decoder.LARGEST_MESSAGE) * signs * signs.prod(axis=0)
        for (column, shift), before, message in zip(entries, inputs, sent, strict=True):
            if column < core_columns:
                after = np.clip(before + message, -128, 127)
                messages[row, column] = after - before
                posterior[column] = np.roll(after, shift)
    return posterior[:core_columns]


@pytest.mark.parametrize("lifting", [2, 15, 32, 36, 208, 384])
@pytest.mark.parametrize(("graph", "columns"), [(BG1, 26), (BG1, 40), (BG2, 52)])
def test_the_kernel_equals_a_plain_decoder(graph, columns, lifting, same_on_every_instruction_set):
    noisy = np.random.default_rng(0).normal(30, 25, (columns, lifting))
    llr = noisy.clip(-127, 127).astype(np.int8)
    edges = decoder.schedule(graph, lifting, columns)
    rows = list(dict.fromkeys(edges[:, 0]))
    expected = plain_decoder(llr, edges, graph.core_columns, rows[:-4] + 3 * rows)

    def check():
        rules = (graph.core_columns, decoder.CORRECTIONS, decoder.LARGEST_MESSAGE)
        state = kernels.LdpcDecoder(llr, edges, *rules)
        checks_held = [state.iterate(with_core) for with_core in (False, True, True, True)]
        np.testing.assert_array_equal(state.posteriors(), expected)
        assert state.mean_magnitude() == pytest.approx(abs(expected).mean())
        assert np.array_equal(state.decisions(3), np.packbits(expected.ravel()[:24] < 0))
        return checks_held

    same_on_every_instruction_set(check)


@pytest.mark.parametrize("edge", [(0, 26, 0), (0, -1, 0), (0, 0, 8), (0, 0, -1)])
def test_the_kernels_refuse_an_edge_outside_the_codeword(edge):
    edges = np.array([edge], np.int16)
    with pytest.raises(ValueError, match="out of range"):
        kernels.LdpcDecoder(np.zeros((26, 8), np.int8), edges, 26, decoder.CORRECTIONS, 48)
    with pytest.raises(ValueError, match="out of range"):
        kernels.xor_rotated(np.zeros((1, 26, 8), np.uint8), edges + np.int16([1, 0, 0]))


@pytest.mark.parametrize("name", LDPC)
def test_every_length_comes_back_without_noise(name):
    code, rng = CODES[name], np.random.default_rng(0)
    for length in [*range(8, 100), 478, 479, 481, 529, 1056, 1057, 2113, 2**17]:
        data = random_body(length, rng)
        bits = code.encode(data, code.slots_for(length) + length % 3)
        buffer = code.soft_buffer(length)
        buffer.add(np.where(bits, np.inf, -np.inf), 0)
        assert np.array_equal(buffer.decode(), data), length
        assert buffer.complete and buffer.lacking_bits == 0


# Where srsRAN 4G's layered min-sum decoder loses a block in ten.
@pytest.mark.parametrize(
    ("name", "length", "ebn0_db"),
    [("ldpc-1/5", 480, 0.31), ("ldpc-1/2", 1056, 1.08), ("ldpc-5/6", 1056, 3.17)],
)
def test_no_block_fails_where_min_sum_loses_a_tenth(name, length, ebn0_db):
    assert failures(name, length, ebn0_db + 10 * np.log10(CODES[name].rate), 200) == 0


@pytest.mark.parametrize("scale", [0.75, 1.3])
def test_a_noise_estimate_that_is_off_costs_under_half_a_decibel(scale):
    assert failures("ldpc-1/2", 1008, -1.7, 20, lambda llr, rng: llr * scale) == 0


def test_bits_that_are_sure_but_wrong_are_outvoted():
    def clicks(llr, rng):
        return np.where(rng.random(len(llr)) < 1e-3, -1000 * llr, llr)

    assert failures("ldpc-1/2", 1008, -1, 20, clicks) == 0


@pytest.mark.parametrize("lost", [0, np.nan])
def test_a_third_of_a_frame_may_be_lost_in_one_piece(lost):
    def burst(llr, rng):
        start = rng.integers(len(llr) * 2 // 3)
        llr[start : start + len(llr) // 3] = lost
        return llr

    assert failures("ldpc-1/2", 5000, 6, 5, burst) == 0


@pytest.mark.parametrize(("snr_db", "fewest", "most"), [(3, 1, 4), (-3.2, 40, 40), (-8, 1, 8)])
def test_easy_and_hopeless_blocks_stop_early_and_no_block_runs_on(
    snr_db, fewest, most, monkeypatch
):
    iterations, iterate = [], kernels.LdpcDecoder.iterate

    def counted(*arguments):
        iterations.append(iterate(*arguments))
        return iterations[-1]

    monkeypatch.setattr(kernels.LdpcDecoder, "iterate", counted)
    failures("ldpc-1/2", 1008, snr_db, 1)
    assert fewest <= len(iterations) <= most


def test_silence_is_not_taken_for_the_zero_codeword():
    buffer = CODES["ldpc-1/2"].soft_buffer(100)
    buffer.add(np.zeros(1600, np.float32), 0)
    buffer.decode()
    assert not buffer.complete
    assert buffer.lacking_bits > 800


def bpsk_information(snr_db):
    llr = bpsk_llrs(np.ones(200_000), snr_db, np.random.default_rng(0))
    return 1 - np.logaddexp(0, -llr).mean() / np.log(2)


@pytest.mark.parametrize(
    ("name", "length", "snr_db"),
    [
        ("ldpc-11/12", 1008, 2),
        ("ldpc-5/6", 3024, -1),
        ("ldpc-1/2", 1008, -3),
        ("ldpc-1/2", 100, -5),
        ("ldpc-1/5", 1008, -9),
    ],
)
def test_what_a_body_says_it_lacks_is_enough_and_half_of_it_is_not(name, length, snr_db):
    code, rng, per_slot = CODES[name], np.random.default_rng(0), bpsk_information(snr_db)

    def repaired(share):
        data, slots, buffer = (
            random_body(length, rng),
            code.slots_for(length),
            code.soft_buffer(length),
        )
        buffer.add(bpsk_llrs(code.encode(data, slots), snr_db, rng), 0)
        buffer.decode()
        assert not buffer.complete
        more = int(share * buffer.lacking_bits / per_slot)
        offset = code.offset_after(length, slots, 0)
        buffer.add(bpsk_llrs(code.encode_more(data, more, offset), snr_db, rng), offset)
        intact = np.array_equal(buffer.decode(), data)
        assert intact or not buffer.complete
        return intact

    assert sum(repaired(1) for _ in range(20)) >= 17
    assert sum(repaired(0.4) for _ in range(20)) <= 8


def test_many_repeats_add_up_without_overflow():
    code, rng = CODES["ldpc-1/2"], np.random.default_rng(0)
    data = random_body(20, rng)
    for snr_db in (-22, 10):
        buffer = code.soft_buffer(20)
        buffer.add(bpsk_llrs(code.encode_more(data, 100_000, 127), snr_db, rng), 127)
        assert np.array_equal(buffer.decode(), data)
        assert buffer.nbytes < 100 * 20


@pytest.mark.parametrize("seed", [442, 2187, 14402])
def test_a_last_wrong_bit_is_not_trapped_by_saturation(seed):
    code, rng = CODES["ldpc-1/5"], np.random.default_rng(seed)
    data = random_body(480, rng)
    llr = bpsk_llrs(code.encode(data, code.slots_for(480)), -6.2, rng)
    assert np.array_equal(code.decode(llr, 480), data)
