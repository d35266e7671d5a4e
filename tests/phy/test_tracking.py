"""Frames through troubles that are written out here, against the same frames without them."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import hilbert, resample

from bitload import Modem, Profile, simulated_channel
from bitload.phy import Frame, Receiver, Table, Transmitter
from bitload.phy.detection.harq import HarqDecoder

WIRE = Profile(128, 24, [k for k in range(6, 52) if k % 6], range(6, 52, 6), real=True)
SOUND = Profile(512, 64, [k for k in range(5, 200) if k % 24 != 9], range(9, 200, 24), real=True)


def frames(profile, size, symbols, count=4, antennas=1):
    transmitter, rng = Transmitter(profile, antennas=antennas), np.random.default_rng(0)
    table = Table.uniform(size, len(transmitter.profile.data_carriers), antennas)
    length = symbols * table.total_bits * 2 // 3 // 8 // 4
    sent = [
        Frame([rng.bytes(length)] * 4, table, "ldpc-2/3", number=n, sounding=128, antennas=antennas)
        for n in range(count)
    ]
    samples = np.concatenate([*map(transmitter.modulate, sent)], axis=-1)
    margins = [(0, 0)] * (antennas > 1) + [(700, 3 * transmitter.profile.symbol_len)]
    return sent, np.pad(samples, margins)


def listen(profile, samples, snr_db, antennas=1, channel="awgn"):
    mimo = (antennas, antennas) if antennas > 1 else None
    heard = simulated_channel(channel, profile=profile, snr_db=snr_db, mimo=mimo, seed=3)(samples)
    receiver = Receiver(profile, antennas=antennas)
    return [got for piece in np.array_split(heard, 23, -1) for got in receiver.receive(piece)]


def assert_all_arrive(sent, heard):
    assert [got.payloads for got in heard] == [frame.payloads for frame in sent]


def snr_db_of(reception):
    return 10 * np.log10(reception.estimate.snr.mean())


def numbers(samples):
    return np.arange(samples.shape[-1])


def read_at(samples, places):
    """Between the samples, by a spline through eight times as many."""
    dense = resample(samples, 8 * len(samples))
    return CubicSpline(numbers(dense) / 8, dense)(places[places < len(samples) - 1])


def at_rate(samples, ppm):
    return resample(samples, round(len(samples) / (1 + ppm * 1e-6)))


@pytest.mark.parametrize(("profile", "antennas"), [("ofdm64", 1), ("ofdm256", 1), ("ofdm256", 2)])
def test_a_frequency_ramp_costs_no_snr(profile, antennas):
    sent, samples = frames(profile, 6, 150, antennas=antennas)
    fft_len = Transmitter(profile).profile.fft_len
    slope = -0.9 / fft_len / samples.shape[-1]  # nearly a quarter of a carrier in each frame
    ramp = np.exp(1j * np.pi * slope * numbers(samples) ** 2)
    clean, heard = (listen(profile, x, 27, antennas, "rayleigh") for x in (samples, samples * ramp))
    assert_all_arrive(sent, heard)
    assert snr_db_of(heard[-1]) == pytest.approx(snr_db_of(clean[-1]), abs=0.7)
    assert heard[-1].cfo_carriers == pytest.approx(-0.9, abs=0.03)


@pytest.mark.parametrize(("profile", "variance"), [("ofdm64", 1.2e-3), ("ofdm256", 3e-4)])
def test_phase_noise_costs_only_its_leakage_between_carriers(profile, variance):
    sent, samples = frames(profile, 6, 120)
    steps = np.random.default_rng(5).normal(size=len(samples)) * np.sqrt(variance)
    heard = listen(profile, samples * np.exp(1j * np.cumsum(steps)), 32)
    assert_all_arrive(sent, heard)
    leakage = variance * Transmitter(profile).profile.fft_len / 6
    assert snr_db_of(heard[-1]) > -10 * np.log10(leakage + 10**-3.2)


def test_a_gain_that_dips_is_followed_and_the_snr_is_the_decoders():
    sent, samples = frames(WIRE, 7, 150)
    heard = listen(WIRE, samples * np.where(numbers(samples) % 2900 < 1100, 0.6, 1), 28)
    assert_all_arrive(sent, heard)
    signs = 2.0 * Transmitter(WIRE).coded_bits(sent[-1]) - 1
    assert np.logaddexp(0, -heard[-1].llr * signs).mean() / np.log(2) < 0.12
    assert 22 < snr_db_of(heard[-1]) < 27


@pytest.mark.parametrize("profile", [SOUND, "ofdm256"])
@pytest.mark.parametrize("slip", ["drop", "repeat"])
def test_samples_that_slip_cost_only_their_symbols(profile, slip):
    sent, samples = frames(profile, 8, 70)
    places = np.arange(9000, len(samples), 13_700)
    slipped = np.delete(samples, places) if slip == "drop" else np.insert(samples, places, 0)
    assert_all_arrive(sent, listen(profile, slipped, 30))


def test_one_slip_after_a_long_calm_is_mended_by_reading_the_frame_again():
    sent, samples = frames(WIRE, 8, 40, count=24)
    assert_all_arrive(sent, listen(WIRE, np.delete(samples, len(samples) * 41 // 48), 30))


def test_a_swaying_path_costs_no_snr():
    sent, samples = frames(SOUND, 10, 70, count=3)
    places = numbers(samples) + 3.5 * np.sin(numbers(samples) / 11_000)  # up to 320 ppm
    heard = listen(SOUND, read_at(samples, places), 33)
    assert_all_arrive(sent, heard)
    assert snr_db_of(heard[-1]) > 32


@pytest.mark.parametrize("cycles_a_symbol", [0.04, 0.25, -0.5, 1.3, -2.75])
def test_real_samples_may_be_shifted_in_frequency(cycles_a_symbol):
    sent, samples = frames(WIRE, 6, 80)
    turn = np.exp(2j * np.pi * cycles_a_symbol / WIRE.symbol_len * numbers(samples))
    heard = listen(WIRE, (hilbert(samples) * turn).real, 24)
    assert_all_arrive(sent, heard)
    assert snr_db_of(heard[-1]) > 23.3
    assert heard[-1].cfo_carriers == pytest.approx(cycles_a_symbol * 128 / 152, abs=0.005)


@pytest.mark.parametrize(
    ("profile", "ppm", "count"),
    [("ofdm64", 700, 5), ("ofdm256", -1900, 5), (WIRE, 1200, 5), ("ofdm1024", 1950, 9)],
)
def test_a_sample_rate_that_is_far_off_is_followed(profile, ppm, count):
    """Under a long symbol no preamble shows, until 131,072 samples have given the rate."""
    sent, samples = frames(profile, 8, 25 if profile == "ofdm1024" else 150, count)
    heard = listen(profile, at_rate(samples, ppm), 28)
    assert_all_arrive(sent[-4:], heard[-4:])
    assert heard[-1].sfo_ppm == pytest.approx(ppm, abs=15)
    assert snr_db_of(heard[-1]) > 27.3


@pytest.mark.parametrize(
    ("profile", "ppm", "says"),
    [
        ("ofdm64", 1800, None),
        ("ofdm64", 3000, "0.3% above"),
        ("ofdm256", -20_000, "2% below"),
        (SOUND, 88_000, "8.8% above"),
    ],
)
def test_a_sample_rate_beyond_the_limit_is_named(profile, ppm, says):
    modem = Modem(profile, address=2, peer=1)
    samples = np.resize(frames(profile, 2, 100)[1][700:], 330_000)
    air = simulated_channel("awgn", profile=profile, snr_db=25)
    for piece in np.array_split(air(at_rate(samples, ppm)), 80):
        modem.receive(piece)
    assert says in modem.diagnosis["sample-rate"] if says else "sample-rate" not in modem.diagnosis


def test_decisions_save_frames_whose_one_pilot_cannot_follow_the_phase():
    profile = Profile(64, 8, [k for k in range(-26, 27) if k not in (0, 9)], [9])
    sent, samples = frames(profile, 6, 200, count=8)
    steps = np.random.default_rng(1).normal(size=len(samples)) * 0.012
    notch = {"channel": "notch", "notch_carrier": 9, "notch_db": 8, "snr_db": 19}
    heard = simulated_channel(profile=profile, **notch)(samples * np.exp(1j * np.cumsum(steps)))
    assert_all_arrive(sent, Receiver(profile).receive(heard))


@pytest.mark.parametrize("antennas", [1, 2])
def test_soundings_a_quarter_of_a_doppler_period_apart_are_enough(antennas):
    """The points' errors are little more than the noise that the equaliser expects."""
    transmitter, rng = Transmitter(antennas=antennas), np.random.default_rng(0)
    table = Table.uniform(2, 48, antennas)
    sent = [
        Frame(
            [rng.bytes(1100 * antennas)],
            table,
            "ldpc-1/2",
            number=n,
            sounding=16,
            antennas=antennas,
        )
        for n in range(6)
    ]
    samples = np.concatenate([*map(transmitter.modulate, sent)], axis=-1)
    air = simulated_channel(taps=4, snr_db=20, doppler_hz=175, mimo=(antennas, antennas), seed=2)
    heard = Receiver(antennas=antennas).receive(air(np.atleast_2d(samples)))
    assert_all_arrive(sent, heard)
    points = np.concatenate([got.points for got in heard]) / table.gain
    errors = abs(points - (np.sign(points.real) + 1j * np.sign(points.imag)) / np.sqrt(2)) ** 2
    # Through Rayleigh fading, zero forcing has a median error of the noise over the stream's power.
    assert np.median(errors) < 1.5 * antennas * 1e-2


def test_a_second_reading_gives_the_payloads_in_the_order_sent():
    frame = Frame([bytes([n]) * 900 for n in range(4)], Table.uniform(2, 48), "ldpc-1/2")
    (got,) = Receiver().receive(np.pad(Transmitter().modulate(frame), 100))
    again = HarqDecoder().decode(got.header, got.llr, given=frame.payloads[2:3])
    assert (again.payloads, again.whole) == (frame.payloads, True)
