import json

import numpy as np
import pytest
from scipy.special import j0

from bitload import draw_channel, simulated_channel
from bitload.channel import FADING_MODELS
from bitload.channel.delay_profiles import IN_DELAY_SPREADS, IN_NANOSECONDS
from channel.sounding import db, power, sound

RMS_DELAY_SPREAD_NS = {"epa": 43, "eva": 357, "etu": 991, "vehicular-a": 370, "tdl-a": 100}


def gain_in_time(count, **options):
    return simulated_channel(taps=1, snr_db=np.inf, **options)(np.ones(count)).astype(complex)


def spread_of(responses, spacing_hz):
    """The RMS delay spread in ns, from the correlation of neighbours in [draw, carrier]."""
    alike = abs(np.mean(responses[:, 1:] * responses[:, :-1].conj()))
    alike /= np.sqrt(power(responses[:, 1:]) * power(responses[:, :-1]))
    return 1e9 * np.sqrt(-2 * np.log(alike)) / (2 * np.pi * spacing_hz)


def test_doppler_gives_clarkes_correlation_and_rayleigh_fades():
    gains = np.array([gain_in_time(200_000, doppler_hz=1000, seed=seed) for seed in range(8)])
    assert power(gains) == pytest.approx(1, abs=0.05)
    for lag in (100, 383, 610, 1100):
        alike = np.mean(gains[:, lag:] * gains[:, :-lag].conj()) / power(gains)
        assert alike == pytest.approx(j0(2 * np.pi * lag / 1000), abs=0.04)
    for depth in (0.01, 0.1, 1):
        assert np.mean(np.abs(gains) ** 2 < depth) == pytest.approx(1 - np.exp(-depth), rel=0.15)


def test_without_doppler_the_channel_stands_still():
    assert len(np.unique(gain_in_time(20_000))) == 1


def test_doppler_can_start_and_stop_without_a_jump():
    air, pieces = simulated_channel(taps=1, snr_db=np.inf, seed=4), []
    for doppler_hz in (0, 20, 50, 0):
        air.doppler_hz = doppler_hz
        pieces.append(air(np.ones(30_000)))
    assert np.abs(np.diff(np.concatenate(pieces))).max() < 2e-3
    assert np.ptp(np.abs(pieces[2])) > 0.1
    assert len(np.unique(pieces[3][20_000:])) == 1


@pytest.mark.parametrize("model", FADING_MODELS)
def test_drawn_channels_have_unit_gain_and_rayleigh_carriers(model):
    draws = [draw_channel(model, 8, antennas=(8, 8), seed=seed) for seed in range(60)]
    gains = np.abs(draws) ** 2
    assert gains.mean() == pytest.approx(1, abs=0.05)
    assert np.mean(gains < 0.1) == pytest.approx(0.095, abs=0.015)


def test_equal_tap_multipath_has_that_many_equal_taps():
    h = draw_channel("rayleigh", 32, antennas=(40, 40), taps=6, seed=0)
    profile = power(np.fft.ifft(np.fft.ifftshift(h, axes=0), axis=0), axis=(1, 2))
    assert profile == pytest.approx([1 / 6] * 6 + [0] * 26, abs=0.015)


def test_independent_carriers_and_antennas_are_uncorrelated():
    rng = np.random.default_rng(0)
    draws = np.array(
        [draw_channel("independent", 3, antennas=(2, 2), seed=rng) for _ in range(4000)]
    )
    draws = draws.reshape(len(draws), -1)
    assert np.abs(draws.T @ draws.conj() / len(draws) - np.eye(12)).max() < 0.06


@pytest.mark.parametrize(("model", "spread_ns"), RMS_DELAY_SPREAD_NS.items())
def test_drawn_profiles_have_their_published_delay_spread(model, spread_ns):
    h = draw_channel(model, 64, antennas=(60, 60), sample_rate=64 * 5e3, seed=0)
    assert spread_of(h.reshape(64, -1).T, 5e3) == pytest.approx(spread_ns, rel=0.05)


def test_a_streamed_profile_has_its_delay_spread_between_samples():
    options = {"sample_rate": 1.92e6, "snr_db": np.inf, "doppler_hz": 1e-3}  # 521 ns a sample
    h = [sound(simulated_channel("eva", seed=seed, **options), symbols=1)[0] for seed in range(300)]
    assert spread_of(np.array(h)[:, 5:18], 1.92e6 / 64) == pytest.approx(357, rel=0.12)
    assert np.ptp(db(power(h, axis=0))) < 1  # the band's edges are as strong as its middle


def test_saleh_valenzuela_is_an_indoor_channel():
    h = np.array([draw_channel("saleh-valenzuela", 52, seed=seed) for seed in range(300)])
    assert 20 < spread_of(h, 20e6 / 52) < 55  # rays decay in 20 ns, and clusters add to that


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "awgn"}, "unknown model"),
        ({"carriers": 0}, "carriers"),
        ({"antennas": 4}, "pair"),
    ],
)
def test_bad_draws_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        draw_channel(**options)


def test_the_profiles_are_the_standards(measured):
    def paths(delays, powers_db):
        order = np.argsort(delays, kind="stable")
        return np.array([delays, np.array(powers_db) - max(powers_db)])[:, order]

    ours = [paths(*profile) for profile in (IN_NANOSECONDS | IN_DELAY_SPREADS).values()]
    standards = json.loads((measured / "delay_profiles.json").read_text())
    assert len(standards) == len(ours)
    for name, profile in standards.items():
        wanted = paths(profile["delay"], profile["power_db"])
        assert any(p.shape == wanted.shape and np.allclose(p, wanted, atol=0.05) for p in ours), (
            name
        )


def test_watterson_has_two_equal_paths_with_a_gaussian_spectrum():
    hf = {"sample_rate": 8000, "path_gap_ms": 1.5, "doppler_hz": 10, "snr_db": np.inf}
    pulses = np.arange(160_000) % 16 == 0
    heard = [simulated_channel("watterson", seed=seed, **hf)(pulses) for seed in range(8)]
    gains = np.reshape(heard, (8, -1, 16))  # [seed, every 2 ms, delay]
    assert power(gains, axis=(0, 1)) == pytest.approx(np.isin(range(16), (0, 12)) / 2, abs=0.04)
    for lag in (8, 16, 32):
        alike = np.mean(gains[:, lag:] * gains[:, :-lag].conj()) / power(gains)
        assert alike == pytest.approx(np.exp(-2 * (np.pi * 5 * lag / 500) ** 2), abs=0.05)


def test_watterson_fades_a_real_tone_as_rayleigh():
    air = simulated_channel("watterson", profile="voice", doppler_hz=100, snr_db=np.inf)
    heard = air(np.cos(2 * np.pi * np.arange(240_000) / 24))
    gains = 2 * power(heard[2400:].reshape(-1, 24), axis=1)
    assert gains.mean() == pytest.approx(1, abs=0.15)
    assert np.mean(gains < 0.1) == pytest.approx(0.095, abs=0.03)
