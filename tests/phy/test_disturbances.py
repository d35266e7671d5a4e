"""What the receiver keeps of a frame's information in a shared band, measured on its LLRs."""

from functools import cache

import numpy as np
import pytest

from bitload import simulated_channel
from bitload.phy import Frame, Receiver, Table, Transmitter

LEVEL = 0.2
SETTLED = 2  # frames


def noise(rng, count):
    return rng.normal(size=2 * count).view(complex) / np.sqrt(2)


def clicks(every, width, db):
    def add(rng, samples):
        gate = np.convolve(rng.random(len(samples)) < 1 / every, np.ones(width), "same")
        return samples + 10 ** (db / 20) * LEVEL * gate * noise(rng, len(samples))

    return add


def bursts(every, width, db):
    def add(rng, samples):
        gate = (np.arange(len(samples)) + 5000) % every < width
        return samples + 10 ** (db / 20) * LEVEL * gate * noise(rng, len(samples))

    return add


def neighbour(low, high, db):
    def add(rng, samples):
        frequency = np.fft.fftfreq(2**19)
        signal = np.fft.ifft(noise(rng, 2**19) * (low < frequency) * (frequency < high))
        return samples + 10 ** (db / 20) * LEVEL / signal.std() * signal[: len(samples)]

    return add


def gain_steps(every, db):
    return lambda _, samples: samples * 10 ** (db / 20 * (np.arange(len(samples)) // every % 2))


@cache
def on_air(profile):
    rng, transmitter = np.random.default_rng(1), Transmitter(profile)
    table = Table.uniform(6, len(transmitter.profile.data_carriers))
    frames = [Frame([rng.bytes(4000)] * 3, table, "none", number=n) for n in range(10)]
    air = simulated_channel(profile=profile, snr_db=22, seed=4, clock_offset_ppm=15)
    samples = air(np.concatenate([*map(transmitter.modulate, frames), np.zeros(500)]))
    return samples, [2.0 * transmitter.coded_bits(frame) - 1 for frame in frames]


def listen(profile, spoil=lambda _, samples: samples):
    """Each frame's generalised mutual information a bit, its estimates, and the stats."""
    samples, signs = on_air(profile)
    samples, receiver = spoil(np.random.default_rng(2), samples), Receiver(profile)
    pieces = np.split(samples, range(3001, len(samples), 3001))
    heard = [
        got for piece in pieces for got in receiver.receive(piece) if got.header.number >= SETTLED
    ]
    losses = [np.logaddexp(0, -got.llr * signs[got.header.number]).mean() for got in heard]
    return 1 - np.array(losses) / np.log(2), [got.estimate for got in heard], receiver.stats


@pytest.mark.parametrize("profile", ["ofdm64", "ofdm256"])
@pytest.mark.parametrize(
    ("spoil", "least", "shown_by"),
    [
        (clicks(3000, 3, 22), 0.95, "blanked_samples"),
        (clicks(6000, 9, 30), 0.94, "blanked_samples"),
        (bursts(17_000, 800, 8), 0.9, None),
        (neighbour(0.44, 0.49, 3), 0.99, "neighbour_db"),
        (neighbour(-0.5, -0.445, 23), 0.98, "neighbour_db"),
        (gain_steps(37_000, 3), 0.98, "gain_steps"),
        (gain_steps(21_000, -5), 0.97, "gain_steps"),
    ],
)
def test_little_information_is_lost(profile, spoil, least, shown_by):
    clean, _, _ = listen(profile)
    kept, estimates, stats = listen(profile, spoil)
    assert len(kept) >= len(clean) - 1
    assert kept.mean() > least * clean.mean()
    forecast = np.mean([estimate.information_kept for estimate in estimates])
    assert forecast == pytest.approx(kept.mean() / clean.mean(), abs=0.03)
    assert not shown_by or stats[shown_by]
    assert shown_by == "neighbour_db" or stats["neighbour_db"] is None


@pytest.mark.parametrize("profile", ["ofdm64", "ofdm256", "ofdm1024"])
def test_a_clean_link_is_left_alone(profile):
    _, estimates, stats = listen(profile)
    assert (stats["blanked_samples"], stats["gain_steps"], stats["neighbour_db"]) == (0, 0, None)
    assert {estimate.information_kept for estimate in estimates} == {1}


def test_the_filter_goes_when_the_neighbour_has_and_loses_no_sample():
    samples, _ = on_air("ofdm64")
    receiver = Receiver()
    crowded = neighbour(0.45, 0.5, -5)(np.random.default_rng(0), samples)
    stream = np.concatenate([crowded, *[samples] * 4])
    heard = [got for piece in np.array_split(stream, 400) for got in receiver.receive(piece)]
    assert receiver.stats["neighbour_db"] is None
    starts = np.reshape([got.start for got in heard], (5, 10))
    np.testing.assert_allclose(np.diff(starts, axis=0), len(samples), atol=2)
