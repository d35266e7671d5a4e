"""Sparse traffic, one-way links and a bound on the delay, under default settings."""

import numpy as np
import pytest

from bitload import Modem, simulated_channel
from link.pairs import PIECE, Flow, Pair, silence


def paced(air, length, interval_samples, count, **settings):
    pair = Pair(air, **settings)
    pair.flow = Flow(length, count, interval_samples)
    pair.run(interval_samples * count + 1e5)
    return pair


@pytest.mark.parametrize("doppler_hz", [0, 14])
def test_telemetry_loses_nothing_and_arrives_the_first_time(doppler_hz):
    pair = paced({"doppler_hz": doppler_hz, "seed": 3}, 48, 6 * PIECE, 150)
    assert pair.flow.whole_and_in_order
    assert np.percentile(pair.flow.delays_samples, 99) <= 20_000
    assert pair.b.stats["bad_payloads"] <= 1


@pytest.mark.parametrize("interval_samples", [30_000, 400_000])
def test_target_loss_holds_for_sparse_traffic(interval_samples):
    count = 6_000_000 // interval_samples
    air = {"doppler_hz": 3, "seed": 4}
    pair = paced(air, 80, interval_samples, count, reliable=False, target_loss=0.01)
    assert pair.flow.delivered >= 0.985 * count


def test_a_steady_stream_loses_nothing_in_fading():
    pair = paced({"doppler_hz": 6, "seed": 5}, 1316, 10_000, 300)
    assert pair.flow.whole_and_in_order


def test_a_burst_after_a_pause_does_not_trust_the_old_table():
    pair = Pair({"doppler_hz": 2, "seed": 6}, reliable=False, count=0)
    for _ in range(12):
        pair.flow.count += 4
        pair.run(450_000)
    assert pair.flow.delivered >= pair.flow.sent - 2


def test_a_target_that_cannot_be_met_is_named():
    air = {"channel": "awgn", "drop_samples": 300, "drop_every_samples": 60_000}
    pair = Pair(air, reliable=False, target_loss=0.002)
    pair.run(1.5e6)
    assert "target-loss" in pair.b.diagnosis
    healthy = Pair({"channel": "awgn"}, reliable=False, target_loss=0.02)
    healthy.run(1.5e6)
    assert healthy.b.diagnosis == {}


@pytest.mark.parametrize("answers", [False, True])
def test_a_one_way_link_delivers_all_that_it_hears(answers):
    a, b = Modem(), Modem(address=2, peer=1)
    air, got = simulated_channel("awgn"), []
    for number in range(30):
        a.send(bytes([number]))
        samples = air(a.transmit(20_000))
        assert a.idle
        if answers:
            b.transmit(20_000)
        got += b.receive(samples * (number != 2))
    assert got == [bytes([number]) for number in range(30) if number != 2]


@pytest.mark.parametrize("settings", [{}, {"duplex": "half"}, {"method": "fixed", "bits": [2]}])
def test_what_was_sent_before_the_peer_came_up_arrives_once_and_in_order(settings):
    pair = Pair(length=50, count=5, **settings)
    forward, pair.forward = pair.forward, silence
    pair.run(7e5)
    pair.forward = forward
    pair.run(2e6)
    assert pair.flow.whole_and_in_order
    assert pair.flow.sent == 5


def test_a_loss_among_the_first_payloads_does_not_reorder_them():
    pair = Pair({"delay_samples": 50_000}, length=400, count=40)
    forward, pair.forward = pair.forward, lambda samples: forward(0 * samples)
    pair.run(2 * PIECE)
    pair.forward = forward
    pair.run(1e6)
    assert pair.flow.whole_and_in_order


def test_the_first_payloads_go_only_once_on_a_clean_link():
    pair = Pair({"channel": "awgn"}, count=30, method="fixed", bits=[4])
    pair.run(3.2e5)
    assert pair.flow.whole_and_in_order
    assert pair.a.stats["retransmissions"] == 0


def test_a_broadcast_asks_for_nothing():
    pair = Pair(broadcast=True, count=20, length=200)
    pair.run(4e5)
    assert pair.flow.whole_and_in_order
    assert pair.b.stats["frames_sent"] == 0
    assert pair.a.diagnosis == pair.b.diagnosis == {}


@pytest.mark.parametrize(
    ("air", "settings"),
    [
        ({"seed": 1}, {}),
        ({"doppler_hz": 5, "seed": 2}, {}),
        ({"delay_samples": 6000, "seed": 3}, {"queue": "fq-codel"}),
        ({"seed": 4}, {"reliable": False}),
    ],
)
def test_under_overload_nothing_is_late_and_little_goodput_is_lost(air, settings):
    flood = Pair(air, **settings).settled(2e6)
    pair = Pair(air, max_delay_samples=110_000, **settings)
    pair.flow = Flow(1000, interval_samples=8000 / (2 * flood * 48 / 80))
    assert pair.settled(2e6) > 0.85 * flood
    pair.drain()
    assert int(max(pair.flow.delays_samples)) <= 110_000  # offers fall between samples
    assert pair.flow.out_of_order == 0
    stats = pair.a.stats
    if pair.a.settings.repairs:
        assert stats["expired"] + stats["queue_drops"] + pair.flow.delivered == pair.flow.sent


def test_a_bound_drops_nothing_that_can_arrive_in_time():
    pair = Pair({"channel": "awgn"}, max_delay_samples=100_000, count=3, length=300)
    pair.run(2e5)
    for _ in range(5):
        pair.flow.count += 70
        pair.run(3e5)
    assert pair.flow.whole_and_in_order
    assert pair.a.stats["expired"] == 0


def test_what_an_outage_made_late_is_counted_and_holds_up_nothing():
    pair = Pair(max_delay_samples=60_000)
    pair.flow = Flow(200, 200, 10_000)
    pair.run(5e5)
    forward, pair.forward = pair.forward, silence
    pair.run(5e5)
    pair.forward = forward
    pair.run(1.2e6)
    assert max(pair.flow.delays_samples) <= 60_000
    assert pair.flow.numbers[-85:] == list(range(115, 200))
    assert pair.a.stats["expired"] == 200 - pair.flow.delivered > 40
    assert pair.a.idle
