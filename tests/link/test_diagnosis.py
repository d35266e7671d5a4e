"""A link names its trouble and no other, and names nothing once that has gone."""

import numpy as np
import pytest

from bitload import Modem, simulated_channel
from bitload.phy import PROFILES, Estimate
from bitload.phy.symptoms.compression import compression, worth_keeping
from bitload.phy.waveform.layout import layout_of
from link.pairs import PIECE, Pair, silence

CHEAP = {"fec": "cc", "method": "uniform"}  # where the kind of link makes no difference


def echo(delay, size):
    return np.array([1, *np.zeros(delay - 1), size])


def converter_limit(channel, limit=0.2):
    return lambda x: np.clip(channel(x).view(np.float32), -limit, limit).view(np.complex64)


def named_while_running(pair, samples):
    named = set()
    for _ in range(int(samples // 1e5)):
        pair.run(1e5)
        named |= {*pair.a.diagnosis, *pair.b.diagnosis}
    return named


@pytest.mark.parametrize(
    ("air", "settings"),
    [
        ({"snr_db": 0, "radio": "hackrf"}, {}),
        ({"snr_db": 30, "radio": "hackrf", "seed": 7}, {"profile": "ofdm256"}),
        ({"snr_db": 30, "radio": "usrp", "channel": "independent"}, {}),
        ({"doppler_hz": 1}, CHEAP | {"duplex": "half", "reliable": True}),
        ({"channel": "awgn", "snr_db": np.inf}, {"method": "fixed", "bits": [2]}),
    ],
)
def test_a_healthy_link_names_nothing_at_work_or_at_rest(air, settings):
    pair = Pair(air, count=100, **settings)
    assert named_while_running(pair, 6e5) == set()
    pair.flow.count = pair.flow.sent
    if air.get("snr_db") != 0:  # there the queue takes millions of samples to empty
        pair.drain()
        assert named_while_running(pair, 4e5) == set()


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(("clip_db", "is_named"), [(None, False), (3, True)])
def test_fades_within_a_frame_are_not_taken_for_clipping(clip_db, is_named, seed):
    pair = Pair({"snr_db": 15, "doppler_hz": 30, "seed": seed, "clip_db": clip_db}, reliable=True)
    assert ("clipping" in named_while_running(pair, 2e6)) == is_named


@pytest.mark.parametrize(
    ("name", "trouble"),
    [
        ("no-signal", {"snr_db": -30}),
        ("iq-swapped", {"iq_swapped": True, "radio": "hackrf"}),
        ("clipping", {"clip_db": 3}),
        ("clipping", None),
        ("long-echo", {"channel": echo(29, 0.4j)}),
        ("long-echo", {"taps": 45}),
        ("impulses", {"click_db": 18, "click_every_samples": 8000}),
        ("impulses", {"burst_db": 10}),
        ("interferer", {"interferer_db": 0}),
        ("too-fast", {"doppler_hz": 80}),
        ("lost-samples", {"drop_samples": 50, "drop_every_samples": 2e4}),
    ],
)
def test_a_trouble_is_named_when_it_comes_and_clears_when_it_goes(name, trouble):
    pair = Pair({"snr_db": 22, "seed": 3}, **CHEAP)
    healthy = pair.forward
    pair.run(1.1e5)
    if trouble:
        pair.forward = simulated_channel(**{"snr_db": 22, "seed": 3} | trouble)
    else:
        pair.forward = converter_limit(healthy)
    pair.run(5e5)
    assert name in pair.b.diagnosis
    assert pair.b.diagnosis.keys() <= {name, "lost-samples" if name == "too-fast" else name}
    pair.forward = healthy
    pair.run(7e5)
    assert (pair.a.diagnosis, pair.b.diagnosis) == ({}, {})


@pytest.mark.parametrize(("profile", "delay"), [("ofdm64", 64), ("ofdm64", 150), ("ofdm256", 90)])
def test_an_echo_is_measured_even_where_the_fft_folds_it_into_the_prefix(profile, delay):
    pair = Pair({"channel": echo(delay, 0.3), "snr_db": 25}, profile=profile, **CHEAP)
    pair.run(2e5)
    assert f"about {delay} samples" in pair.b.diagnosis["long-echo"]


def test_a_radios_dc_offset_between_frames_is_no_clipping():
    for seed in range(8):
        air = simulated_channel(snr_db=30, radio="hackrf", seed=seed)
        modem = Modem()
        modem.receive(air(np.zeros(20_000)))
        assert modem.diagnosis == {}


def test_several_antennas_name_an_echo_and_nothing_else():
    for taps, named in (6, set()), (40, {"long-echo"}):
        pair = Pair({"mimo": (2, 2), "taps": taps, "snr_db": 25}, antennas=2, **CHEAP)
        assert named_while_running(pair, 2e5) == named


def test_an_echo_inside_the_prefix_or_under_the_noise_is_no_trouble():
    for air in {"channel": echo(14, 0.9), "snr_db": 30}, {"channel": echo(30, 0.05), "snr_db": 10}:
        assert named_while_running(Pair(air, **CHEAP), 3e5) == set()


def test_a_sender_misses_feedback_until_it_returns():
    pair = Pair(**CHEAP)
    healthy, pair.reverse = pair.reverse, silence
    pair.run(6e5)
    assert "no-feedback" in pair.a.diagnosis and pair.b.diagnosis == {}
    pair.reverse = healthy
    pair.run(2e5)
    assert pair.a.diagnosis == {}


@pytest.mark.parametrize(("address", "peer"), [(1, 2), (3, 1), (2, 5), (8, 9)])
def test_wrong_addresses_are_named_with_the_right_ones(address, peer):
    pair = Pair(**CHEAP)
    pair.b = Modem(address=address, peer=peer)
    pair.run(2.5e5)
    assert list(pair.b.diagnosis) == ["wrong-address"]
    assert f"address={peer}, peer={address}" in pair.b.diagnosis["wrong-address"]


def test_an_ends_own_echo_is_no_wrong_address():
    alone = Modem(**CHEAP)
    for _ in range(150):
        alone.send(bytes(1000))
        alone.receive(alone.transmit(PIECE))
    assert alone.stats["own_frames"] and set(alone.diagnosis) == {"no-signal", "no-feedback"}


@pytest.mark.parametrize(("sent", "own"), [("ofdm256", "ofdm64"), ("ofdm64", "ofdm256")])
def test_another_profile_is_named(sent, own):
    pair = Pair(profile=sent, **CHEAP)
    pair.b = Modem(own, address=2, peer=1)
    pair.run(3e5)
    assert sent in pair.b.diagnosis["wrong-profile"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0, 1, np.nan, np.inf, 1e30])
def test_junk_is_no_signal(value):
    modem = Modem()
    assert modem.diagnosis == {}
    modem.receive(np.full(250_000, value, np.complex64))
    assert "no-signal" in modem.diagnosis


@pytest.mark.parametrize("symbols", [5, 300, 20_000])
def test_what_is_kept_of_a_frame_is_small_and_shows_the_same_compression(symbols):
    layout = layout_of(PROFILES["ofdm64"])
    points = np.random.default_rng(0).normal(size=(symbols, 96)).astype("f4").view("c8")
    estimate = Estimate(h=np.ones(48, "c8"), noise=np.full(48, 0.01, "f4"))
    kept = worth_keeping(layout, points)
    assert (kept if kept.base is None else kept.base).nbytes < 200_000
    assert compression(layout, kept, estimate) == compression(layout, points, estimate)
