"""A link on a user's constellations."""

import numpy as np
import pytest

from bitload import Constellation
from bitload.modem import Observer
from link.pairs import Pair

OWN = {3: Constellation.psk(3), 4: Constellation.apsk(4)}


class Radii(Observer):
    """Of the points in the latest frame of data, by size."""

    def data_heard(self, reception):
        table = reception.table
        self.by_size = {
            size: np.abs(reception.points[:, table.bits == size]) / table.gain[table.bits == size]
            for size in set(table.bits.ravel().tolist()) - {0}
        }


@pytest.mark.parametrize("mimo", [(1, 1), (2, 2)])
@pytest.mark.parametrize(("size", "rings"), [(3, [1.0]), (4, [0.397, 1.132])])
def test_payloads_cross_on_8psk_and_16apsk(size, rings, mimo):
    air = {"channel": "awgn", "snr_db": 40, "mimo": mimo}
    pair = Pair(air, count=40, bits=[size], constellations=OWN)
    pair.b.watch(radii := Radii())
    pair.run(1e5)
    pair.drain()
    assert pair.flow.numbers == list(range(40))
    assert np.abs(radii.by_size[size][..., None] - rings).min(axis=-1).max() < 0.08


def test_a_loaded_link_mixes_them_with_qam():
    air = {"channel": [1, 0, 0.7j, 0, 0.5], "snr_db": 13}
    pair = Pair(air, bits=[2, 3, 4], fallback=False, constellations=OWN)
    assert pair.run(2e5) > 1.5
    assert {2, 4} <= set(pair.a.tx_table.bits.tolist())


@pytest.mark.parametrize("method", ["uniform", "optimal"])
def test_the_forecast_knows_a_poor_constellation_from_the_start(method):
    """16-PSK needs 4 dB more than 16-QAM. Taking it for QAM would lose payloads."""
    air = {"channel": "awgn", "snr_db": 15}
    pair = Pair(air, method=method, bits=[2, 4], constellations={4: "psk"})
    assert pair.run(2e5) > 1.8
    assert pair.b.stats["bad_payloads"] <= 1
