"""The closed loop with several antennas."""

import numpy as np
import pytest

from link.pairs import PIECE, Pair, silence
from link.yardsticks import ideal, ideal_ldpc


def goodput(air, samples=6e5, settling=1e6, **settings):
    pair = Pair(air, **settings)
    pair.run(settling)
    return pair.run(samples)


@pytest.mark.parametrize(
    ("antennas", "snr_db", "least", "least_gain"),
    [(2, 10, 4.0, 1.15), (4, 10, 7.3, 1.3)],
)
def test_eigenmodes_beat_a_sound_open_loop(antennas, snr_db, least, least_gain):
    shape = antennas, antennas
    airs = [
        {"channel": ideal.rayleigh_taps(seed, *shape), "mimo": shape, "snr_db": snr_db}
        for seed in range(ideal.CHANNELS)
    ]
    svd, none = (np.mean([goodput(air, 4e5, precoding=p) for air in airs]) for p in ("svd", "none"))
    assert svd >= max(least, least_gain * none)
    assert not snr_db or none >= 0.8 * ideal_ldpc.on_rayleigh_mimo(snr_db, antennas).uniform


@pytest.mark.parametrize("mimo", [(2, 2), (4, 4), (1, 3), (3, 2)], ids=str)
def test_the_level_is_that_of_all_antennas_and_the_way_back_is_mostly_idle(mimo):
    pair = Pair({"mimo": mimo, "snr_db": 12})
    pair.run(1e6)
    assert pair.run(1.5e6) > 2
    assert pair.reverse_airtime <= 0.15
    assert pair.a.tx_table.streams <= min(mimo)
    pair.flow.offer(pair.a, pair.now)
    power = np.sum(np.abs(pair.a.transmit(20 * PIECE)) ** 2, axis=0).mean()
    assert power**0.5 == pytest.approx(pair.a.level, rel=0.02)


@pytest.mark.parametrize("snr_db", [5, 20])
@pytest.mark.parametrize(
    "alive",
    [[[1, 1], [1, 1]], [[1, 0], [1, 0]], [[0, 0], [1, 1]]],
    ids=["rank one", "dead sender", "dead receiver"],
)
def test_a_channel_of_rank_one_gives_what_one_antenna_would(alive, snr_db):
    """Each live path is as strong as the lone antenna's."""
    taps = ideal.rayleigh_taps(3)
    mean_db = snr_db + 10 * np.log10(np.mean(alive))
    pair = Pair({"channel": np.multiply.outer(alive, taps), "mimo": (2, 2), "snr_db": mean_db})
    pair.run(3e5)
    assert pair.settled() >= goodput({"channel": taps, "snr_db": snr_db}, 1e6)
    assert pair.a.stats["streams"] == 1


@pytest.mark.parametrize("doppler_hz", [1, 5, 50])
def test_eigenmodes_do_no_harm_in_fading(doppler_hz):
    airs = [{"mimo": (2, 2), "doppler_hz": doppler_hz, "seed": seed} for seed in range(2)]
    svd, none = (sum(goodput(air, 1e6, precoding=p) for air in airs) for p in ("svd", "none"))
    assert svd >= 0.95 * none


def test_a_second_receiving_antenna_nulls_an_interferer():
    air = {"interferer_db": 0, "interferer_carrier": 0, "interferer_width_carriers": 64}
    one, two = (goodput(air | {"mimo": (rx, 1)}) for rx in (1, 2))
    assert two >= 1.5 * one > 0


def test_the_link_goes_open_loop_when_feedback_stops():
    pair = Pair({"mimo": (2, 2)}, reliable=False)  # or all would wait behind the first loss
    pair.run(5e5)
    assert pair.a.tx_table.precoder
    pair.reverse = silence
    pair.run(4e5)
    assert not pair.a.tx_table.precoder
    assert pair.run(2e5) > 0.3


def test_ends_that_disagree_about_antennas_still_link():
    assert goodput({"mimo": (2, 3)}, peer_antennas=1) > 4
