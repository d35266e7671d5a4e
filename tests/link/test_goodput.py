"""What loading is worth, in delivered bytes."""

import numpy as np
import pytest
from benchmarks import ideal

from link.pairs import Pair, rayleigh


def test_convolutional_goodput_on_static_channels_is_near_the_ideal_and_well_above_uniform():
    def mean_goodput(snr_db, method):
        channels = map(ideal.rayleigh_taps, range(ideal.CHANNELS))
        airs = [{"channel": taps, "snr_db": snr_db} for taps in channels]
        pairs = [Pair(air, method=method, fec="cc") for air in airs]
        goodput = np.mean([pair.settled(6e5) for pair in pairs])
        assert np.mean([pair.reverse_airtime for pair in pairs]) <= 0.15
        return goodput

    methods = ("optimal", "uniform")
    measured = np.array([[mean_goodput(db, each) for each in methods] for db in ideal.SNRS_DB])
    loaded, uniform = (measured / [ideal.on_rayleigh(db) for db in ideal.SNRS_DB]).T
    assert loaded.mean() >= 0.82
    assert loaded.min() >= 0.72
    assert uniform.mean() >= 0.76
    assert np.mean(measured[:, 0] / measured[:, 1]) >= 1.2


@pytest.mark.parametrize(
    ("snr_db", "least"),
    [(-3, 0.3), (0, 0.62), (5, 1.32), (10, 2.25), (15, 3.45), (20, 4.8), (25, 6.0), (30, 7.5)],
)
def test_goodput_on_static_channels_with_default_codes(snr_db, least):
    bits = range(1, 13 if snr_db == 30 else 9)
    airs = [{"channel": ideal.rayleigh_taps(n), "snr_db": snr_db} for n in range(ideal.CHANNELS)]
    assert np.mean([Pair(air, bits=bits).settled(8e5) for air in airs]) >= least


def test_the_outer_loop_sees_losses_at_minus_3_db():
    pair = Pair({"channel": rayleigh(1), "snr_db": -3}, reliable=False)
    pair.run(2e6)
    assert loss_over(pair, 3e6) < 0.2


def test_a_weak_way_back_costs_a_reliable_link_little():
    strong, weak = (Pair({"channel": rayleigh(4)}, reliable=True) for _ in range(2))
    weak.reverse.snr_db = -3
    weak.run(1e6)
    assert weak.settled(2e6) > 0.8 * strong.settled(2e6)


@pytest.mark.parametrize(
    "air",
    [
        *({"channel": "awgn", "snr_db": snr_db} for snr_db in (3, 8, 13.5, 17, 21, 26, 35)),
        *({"doppler_hz": hertz} for hertz in (1, 3, 10, 100)),
    ],
    ids=str,
)
def test_loading_is_never_much_worse_than_uniform(air):
    loaded, uniform = (Pair(air, method=method).settled(2e6) for method in ("optimal", "uniform"))
    assert loaded >= 0.95 * uniform > 0


def test_short_payloads_lost_by_the_frameful_still_raise_the_margin():
    pair = Pair({"doppler_hz": 10, "snr_db": 25}, length=30, reliable=False)
    pair.run(2.5e6)
    assert pair.b.stats["bad_payloads"] < 0.2 * pair.a.stats["sent"]


def test_loading_stops_while_the_channel_outruns_the_feedback():
    pair = Pair()
    for doppler_hz, loaded in ((0, True), (30, False), (0, True)):
        pair.forward.doppler_hz = doppler_hz
        pair.run(2e6)
        assert (pair.a.stats["loaded"], pair.b.stats["too_fast"]) == (loaded, not loaded)


@pytest.mark.parametrize("carriers", [-4, 4])
def test_a_hackrf_keeps_most_of_the_goodput(carriers):
    def goodput(**radio):
        return sum(Pair({"channel": rayleigh(n), **radio}).settled() for n in range(3))

    assert goodput(radio="hackrf", frequency_offset_carriers=carriers) >= 0.85 * goodput()


def test_larger_profiles_carry_more_bits_per_sample():
    def bits_per_sample(profile):
        pair = Pair({"channel": rayleigh(0)}, profile=profile)
        shape = pair.a.profile
        return pair.settled(1.5e6) * len(shape.data_carriers) / shape.symbol_len

    assert min(map(bits_per_sample, ["ofdm256", "ofdm1024"])) > 1.05 * bits_per_sample("ofdm64")


def test_an_interferers_carriers_are_unloaded_and_come_back_when_it_stops():
    pair = Pair({"channel": "awgn", "interferer_db": -3, "interferer_carrier": 12}, fec="cc")
    hit = np.isin(pair.a.profile.data_carriers, [11, 12, 13])
    assert pair.settled() > 2
    assert not pair.a.tx_table.bits[hit].any()
    pair.forward.interferer_db = None
    pair.run(1e6)
    assert pair.a.tx_table.bits[hit].min() >= 5


def test_a_still_channel_keeps_its_table():
    pair = Pair({"channel": rayleigh(1)}, reliable=False)
    pair.run(1e6)
    before = pair.a.stats
    pair.run(4.6e6)
    assert pair.a.stats["frames_sent"] - before["frames_sent"] > 100
    assert pair.a.stats["table_changes"] - before["table_changes"] <= 4


@pytest.mark.parametrize(
    ("air", "settings", "lengthens"),
    [
        ({}, {}, True),
        ({}, {"method": "fixed", "bits": [2]}, True),
        ({"drop_samples": 3000, "drop_every_samples": 1.5e5}, {}, False),
    ],
)
def test_frames_lengthen_only_in_a_long_and_calm_transfer(air, settings, lengthens):
    def frame_samples():
        before = pair.a.stats["frames_sent"]
        pair.run(1e6)
        return 1e6 / (pair.a.stats["frames_sent"] - before)

    pair = Pair(air, **settings)
    assert frame_samples() < 30_000
    pair.run(1e6)
    assert (frame_samples() > 30_000) == lengthens


def loss_over(pair, samples):
    before = pair.b.stats
    pair.run(samples)
    lost, delivered = (pair.b.stats[key] - before[key] for key in ("bad_payloads", "delivered"))
    return lost / (lost + delivered)


@pytest.mark.parametrize("target", [0.02, 0.2])
def test_the_outer_loop_meets_its_target_though_the_estimates_are_stale(target):
    pair = Pair({"doppler_hz": 10, "snr_db": 25}, target_loss=target)
    pair.run(2e6)
    assert target / 2 < loss_over(pair, 6e6) < 1.5 * target


def test_the_outer_loop_absorbs_clicks_that_the_noise_estimate_mostly_misses():
    pair = Pair(
        {"channel": rayleigh(2), "snr_db": 25}, length=200, reliable=False, target_loss=0.01
    )
    air, rng = pair.forward, np.random.default_rng(0)
    pair.forward = lambda samples: air(samples) + 0.3 * (rng.random(len(samples)) < 1 / 2000)
    assert loss_over(pair, 7e5) > 0.03
    pair.run(6e6)
    assert loss_over(pair, 9e6) < 0.02
    pair.forward = air  # and the margin goes again
    peak_db = pair.b.stats["margin_db"]
    pair.run(3e6)
    assert pair.b.stats["margin_db"] < peak_db - 0.5


def test_the_outer_loop_absorbs_clipping_though_the_snr_is_far_above_the_largest_size():
    air = {"channel": rayleigh(3), "snr_db": 38, "level": 0.5}
    rivals = [(6, "3/4"), (7, "2/3"), (8, "2/3"), (8, "5/6")]
    fixed = [Pair(air, level=0.5, method="fixed", bits=[b], fec=f).run(3e5) for b, f in rivals]
    pair = Pair(air, level=0.5)
    pair.run(2e6)
    assert pair.run(2e6) > 0.9 * max(fixed) > fixed[-1]  # the last is what the SNR alone suggests


def test_long_payloads_among_many_short_ones_are_not_sacrificed():
    pair = Pair({"channel": rayleigh(0)}, length=lambda number: 4096 if number % 20 == 19 else 20)
    pair.run(4e6)
    long = sum(number % 20 == 19 for number in pair.flow.numbers)
    assert long > 0.9 * pair.a.stats["sent"] / 20
