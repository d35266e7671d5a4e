"""The LDPC encoder and rate matching, against H·c = 0 and against py3gpp."""

import numpy as np
import py3gpp
import pytest

from bitload.coding.ldpc.encoder import encode
from bitload.coding.ldpc.graph import BG1, BG2, LIFTING_SIZES, lifted_edges
from bitload.coding.ldpc.interleaver import deinterleave, interleave
from bitload.coding.ldpc.rate_matching import next_offset, select_bits
from bitload.coding.ldpc.segmentation import segment


def random_codeword(graph, lifting, info_bits=None):
    count = info_bits or graph.info_columns * lifting
    info = np.random.default_rng(lifting).integers(0, 2, (1, count), np.uint8)
    return info[0], encode(info, graph, lifting, graph.columns)[0]


def test_the_graphs_have_the_standards_dimensions():
    assert (len(LIFTING_SIZES), LIFTING_SIZES[0], LIFTING_SIZES[-1]) == (51, 2, 384)
    assert (len(lifted_edges(BG1, 384)), len(lifted_edges(BG2, 384))) == (316, 197)


@pytest.mark.parametrize("graph", [BG1, BG2], ids=["BG1", "BG2"])
def test_every_check_holds_at_every_lifting_size(graph):
    for lifting in LIFTING_SIZES:
        info, codeword = random_codeword(graph, lifting)
        columns = codeword.reshape(graph.columns, lifting)
        syndrome = np.zeros((graph.columns - graph.info_columns, lifting), np.uint8)
        for row, column, shift in lifted_edges(graph, lifting):
            syndrome[row] ^= np.roll(columns[column], -shift)
        assert not syndrome.any(), lifting
        assert np.array_equal(codeword[: len(info)], info)


# The largest of each set, which shows its shifts in full. py3gpp is wrong on BG2 under 72.
@pytest.mark.parametrize("lifting", [72, 208, 224, 240, 256, 288, 320, 352, 384])
@pytest.mark.parametrize("graph", [BG1, BG2], ids=["BG1", "BG2"])
def test_codewords_equal_py3gpps(graph, lifting):
    info, codeword = random_codeword(graph, lifting)
    theirs = py3gpp.nrLDPCEncode(info.astype(int)[:, None], graph.number)
    assert np.array_equal(codeword[2 * lifting :], theirs[:, 0])


@pytest.mark.parametrize(
    ("length", "rate", "offsets"), [(1000, 0.75, (0, 17, 33, 56)), (300, 0.5, (0, 13, 25, 43))]
)
def test_the_four_redundancy_versions_equal_py3gpps(length, rate, offsets):
    cut = segment(length, rate)
    _, codeword = random_codeword(cut.graph, cut.lifting, cut.info_bits)
    marked = codeword.astype(int)
    marked[cut.info_bits : cut.parity_start] = -1
    for rv, offset in enumerate(offsets):
        for count in (3000, 30_000):
            runs = select_bits(cut, count, offset)
            ours = np.concatenate([codeword[run.in_codeword] for run in runs])
            theirs = py3gpp.nrRateMatchLDPC(marked[2 * cut.lifting :, None], count, rv, "BPSK", 1)
            assert np.array_equal(ours, theirs)


@pytest.mark.parametrize(
    ("length", "rate", "graph", "blocks", "lifting"),
    [
        (9, 0.5, BG2, 1, 12),
        (36, 0.75, BG2, 1, 36),
        (36, 0.8, BG1, 1, 14),
        (80, 0.5, BG2, 1, 72),
        (478, 2 / 3, BG2, 1, 384),
        (479, 2 / 3, BG1, 1, 176),
        (1056, 0.5, BG1, 1, 384),
        (1057, 0.5, BG1, 2, 208),
        (1008, 0.25, BG2, 3, 288),
    ],
)
def test_segmentation(length, rate, graph, blocks, lifting):
    cut = segment(length, rate)
    assert (cut.graph, cut.blocks, cut.lifting) == (graph, blocks, lifting)


def test_transmissions_in_a_row_repeat_nothing_and_skip_under_a_column():
    cut, offset, end = segment(1000, 0.75), 0, 2 * 384
    for count in (10_667, 1, 384, 5000):
        runs = select_bits(cut, count, offset)
        assert 0 <= runs[0].in_codeword.start - end < cut.lifting
        offset, end = next_offset(cut, count, offset), runs[-1].in_codeword.stop


@pytest.mark.parametrize("slots", [0, 5, 16, 47, 1000, 96 * 700])
def test_interleaving_is_undone(slots):
    values = np.random.default_rng(0).integers(-127, 128, slots, np.int8)
    assert np.array_equal(deinterleave(interleave(values)), values)


def test_each_codeblock_has_its_share_of_every_stretch_of_the_frame_and_of_the_symbol():
    owner = interleave(np.repeat(np.arange(6, dtype=np.uint8), 16_000))
    for part in (*owner.reshape(20, -1), *owner.reshape(-1, 96).T):
        np.testing.assert_allclose(np.bincount(part) / len(part), 1 / 6, atol=0.015)
