import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bitload import Profile, simulated_channel
from bitload.channel import CHANNELS
from channel.sounding import CLEAN, db, gaussian, power, snr_of, sound

EVERYTHING = {
    "radio": "hackrf",
    "doppler_hz": 300,
    "interferer_db": -5,
    "delay_samples": 700,
    "drop_samples": 300,
    "drop_every_samples": 4000,
    "insert_samples": 900,
    "insert_every_samples": 5000,
}
SAMPLES = gaussian(30_000)


@pytest.mark.parametrize(
    "options",
    [
        {},
        EVERYTHING,
        {"channel": "eva", "sample_rate": 20e6, "doppler_hz": 900, "clock_offset_ppm": -9000},
        {"channel": "notch", "interferer_db": 0, "interferer_width_carriers": 0, "radio": "usrp"},
    ],
)
@settings(max_examples=15)
@given(cuts=st.lists(st.integers(0, 40) | st.integers(8170, 8210) | st.integers(0, len(SAMPLES))))
def test_the_output_does_not_depend_on_how_the_input_is_cut(options, cuts):
    air = simulated_channel(**options)
    pieces = [air(piece) for piece in np.split(SAMPLES, sorted(cuts))]
    assert {piece.dtype for piece in pieces} == {np.dtype(np.complex64)}
    assert np.array_equal(np.concatenate(pieces), simulated_channel(**options)(SAMPLES))


def test_one_sample_at_a_time_gives_the_same_output():
    air, x = simulated_channel(**EVERYTHING), SAMPLES[:2500]
    singly = np.concatenate([air(sample) for sample in x[:, None]])
    assert np.array_equal(singly, simulated_channel(**EVERYTHING)(x))


def test_another_seed_gives_other_taps_and_other_noise():
    first, second = simulated_channel(seed=1), simulated_channel(seed=2)
    assert not np.allclose(first.taps, second.taps)
    a, b = first(np.zeros(10_000)), second(np.zeros(10_000))
    assert abs(np.mean(a * b.conj())) < 0.05 * power(a)


def test_an_impairment_leaves_the_seed_its_taps_and_its_noise():
    plain, delayed = simulated_channel(seed=5), simulated_channel(seed=5, delay_samples=9)
    assert np.array_equal(plain.taps, delayed.taps)
    assert np.array_equal(plain(np.zeros(100)), delayed(np.zeros(100)))


@pytest.mark.parametrize("options", [CLEAN, {"channel": "awgn"}, EVERYTHING])
def test_the_input_is_neither_changed_nor_kept(options):
    air, x = simulated_channel(**options), SAMPLES[:2000].copy()
    first = air(x)
    assert np.array_equal(x, SAMPLES[:2000])
    x[:] = 0
    joined = np.concatenate([first, air(SAMPLES[2000:4000])])
    assert np.array_equal(joined, simulated_channel(**options)(SAMPLES[:4000]))


@pytest.mark.parametrize(
    ("channel", "profile", "level"),
    [
        *[(name, "ofdm64", 0.2) for name in CHANNELS if name not in ("vehicular-b", "watterson")],
        ("vehicular-b", "ofdm256", 0.2),  # it outlasts the prefix of ofdm64
        ("rayleigh", "ofdm1024", 0.05),
        ("notch", Profile(32, 8, range(1, 12), [-3]), 0.4),
    ],
)
def test_a_receiver_measures_the_snr_that_was_asked_for(channel, profile, level):
    air = simulated_channel(channel, snr_db=17, profile=profile, level=level, seed=3)
    measured = snr_of(sound(air, profile, 600, level))
    assert db(measured.mean()) == pytest.approx(17, abs=0.25)
    assert db(air.snr.mean()) == pytest.approx(17, abs=1e-3)
    assert np.abs(db((measured + 1) / (air.snr + 1))).max() < 1


def test_noise_is_white_circular_and_gaussian():
    noise = simulated_channel("awgn")(np.zeros(1 << 19)).astype(complex)
    noise /= np.sqrt(power(noise))
    correlation = np.abs(np.fft.ifft(np.abs(np.fft.fft(noise)) ** 2)) / len(noise)
    assert correlation[1:].max() < 0.01
    assert abs(np.mean(noise**2)) < 0.01
    for threshold in (0.1, 1, 4, 7):
        share = np.mean(np.abs(noise) ** 2 > threshold)
        assert share == pytest.approx(np.exp(-threshold), rel=0.12)


def test_given_taps_are_convolved_and_their_nulls_are_exact():
    air = simulated_channel([1, 0, 0, 0, 1j], snr_db=np.inf)
    expected = np.convolve(SAMPLES, [1, 0, 0, 0, 1j])[: len(SAMPLES)]
    assert np.allclose(air(SAMPLES), expected * abs(air.taps[0]), atol=1e-6)
    nulls = np.abs(sound(simulated_channel([1, 0, 0, 0, 1], snr_db=np.inf))).max(axis=0) < 1e-5
    assert nulls.sum() == 4  # carriers ±8 and ±24


def test_a_notch_has_its_place_and_its_depth():
    air = simulated_channel("notch", notch_carrier=10, notch_db=25, snr_db=np.inf)
    gain_db = db(power(sound(air), axis=0))
    assert np.argmin(gain_db) == 24 + 8  # 24 below DC, and a pilot at 7
    assert np.median(gain_db[:20]) - gain_db.min() == pytest.approx(25, abs=0.3)


def test_snr_can_change_between_calls():
    air = simulated_channel("awgn", snr_db=20)
    before = power(air(np.zeros(50_000)))
    air.snr_db = 5
    assert db(power(air(np.zeros(50_000))) / before) == pytest.approx(15, abs=0.1)


def test_samples_that_are_not_finite_pass_and_leave_no_trace():
    air = simulated_channel(radio="hackrf")
    with np.errstate(all="raise"):
        air(np.array([np.nan, np.inf, 3e38]))
    assert np.isfinite(air(SAMPLES)[100:]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": "raleigh"}, "neither a file nor one of awgn, notch, rayleigh"),
        ({"channel": []}, "row of 1 to 4194304 finite taps"),
        ({"channel": [1, np.nan]}, "finite taps"),
        ({"channel": None}, "a name, a file"),
        ({"channel": [0, 0]}, "no gain on any data carrier"),
        ({"snr_db": np.nan}, "snr_db is nan"),
        ({"snr_db": "20"}, "snr_db is '20'"),
        ({"taps": 2.5}, "taps is 2.5"),
        ({"seed": -1}, "seed is -1"),
        ({"doppler_hz": 1e6}, "doppler_hz .* 0 to 5000"),
        ({"channel": "awgn", "doppler_hz": 5}, "does not fade"),
        ({"channel": "etu", "sample_rate": 1e10}, "lower the sample rate"),
        ({"radio": "pluto"}, "radio is 'pluto'; give usrp, hackrf"),
        ({"clock_ppm": 4}, "unknown setting 'clock_ppm'.*clock_offset_ppm"),
        ({"adc_bits": 99}, "adc_bits is 99"),
        ({"frequency_offset_hz": 1, "frequency_offset_carriers": 1}, "not both"),
        ({"interferer_carrier": 40}, "interferer_carrier is 40"),
    ],
)
def test_bad_settings_are_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        simulated_channel(**options)


def test_samples_must_be_one_row():
    with pytest.raises(ValueError, match="one row"):
        simulated_channel()(np.zeros((2, 2)))


@pytest.mark.parametrize("samples", [b"abcd", "1", None, {}, [[1, 2], [3]], ["a"]])
def test_what_is_not_samples_is_named(samples):
    with pytest.raises(ValueError, match=r"^samples .* numbers"):
        simulated_channel("awgn")(samples)


def test_read_options_are_a_dict_that_agrees_with_antennas(tmp_path):
    path = tmp_path / "room.npz"
    np.savez(path, h=np.ones(52, complex))
    with pytest.raises(ValueError, match="must be a dict"):
        simulated_channel(path, read_options="db")
    with pytest.raises(ValueError, match="give one of them"):
        simulated_channel(path, antennas=(1, 0), read_options={"antennas": (0, 1)})
