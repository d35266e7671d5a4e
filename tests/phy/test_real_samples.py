"""Real profiles, over a channel that is written out here."""

import numpy as np
import pytest
from scipy.signal import fftconvolve, resample

from bitload import Modem, Profile
from bitload.phy import Frame, Receiver, Table, Transmitter, resolve_profile

OWN = Profile(128, 16, [k for k in range(3, 50) if k % 12], [12, 24, 36, 48], real=True)


def frames(profile, size, count=3, symbols=12, fec="ldpc-3/4"):
    transmitter, rng = Transmitter(profile), np.random.default_rng(0)
    table = Table.uniform(size, len(transmitter.profile.data_carriers))
    payloads = [rng.bytes(symbols * table.total_bits // 11) for _ in range(count)]
    sent = [Frame([payload], table, fec, number=n) for n, payload in enumerate(payloads)]
    return payloads, np.concatenate([*map(transmitter.modulate, sent)])


def through(samples, taps=(1,), ppm=0, noise=1e-3):
    heard = fftconvolve(np.pad(samples, 777), taps)
    length = -(-len(heard) // 100_000) * 100_000  # so that the ratio is exact
    heard = resample(np.pad(heard, (0, length - len(heard))), round(length * (1 - ppm * 1e-6)))
    return np.float32(heard + noise * np.random.default_rng(1).normal(size=len(heard)))


def listen(profile, samples):
    receiver = Receiver(profile)
    return [got for piece in np.array_split(samples, 37) for got in receiver.receive(piece)]


@pytest.mark.parametrize("name", ["audio", "audio-room"])
def test_the_samples_are_real_at_the_level_and_within_the_band(name):
    profile = resolve_profile(name)
    hertz = np.array(profile.data_carriers + profile.pilot_carriers) * 48_000 / profile.fft_len
    assert 300 <= hertz.min() < hertz.max() <= 20_000
    _, samples = frames(name, 4, count=1)
    assert (samples.dtype, samples.std()) == (np.float32, pytest.approx(0.2, rel=0.03))
    assert Modem(name).transmit(10).dtype == np.float32


@pytest.mark.parametrize("profile", ["audio", OWN])
def test_the_last_frame_of_a_file_arrives(profile):
    payloads, samples = frames(profile, 12)
    assert [
        got.payloads[0] for got in listen(profile, np.pad(samples, (0, 12 * (profile is OWN))))
    ] == payloads


@pytest.mark.parametrize("profile", ["audio", "audio-room", OWN])
@pytest.mark.parametrize(("ppm", "polarity"), [(200, 1), (-200, -1), (50, -1)])
def test_twelve_bits_cross_a_cable_whatever_the_clock_and_polarity(profile, ppm, polarity):
    payloads, samples = frames(profile, 12, symbols=4)
    heard = listen(profile, through(samples, [polarity, 0.2], ppm) + 0.05)
    assert [got.payloads for got in heard] == [[payload] for payload in payloads]
    assert heard[-1].sfo_ppm == pytest.approx(ppm, abs=3)


def test_echoes_past_the_prefix_count_as_noise():
    rng = np.random.default_rng(2)
    taps = np.r_[1, 0.01 * rng.normal(size=600) * np.exp(-np.arange(600) / 300)]
    _, samples = frames("audio", 2, symbols=40, fec="1/2")
    last = listen("audio", through(samples, taps, noise=1e-4))[-1]
    sent = (np.sign(last.points.real) + 1j * np.sign(last.points.imag)) / np.sqrt(2)
    measured = 1 / np.mean(abs(last.points - sent) ** 2, axis=0)
    assert np.percentile(10 * np.log10(last.estimate.snr / measured), 95) < 1.5


def test_a_real_profile_has_no_carrier_at_or_below_zero():
    with pytest.raises(ValueError, match="1 to 31"):
        Profile(64, 16, [-1, 1], [2], real=True)
