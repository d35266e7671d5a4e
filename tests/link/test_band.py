"""A band with others in it. The troubles are made here, and not by the simulated channel."""

from functools import cache

import numpy as np
import pytest
from benchmarks.shared_air import SharedAir

from bitload.link.adaptation.outer_loop import OuterLoop
from link.pairs import Pair

LEVEL = 0.2
both_profiles = pytest.mark.parametrize("profile", ["ofdm64", "ofdm256"])


def noise(rng, count):
    return rng.normal(size=2 * count).view(complex) / 2**0.5


def clicks(every, db, length):
    def spoil(samples, times, rng):
        hit = np.convolve(rng.random(len(times)) < 1 / every, np.ones(length), "same")
        return samples + LEVEL * 10 ** (db / 20) * hit * noise(rng, len(times))

    return spoil


def bursts(length, db):
    def spoil(samples, times, rng):
        hit = times % (20 * length) < length
        return samples + LEVEL * 10 ** (db / 20) * hit * noise(rng, len(times))

    return spoil


def neighbour(side, db):
    beside = side * np.fft.fftfreq(2**18) > 0.45
    signal = np.fft.ifft(noise(np.random.default_rng(5), 2**18) * beside)
    signal *= LEVEL * 10 ** (db / 20) / signal.std()
    return lambda samples, times, rng: samples + signal[times % len(signal)]


def gain_steps(db, every):
    return lambda samples, times, rng: samples * 10 ** (db / 20 * (times // every % 2))


TROUBLES = {
    "sparse clicks": (clicks(4700, 22, 3), 0.85),
    "dense clicks": (clicks(1900, 19, 5), 0.75),
    "short bursts": (bursts(850, 12), 0.70),
    "long bursts": (bursts(1900, 9), 0.70),
    "a neighbour below": (neighbour(-1, 1), 0.95),
    "a strong neighbour below": (neighbour(-1, 21), 0.90),
    "a strong neighbour above": (neighbour(1, 18), 0.90),
    "gain steps": (gain_steps(-3.5, 43_000), 0.85),
}


def goodput(profile, spoil=None, samples=5e6, **settings):
    air = {"channel": "awgn", "snr_db": 24, "seed": 7}
    pair = Pair(air, length=900, profile=profile, **settings)
    air, rng, now = pair.forward, np.random.default_rng(7), 0

    def forward(samples):
        nonlocal now
        now += len(samples)
        return spoil(air(samples), np.arange(now - len(samples), now), rng)

    pair.forward = forward if spoil else air
    pair.run(1e6)
    return pair.run(samples)


clean_goodput = cache(goodput)


@both_profiles
@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_trouble_leaves_most_of_the_goodput(profile, trouble):
    spoil, least = TROUBLES[trouble]
    # A burst on a head costs its whole frame, so a mean needs some hundreds of these long ones.
    samples = 20e6 if "bursts" in trouble and profile == "ofdm256" else 5e6
    assert goodput(profile, spoil, samples) >= least * clean_goodput(profile)


@pytest.mark.parametrize("trouble", ["dense clicks", "short bursts", "gain steps"])
def test_the_outer_loop_does_no_worse_than_no_margin(trouble, monkeypatch):
    with_loop = goodput("ofdm64", TROUBLES[trouble][0], 12e6, reliable=False)
    monkeypatch.setattr(OuterLoop, "update", lambda *_: None)
    assert with_loop >= 0.97 * goodput("ofdm64", TROUBLES[trouble][0], 12e6, reliable=False)


def test_an_interrupted_frame_raises_no_margin():
    pair = Pair({"drop_samples": 700, "drop_every_samples": 2e5})
    margins_db = []
    for _ in range(20):
        pair.run(1e5)
        margins_db.append(pair.b.stats["margin_db"])
    assert pair.b.stats["bad_payloads"] > 30
    assert max(margins_db) < 1


@both_profiles
@pytest.mark.parametrize(("seed", "piece", "length"), [(4, 256, 900), (1, 2048, 1200)])
def test_two_pairs_share_a_frequency(profile, seed, piece, length):
    def delivered(pairs):
        air = SharedAir(pairs, piece, seed, snr_db=22, length=length, profile=profile)
        air.run(5e5)
        return air.run(3e6)

    shares = delivered(2) / delivered(1)
    assert shares.sum() >= 0.75
    assert shares.min() >= 0.25


def test_a_pair_waits_for_a_strangers_signal():
    air = SharedAir(1)
    [alone] = air.run(1e6)
    air.stranger = LEVEL
    air.run(2e5)
    air.run(5e5)
    assert air.airtime == 0
    air.stranger = 0
    air.run(3e5)
    assert air.run(1e6)[0] > 0.75 * alone
