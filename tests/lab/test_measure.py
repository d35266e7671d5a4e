"""`waveform` and `measure`, against channels whose truth is known."""

import tracemalloc

import numpy as np
import pytest
from scipy import signal
from scipy.special import ndtr

import bitload
from lab.benches import RATE, Bench, db, profile

TARGET = 3.8e-3


def probe(fft_len=64, real=True, symbols=300, **keywords):
    return bitload.waveform(profile(fft_len, real), symbols=symbols, sample_rate=RATE, **keywords)


@pytest.mark.parametrize(
    ("fft_len", "real", "symbols", "ratio", "ppm"),
    [
        (64, True, 1000, 2.5, 200),
        (64, False, 1000, 1, -200),
        (256, True, 500, 0.9, 200),
        (600, False, 300, 1.37, 200),
        (1024, True, 300, 3.125, -200),
        (4096, True, 150, 1.25, 200),
    ],
)
def test_the_snr_is_true_and_the_loaded_waveform_meets_its_ber(fft_len, real, symbols, ratio, ppm):
    bench = Bench(ratio, ppm)
    first = bench.measure(sent := probe(fft_len, real, symbols))
    truth = bench.snr(sent.profile)
    table = bitload.allocate(first.snr, ber=TARGET)
    loaded = bitload.waveform(sent.profile, table, symbols=symbols, sample_rate=RATE)
    second = bench.measure(loaded, seed=1)

    assert second.ber == pytest.approx(TARGET, rel=0.3)
    assert np.ptp(table.power[table.bits > 0]) > 0.3
    for result in first, second:
        used = result.measured
        error_db = db(result.snr[used] / truth[used])
        assert all(abs(part.mean()) < 0.3 for part in np.array_split(error_db, 4))
        low, high = result.snr_interval[:, used]
        assert np.mean((low < truth[used]) & (truth[used] < high)) > 0.8
        assert result.clock_ppm == pytest.approx(ppm, abs=10)
        gain = np.abs(bench.response(result.waveform.frequencies_hz / RATE))
        assert np.abs(result.h[used]) == pytest.approx(gain[used], rel=0.1)


def test_each_carriers_snr_is_within_a_third_of_a_decibel_given_enough_symbols():
    bench = Bench(loops=4)
    result = bench.measure(sent := probe(symbols=1000))
    assert np.abs(db(result.snr / bench.snr(sent.profile))).max() < 0.3


def test_qpsk_has_the_ber_evm_and_gmi_of_theory():
    bench = Bench(ratio=1, ppm=0, noise_rms=0.15, taps=(1,), loops=2)
    result = bench.measure(sent := probe(symbols=2000))
    snr = bench.snr(sent.profile)[0]
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    lost = weights @ np.log2(1 + np.exp(-2 * snr - 2 * np.sqrt(snr) * nodes)) / weights.sum()

    assert result.ber_interval[0] < ndtr(-np.sqrt(snr)) < result.ber_interval[1] < 1.05 * result.ber
    assert result.carrier_ber == pytest.approx(ndtr(-np.sqrt(snr)), rel=0.2)
    assert result.rms_evm == pytest.approx(snr**-0.5, rel=0.02)
    assert result.gmi == pytest.approx(2 * (1 - lost), abs=0.02)
    assert result.gross_rate == pytest.approx(2 * 23 * RATE / 80)
    assert set(result.net_rates.values()) == {0}


def test_the_net_rate_is_given_only_under_each_limit():
    result = Bench(ratio=1, ppm=0, noise_rms=0.075, taps=(1,)).measure(probe(symbols=2000))
    assert 3e-4 < result.ber < 3e-3
    gross = result.gross_rate
    assert list(result.net_rates.values()) == pytest.approx([0, gross / 1.07, gross / 1.2])


def test_a_perfect_channel_is_not_limited_by_the_measurement():
    """Its carriers reach half the rate, and its echo takes the whole prefix."""
    sent = bitload.waveform(bitload.Profile(64, 4, range(2, 32), [1], real=True), symbols=100)
    assert db(Bench(1, 0, 0, taps=(0.4, 0, 0, 0, 1)).measure(sent).snr).min() > 70
    assert bitload.measure(sent, -3 * sent.samples).h == pytest.approx(-3, abs=0.01)


@pytest.mark.parametrize(("noise_rms", "ratio"), [(3e-4, 2.5), (0.6, 2.5), (0.05, 20)])
def test_a_very_high_or_low_snr_is_true_too(noise_rms, ratio):
    """These taps have a null at half the rate. Without it the bench itself rings at -60 dB."""
    bench = Bench(ratio, noise_rms=noise_rms, taps=(0.5, 1, 0.5))
    result = bench.measure(sent := probe(256, symbols=200))
    assert abs(db(result.mean_snr / bench.snr(sent.profile).mean())) < 0.3


def test_a_wandering_clock_a_tone_and_silence_at_the_ends_do_no_harm():
    sent = probe(symbols=1000)
    fine = signal.resample(np.tile(sent.samples, 6), 6 * 8 * sent.length)
    n = np.arange(len(fine) // 4 - 100)
    volts = np.interp(4 * n + 12 * (n / len(n)) ** 2, np.arange(len(fine)), fine)
    volts = np.pad(volts + 0.2 * np.sin(2 * np.pi * 10 / 128 * n), (30_000, 50_000))
    volts += np.random.default_rng(0).normal(0, 0.02, len(volts))
    result = bitload.measure(sent, volts, sample_rate=2 * RATE)
    error_db = db(result.snr / Bench(2, noise_rms=0.02, taps=(1,)).snr(sent.profile))
    on_tone = np.array(sent.profile.data_carriers) == 10
    assert np.abs(error_db[~on_tone]).max() < 0.4 and error_db[on_tone] < -20
    assert "quiet samples" in result.notes[0]


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_complex_capture_may_be_off_frequency_and_mirrored(mirrored):
    bench = Bench(loops=2)
    sent = probe(real=False, symbols=1000)
    volts = bench.capture(sent.samples) - 0.7
    volts *= np.exp(2j * np.pi * 0.3 / 64 / bench.ratio * np.arange(len(volts)))
    result = bitload.measure(sent, volts.conj() if mirrored else volts, sample_rate=2.5 * RATE)
    assert abs(db(result.snr / bench.snr(sent.profile)).mean()) < 0.3
    assert any("swapped" in note for note in result.notes) == mirrored


def test_a_carrier_at_dc_is_told_from_the_offset():
    sent = bitload.waveform(bitload.Profile(64, 16, range(-10, 10), [10]), symbols=300)
    bench = Bench(1, 0, noise_rms=1e-3)
    assert np.abs(db(bench.measure(sent).snr / bench.snr(sent.profile))).max() < 1


def test_carriers_with_no_bits_are_empty_unless_they_are_sounded():
    table = {"bits": [4] * 20 + [0] * 3, "gain": [1] * 20 + [0] * 3}
    bench = Bench()
    empty, sounded = (
        bench.measure(probe(table=table, symbols=1000, idle_power=power)) for power in (0, 0.1)
    )
    spectra = np.fft.fft(empty.waveform.samples.reshape(-1, 80)[:, 16:])
    assert np.abs(spectra[:, 22:25]).max() < 1e-4
    assert empty.snr[20:].tolist() == [0] * 3 and empty.measured.sum() == 20
    assert np.abs(db(sounded.snr / bench.snr(profile(64)))).max() < 0.6
    assert sounded.bits == sounded.symbols * 80


def test_a_users_constellation_is_sent_and_counted():
    gray = np.exp(2j * np.pi / 8 * np.argsort([n ^ n >> 1 for n in range(8)]))
    table = {"bits": [3] * 23, "gain": [1] * 23}
    sent = probe(table=table, symbols=2000, constellations={3: bitload.Constellation(gray)})
    points = np.abs(np.fft.fft(sent.samples.reshape(-1, 80)[:, 16:])[:, 2:25])
    assert points.std() < 1e-3 * points.mean()
    bench = Bench(1, 0, noise_rms=0.05, taps=(1,))
    closed_form = 2 / 3 * ndtr(-np.sqrt(2 * bench.snr(sent.profile)[0]) * np.sin(np.pi / 8))
    assert bench.measure(sent).ber == pytest.approx(closed_form, rel=0.15)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("generator_rate", [None, 2.37 * RATE])
def test_the_loop_fits_the_generator_and_has_no_seam(real, generator_rate):
    sent = probe(256, real, 21, granularity=96, full_scale=8191, generator_rate=generator_rate)
    assert len(sent.samples) % 96 == 0 and np.iscomplexobj(sent.samples) != real
    assert sent.samples.std() == pytest.approx(8191 / 5.01, rel=0.02)
    result = bitload.measure(sent, np.tile(sent.samples, 4))
    assert result.symbols > 3 * sent.symbols and db(result.snr).min() > 45


def test_the_clipping_ratio_sets_the_papr_and_is_not_blamed_on_the_scope():
    sent = probe(256, clip_db=6, full_scale=0.5)
    assert np.abs(sent.samples).max() == 0.5
    assert sent.clipped_share == pytest.approx(2 * ndtr(-(10**0.3)), rel=0.1)
    assert sent.papr_db == pytest.approx(db(0.25 / np.mean(sent.samples**2)), abs=0.01)
    assert 18 < db(bitload.measure(sent, sent.samples).mean_snr) < 24


def with_a_gap(volts):
    return np.delete(np.tile(volts, 12), range(300_000, 300_777))


@pytest.mark.parametrize(
    ("spoil", "ratio", "cause"),
    [
        (lambda volts: volts[:3000], 2.5, "too short"),
        (lambda volts: volts[:0], 2.5, "too short"),
        (lambda volts: volts.clip(0.2, 1.2), 2.5, "clipped"),
        (lambda volts: np.round(100 * volts).clip(max=120).astype(np.int8), 2.5, "clipped"),
        (lambda volts: np.where(volts > 1.4, 9.9e37, volts), 2.5, "clipped or missing"),
        (lambda volts: volts[::4], 2.5 / 4, "aliased"),
        (lambda volts: volts, 2.4, "sample rate is not 240 MHz"),
        (lambda volts: 0 * volts, 2.5, "flat"),
        (lambda volts: volts + 1j * volts[::-1], 2.5, "capture is complex"),
        (lambda volts: np.array([volts, volts]), 2.5, "one row"),
        (with_a_gap, 2.5, "samples are missing"),
    ],
)
def test_a_bad_capture_gets_its_cause(spoil, ratio, cause):
    sent = probe()
    with pytest.raises(ValueError, match=cause):
        bitload.measure(sent, spoil(Bench().capture(sent.samples)), sample_rate=ratio * RATE)


@pytest.mark.parametrize("other", [{"seed": 1}, {"table": {"bits": [2] * 23, "gain": [0.9] * 23}}])
def test_another_waveforms_capture_is_refused(other):
    with pytest.raises(ValueError, match="another waveform"):
        bitload.measure(probe(), probe(**other).samples)


def test_a_clipped_capture_can_be_measured_on_request():
    sent = probe()
    result = bitload.measure(sent, sent.samples.clip(-0.4, 0.4), allow_clipping=True)
    assert "clipped" in result.notes[0] and db(result.mean_snr) < 25


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"table": {"bits": [2], "gain": [1]}}, "23 data carriers"),
        ({"table": {"bits": [0] * 23, "gain": [0] * 23}}, "no bits"),
        ({"table": {"bits": [2] * 23, "gain": [np.nan] * 23}}, "gain"),
        ({"table": [2] * 23}, "what allocate returns"),
        ({"symbols": 10**9}, "symbols"),
        ({"generator_rate": 0.5 * RATE}, "aliased"),
        ({"generator_rate": 1e4 * RATE}, "limit"),
    ],
)
def test_a_bad_request_for_a_waveform_gets_its_cause(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        probe(**keywords)


def test_memory_does_not_grow_with_the_capture(tmp_path):
    sent = probe(symbols=1000)
    peaks = []
    for loops in 28, 56:
        np.tile(Bench(1, 0).capture(sent.samples), loops).astype("f4").tofile(tmp_path / "c.f32")
        tracemalloc.start()
        bitload.measure(sent, tmp_path / "c.f32")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
