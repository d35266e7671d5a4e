import numpy as np
import pytest
from scipy.signal import welch

from bitload import simulated_channel
from channel.sounding import CLEAN, LEVEL, db, gaussian, power, snr_of, sound, tone

COUNT = 1 << 16


def through(x, **faults):
    return simulated_channel(**CLEAN, **faults)(x).astype(complex)


def amplitude_at(frequency, y):
    return np.mean(y * np.exp(-2j * np.pi * frequency * np.arange(len(y))))


def test_with_no_fault_the_samples_come_through_unchanged():
    assert np.array_equal(through(gaussian(COUNT)), gaussian(COUNT))


@pytest.mark.parametrize(
    ("fault", "frequency"),
    [
        ({"frequency_offset_carriers": -3.7}, -3.7 / 64),
        ({"frequency_offset_hz": 1234.5}, 1234.5e-6),
    ],
)
def test_frequency_offset_keeps_its_phase_through_a_long_stream(fault, frequency):
    error = through(tone(0, 10 * COUNT), **fault) - tone(frequency, 10 * COUNT)
    assert np.abs(error).max() < 1e-5


@pytest.mark.parametrize("ppm", [40, -40, 3000])
@pytest.mark.parametrize("frequency", [0.01, -0.2, 0.33, 26 / 64, -26.5 / 64])
def test_clock_offset_is_clean_to_55_db_across_the_band(ppm, frequency):
    y, ratio = through(tone(frequency, COUNT), clock_offset_ppm=ppm), 1 + ppm * 1e-6
    assert len(y) == pytest.approx(COUNT / ratio, abs=1)
    expected = LEVEL * np.exp(2j * np.pi * frequency * (np.arange(len(y)) * ratio - 12))
    assert db(power((y - expected)[30:]) / LEVEL**2) < -55


def test_phase_noise_has_its_rms_and_its_corner():
    y = through(tone(0, 8 * COUNT), phase_noise_deg=3, phase_noise_corner_hz=5e3)
    assert np.allclose(np.abs(y), LEVEL)
    assert np.degrees(np.angle(y).std()) == pytest.approx(3, rel=0.04)
    hertz, density = welch(np.angle(y), 1e6, nperseg=2048, detrend=False)
    flattened = density * (1 + (hertz / 5e3) ** 2)
    bands = [flattened[(hertz > low) & (hertz < 3 * low)].mean() for low in (700, 3e3, 3e4)]
    assert np.ptp(db(bands)) < 0.7


def test_dc_is_added_after_the_frequency_offset():
    y = through(np.zeros(1000), dc_db=6, frequency_offset_carriers=2)
    assert len(np.unique(y)) == 1
    assert db(power(y) / LEVEL**2) == pytest.approx(6, abs=1e-3)


def test_iq_imbalance_leaves_the_textbook_image():
    y = through(tone(1 / 8, COUNT), iq_gain_db=0.5, iq_phase_deg=4)
    gain, cosine = 10 ** (0.5 / 20), np.cos(np.radians(4))
    image = (1 - 2 * gain * cosine + gain**2) / (1 + 2 * gain * cosine + gain**2)
    ratio = amplitude_at(-1 / 8, y) / amplitude_at(1 / 8, y)
    assert abs(ratio) ** 2 == pytest.approx(image, rel=1e-3)


def test_clipping_limits_the_envelope_and_keeps_the_phase():
    x, limit = gaussian(COUNT), LEVEL * 10 ** (3 / 20)
    expected = np.minimum(np.abs(x), limit) * np.exp(1j * np.angle(x))
    assert np.allclose(through(x, clip_db=3), expected, atol=1e-6)


def test_the_converter_rounds_and_saturates():
    x = gaussian(COUNT)
    y = through(x, adc_bits=8)
    assert np.array_equal(y * 128, np.rint(y * 128))
    assert power(y - x) == pytest.approx(2 / 128**2 / 12, rel=0.02)
    assert through([5 - 5j], adc_bits=8) == 127 / 128 - 1j


@pytest.mark.parametrize("profile", ["ofdm64", "ofdm256"])
def test_rolloff_lowers_the_edges_and_keeps_the_mean(profile):
    air = simulated_channel("awgn", snr_db=80, rolloff_db=6, profile=profile)
    gain = power(sound(air, profile), axis=0)
    assert db(gain[[0, -1]] / gain.max()) == pytest.approx([-6, -6], abs=0.02)
    assert gain == pytest.approx(air.snr / 1e8, rel=1e-3)
    assert gain.mean() == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("width", [0, 3])
def test_the_interferer_has_its_power_and_stays_in_its_band(width):
    options = {"interferer_carrier": -12, "interferer_width_carriers": width}
    y = through(np.zeros(4 * COUNT), interferer_db=-4, **options)
    assert db(power(y) / LEVEL**2) == pytest.approx(-4, abs=0.15)
    carriers, density = welch(y, 64, nperseg=4096, return_onesided=False, detrend=False)
    assert density[np.abs(carriers + 12) < width / 2 + 0.1].sum() > 0.999 * density.sum()


def test_the_interferer_can_be_switched_while_running():
    air = simulated_channel("awgn", snr_db=25, interferer_carrier=12)
    air.interferer_db = -10
    jammed = snr_of(sound(air))
    assert np.argmin(jammed) == 24 + 10
    assert db(jammed.min()) < 0 < 20 < db(np.median(jammed))
    air.interferer_db = None
    assert db(snr_of(sound(air)).min()) > 23


@pytest.mark.parametrize("delay", [1, 5000, 20_000])
def test_delay_is_exact(delay):
    x = gaussian(COUNT)
    assert np.array_equal(through(x, delay_samples=delay), np.r_[np.zeros(delay), x[:-delay]])


def test_drops_cut_out_runs_of_the_given_length():
    steps = np.diff(through(np.arange(1e6), drop_samples=50, drop_every_samples=5000).real)
    assert set(steps) == {1, 51}
    assert np.sum(steps == 51) == pytest.approx(200, rel=0.25)


def test_insertions_add_runs_of_zeros_and_lose_nothing():
    x = np.arange(1, 1e6)
    y = through(x, insert_samples=70, insert_every_samples=5000)
    assert np.array_equal(y[y != 0], x)
    steps = np.diff(np.flatnonzero(y))
    assert set(steps) == {1, 71}
    assert np.sum(steps == 71) == pytest.approx(200, rel=0.25)


def test_the_hackrf_preset_is_as_bad_as_two_of_them():
    y = through(tone(0.1, 4 * COUNT), radio="hackrf")
    assert len(y) == pytest.approx(4 * COUNT * (1 - 40e-6), abs=1)
    assert abs(y.mean()) > LEVEL
    assert np.array_equal(y * 128, np.rint(y * 128))
    assert np.any(y.real * 128 % 2)
    peak = np.argmax(np.abs(np.fft.fft(y - y.mean()))) / len(y)
    assert (peak - 0.1) * 64 == pytest.approx(4, abs=0.11)


def test_a_keyword_overrides_a_preset_and_none_keeps_it():
    x = gaussian(COUNT)
    assert len(through(x, radio="hackrf", clock_offset_ppm=0)) == COUNT
    assert abs(through(x, radio="hackrf", dc_db=-np.inf).mean()) < 0.01
    assert np.array_equal(through(x, radio="usrp", dc_db=None), through(x, radio="usrp"))


def test_a_frequency_ramp_starts_from_the_offset():
    ramp = {"frequency_offset_hz": 300, "frequency_ramp_hz_per_s": -7000}
    heard = simulated_channel("awgn", snr_db=np.inf, sample_rate=1e5, **ramp)(np.ones(50_000))
    seconds = np.arange(50_000) / 1e5
    expected = np.exp(2j * np.pi * (300 * seconds - 3500 * seconds**2))
    np.testing.assert_allclose(heard, expected, atol=1e-4)


def test_a_frequency_offset_moves_a_real_tone_and_leaves_no_mirror_image():
    air = simulated_channel("awgn", profile="voice", snr_db=np.inf, frequency_offset_hz=-40)
    heard = air(np.cos(2 * np.pi * 500 / 48_000 * np.arange(9600)))[4800:]
    spectrum = abs(np.fft.rfft(heard)) / 2400  # 10 Hz apart
    assert spectrum[46] == pytest.approx(1, abs=0.01)
    assert np.delete(spectrum, 46).max() < 2e-3
