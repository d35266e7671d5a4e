from itertools import product

import numpy as np

from bitload.studies.papers.printed_code import decode, encode


def test_the_encoder_convolves_with_171_and_131():
    bits = np.random.default_rng(0).integers(2, size=50)
    streams = [
        np.convolve(bits, taps) % 2 for taps in ([1, 0, 0, 1, 1, 1, 1], [1, 0, 0, 1, 1, 0, 1])
    ]
    assert np.array_equal(encode(bits[None])[0], np.transpose(streams).ravel())


def test_the_decoder_finds_a_nearest_codeword_for_any_input():
    heard = np.random.default_rng(0).integers(2, size=(200, 28), dtype=np.uint8)
    words = encode(np.array(list(product((0, 1), repeat=8))))
    least = (heard[:, None] != words).sum(axis=2).min(axis=1)
    assert np.array_equal((encode(decode(heard)) != heard).sum(axis=1), least)
