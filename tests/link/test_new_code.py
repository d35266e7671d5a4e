"""A code is one class: the link chooses and uses one that the package has never heard of."""

import numpy as np
import pytest
from scipy.special import erfc

from bitload.coding import Code
from bitload.coding.codes import CODES
from link.pairs import Pair


class SingleParity(Code):
    """A parity bit for three bytes. Wagner's rule flips the least sure bit of a failed check."""

    name = "24/25"
    family = "parity"
    number = 31
    rate = 24 / 25
    model = "exact"
    burst_bits = 2.0

    def slots_for(self, length):
        return 25 * -(-length // 3)

    def capacity(self, slots):
        return slots // 25 * 3

    def encode(self, data, slots):
        bits = np.unpackbits(data).reshape(-1, 24)
        words = np.column_stack([bits, bits.sum(axis=1) % 2]).astype(np.uint8)
        return np.pad(words.ravel(), (0, slots - words.size))

    def decode(self, llr, length):
        words = llr[: self.slots_for(length)].reshape(-1, 25)
        bits = words > 0
        bits[np.arange(len(bits)), abs(words).argmin(axis=1)] ^= bits.sum(axis=1) % 2 == 1
        return np.packbits(bits[:, :24])

    def bit_metric(self, size, snr):
        """About the BER of square QAM."""
        return erfc(np.sqrt(1.5 * snr / (2**size - 1))) / 2

    def ber(self, mean_metric):
        return np.minimum(24 * mean_metric**2, 0.5)


@pytest.fixture(autouse=True)
def parity(monkeypatch):
    monkeypatch.setitem(CODES, SingleParity.name, SingleParity())


def test_it_is_chosen_where_it_carries_most():
    pair = Pair({"channel": "awgn", "snr_db": 40})
    goodput = pair.settled(3e5)
    assert pair.a.stats["code_rate"] == "24/25"
    assert goodput > 8 * 11 / 12  # more than any other code could carry


def test_it_is_passed_over_where_it_is_too_weak():
    pair = Pair({"channel": "awgn", "snr_db": 3})
    assert pair.settled(2e5) > 0.3
    assert pair.a.stats["code_rate"] != "24/25"


def test_a_user_can_name_it():
    pair = Pair({"channel": "awgn", "snr_db": 20}, fec="24/25")
    assert pair.settled(2e5) > 2
    assert pair.a.stats["code_rate"] == "24/25"
