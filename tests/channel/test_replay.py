import numpy as np
import pytest

from bitload import simulated_channel
from bitload.phy import PROFILES
from channel.sounding import db, gaussian, power, snr_of, sound

CARRIERS = np.r_[-28:0, 1:29]
DATA = np.array(PROFILES["ofdm64"].data_carriers)
TAPS = np.array([1, 0.7j, -0.4, 0, 0.2])
WIFI = ["atheros_3x2_ht20", "intel5300_1x1_1khz", "intel5300_2x2_walk", "nexmon_bcm43455_80mhz"]
WIRED = ["vdsl2_17a_lantiq_162037.npz", "docsis31_rxmer_ch193.npz", "vdsl2_broadcom_snr.txt"]


def response(taps, carriers):
    return np.asarray(taps) @ np.exp(-2j * np.pi * np.outer(range(len(TAPS)), carriers) / 64)


def record(folder, h, **fields):
    """Save [snapshot, carrier, ...] as a Wi-Fi card would: each packet has its phase and timing."""
    phase, delay = np.random.default_rng(0).uniform(-3, 3, (2, len(h), 1))
    jumps = np.exp(1j * (phase + 2 * np.pi * delay * CARRIERS / 64))
    fields = {"carrier": CARRIERS, "fft_len": 64, "t": np.arange(len(h)) * 1e-3} | fields
    np.savez(folder / "trace.npz", h=(h.T * jumps.T).T, **fields)
    return folder / "trace.npz"


def shape_error_db(amplitude, wanted):
    return db(power(amplitude / np.sqrt(power(amplitude)) - wanted / np.sqrt(power(wanted))))


@pytest.mark.parametrize("profile", PROFILES)
def test_a_still_trace_replays_still_on_any_profile(tmp_path, profile):
    path = record(tmp_path, np.tile(response(TAPS, CARRIERS), (40, 1)))
    ratios = sound(simulated_channel(path, snr_db=np.inf, profile=profile), profile, 100)
    assert db(snr_of(ratios).min()) > 45  # neither phase jumps nor taps past the prefix
    shape = PROFILES[profile]
    wanted = response(TAPS, np.array(shape.data_carriers) * 64 / shape.fft_len)
    assert shape_error_db(np.abs(ratios[0]), np.abs(wanted)) < -30


def test_a_moving_trace_follows_its_clock_and_then_runs_backwards(tmp_path):
    share = np.linspace(0, 1, 101)[:, None]
    taps = (1 - share) * TAPS + share * TAPS.conj()
    path = record(tmp_path, response(taps, CARRIERS))
    air = simulated_channel(path, snr_db=np.inf, sample_rate=8e5, replay_speed=2)
    ratios = sound(air, symbols=1000)  # a snapshot every five symbols
    for symbol, snapshot in [(100, 20), (400, 80), (600, 80), (900, 20)]:
        assert shape_error_db(np.abs(ratios[symbol]), np.abs(response(taps[snapshot], DATA))) < -30
    assert db(power(np.diff(ratios, axis=0), axis=1).max()) < -40


def test_one_snapshot_of_one_antenna_pair_can_be_chosen(tmp_path):
    h = np.ones((3, len(CARRIERS), 2, 3), complex)
    h[2, :, 1, 2] = response(TAPS, CARRIERS)
    path = record(tmp_path, h)
    chosen = simulated_channel(path, antennas=(1, 2), snapshot=2)
    assert shape_error_db(np.sqrt(chosen.snr), np.abs(response(TAPS, DATA))) < -30
    assert np.ptp(db(simulated_channel(path, snapshot=2).snr)) < 0.3
    with pytest.raises(ValueError, match="no antenna pair 2,0"):
        simulated_channel(path, antennas=(2, 0))
    with pytest.raises(ValueError, match="snapshot is 3"):
        simulated_channel(path, snapshot=3)


def test_lost_values_and_empty_packets_are_bridged(tmp_path):
    h = np.tile(response(TAPS, CARRIERS), (20, 1))
    h[::3, 17], h[5] = 0, 0
    ratios = sound(simulated_channel(record(tmp_path, h), snr_db=np.inf))
    assert db(snr_of(ratios).min()) > 35


def test_a_recorders_gain_control_is_not_replayed_as_fading(tmp_path):
    gains = 10 ** (np.random.default_rng(1).normal(0, 2, (400, 1)) / 20)
    path = record(tmp_path, gains * response(TAPS, CARRIERS))
    ratios = sound(simulated_channel(path, snr_db=np.inf, sample_rate=1e5), symbols=500)
    assert db(power(ratios, axis=1)).std() < 0.3


@pytest.mark.parametrize("snapshots", [2, 3, 7, 20])
def test_a_trace_shorter_than_the_smoothing_keeps_its_level(tmp_path, snapshots):
    path = record(tmp_path, np.tile(response(TAPS, CARRIERS), (snapshots, 1)))
    ratios = sound(simulated_channel(path, snr_db=np.inf, smoothing_s=10))
    assert db(power(ratios, axis=1)) == pytest.approx(0, abs=0.01)


def test_a_trace_replays_alike_however_the_input_is_cut(tmp_path):
    path, x = record(tmp_path, response([TAPS, TAPS[::-1], TAPS], CARRIERS)), gaussian(20_000)
    air = simulated_channel(path)
    pieces = [air(piece) for piece in np.array_split(x, 77)]
    assert np.array_equal(np.concatenate(pieces), simulated_channel(path)(x))


@pytest.mark.parametrize("count", [48, 3000])
def test_snrs_alone_become_taps_within_the_prefix(tmp_path, count):
    def snr_db(carriers):
        return 8 * np.sin(carriers / 8)

    np.savez(
        tmp_path / "a.npz", snr_db=snr_db(DATA if count == 48 else np.linspace(-26, 26, count))
    )
    ratios = sound(simulated_channel(tmp_path / "a.npz", snr_db=np.inf))
    assert db(snr_of(ratios).min()) > 80
    assert shape_error_db(np.abs(ratios[0]), 10 ** (snr_db(DATA) / 20)) < -25


@pytest.mark.parametrize(
    "values", [[3.0], [2j], [1.0, 9.0], [1j, 2], [0, 0, 4.0, 0], [0, 0, 4j, 0]]
)
def test_a_file_with_hardly_any_carriers_still_gives_a_channel(tmp_path, values):
    np.savez(tmp_path / "few.npz", **{"h" if np.iscomplexobj(values) else "snr": values})
    options = {} if np.iscomplexobj(values) else {"unit": "linear"}
    air = simulated_channel(tmp_path / "few.npz", read_options=options)
    assert air.snr.mean() == pytest.approx(100, rel=1e-4)


def test_a_dead_or_missing_file_is_refused(tmp_path):
    np.savez(tmp_path / "dead.npz", h=np.zeros(8, complex))
    with pytest.raises(ValueError, match="0 on every carrier"):
        simulated_channel(tmp_path / "dead.npz")
    with pytest.raises((OSError, ValueError), match="missing"):
        simulated_channel(tmp_path / "missing.npz")


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", [f"{name}.npz" for name in WIFI] + WIRED)
def test_every_measured_trace_replays_smoothly_within_the_prefix(measured, name, profile):
    options = {"read_options": {"unused": 0, "unit": "db"}} if name.endswith(".txt") else {}
    air = simulated_channel(measured / name, snr_db=np.inf, profile=profile, **options)
    ratios = sound(air, profile, 300_000 // PROFILES[profile].symbol_len)
    assert len(air.taps) <= PROFILES[profile].cp_len + 1
    assert abs(db(power(ratios))) < 3
    assert db(power(np.diff(ratios, axis=0)) / power(ratios)) < -30


@pytest.mark.parametrize("pair", [(rx, tx) for rx in range(3) for tx in range(2)])
def test_each_measured_antenna_pair_keeps_its_shape(measured, pair):
    path = measured / "atheros_3x2_ht20.npz"
    with np.load(path) as trace:
        gain = power(trace["h"][:20, np.isin(trace["carrier"], DATA), pair[0], pair[1]], axis=0)
    air = simulated_channel(path, antennas=pair)
    assert shape_error_db(np.sqrt(air.snr), np.sqrt(gain)) < -20
