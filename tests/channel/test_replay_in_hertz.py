"""Sweeps and impulse responses replay at their own frequencies and delays."""

import numpy as np
import pytest

from bitload import simulated_channel
from bitload.phy import PROFILES
from channel.sounding import db, power, sound

DATA = np.array(PROFILES["ofdm64"].data_carriers)
SWEEPS = {
    "even": np.linspace(2e6, 54e6, 201),
    "logarithmic": np.geomspace(2e6, 54e6, 401),
    "two segments": np.r_[np.linspace(2e6, 10e6, 300), np.linspace(10.5e6, 54e6, 88)],
    "falling": np.linspace(54e6, 2e6, 201),
}


def cable(hertz):
    """1.3 µs long, with an echo 50 ns later."""
    return np.exp(-2j * np.pi * hertz * 1.3e-6) * (1 + 0.6 * np.exp(-2j * np.pi * hertz * 50e-9))


def error_db(air, wanted):
    """Between the sizes of what samples meet and of `wanted`, at equal power."""
    heard = np.abs(sound(air)[-1])
    return db(power(heard / np.sqrt(power(heard)) - np.abs(wanted) / np.sqrt(power(wanted))))


@pytest.fixture(params=SWEEPS)
def hertz(request):
    return SWEEPS[request.param]


@pytest.fixture(params=["complex", "magnitude"])
def sweep(request, tmp_path, hertz):
    h = cable(hertz)
    values = {"h": h} if request.param == "complex" else {"gain_db": 20 * np.log10(np.abs(h))}
    np.savez(tmp_path / "sweep.npz", frequency_hz=hertz, **values)
    return tmp_path / "sweep.npz"


def test_a_sweep_is_scaled_onto_the_link_by_frequency(sweep):
    air = simulated_channel(sweep, snr_db=np.inf)
    assert error_db(air, cable(28e6 + DATA * 1e6)) < -25
    assert "2 MHz to 54 MHz" in air.summary


def test_a_centre_frequency_scales_nothing(sweep):
    air = simulated_channel(sweep, snr_db=np.inf, centre_hz=33e6, sample_rate=20e6)
    assert error_db(air, cable(33e6 + DATA * 20e6 / 64)) < -25
    with pytest.raises(ValueError, match="the file covers 2 MHz to 54 MHz"):
        simulated_channel(sweep, centre_hz=50e6, sample_rate=20e6)


def test_a_band_takes_a_part(sweep):
    air = simulated_channel(sweep, snr_db=np.inf, read_options={"band_hz": (2e6, 28e6)})
    assert error_db(air, cable(15e6 + DATA * 0.5e6)) < -25


def test_taps_without_a_rate_replay_as_they_are(tmp_path):
    np.savez(tmp_path / "a.npz", taps=[0.0] * 500 + [1, 0.5, 0, -0.25] + [0.0] * 500)
    air = simulated_channel(tmp_path / "a.npz")
    assert np.allclose(air.taps / air.taps[0], [1, 0.5, 0, -0.25])


@pytest.mark.parametrize(
    ("rate_hz", "centre_hz"), [(48e3, None), (44.1e3, None), (192e3, None), (192e3, 50e3)]
)
def test_an_echo_keeps_its_delay(tmp_path, rate_hz, centre_hz):
    taps = np.zeros(3000)
    echo = round(150e-6 * rate_hz)
    taps[[1001, 1001 + echo]] = 1, -0.6
    np.savez(tmp_path / "room.npz", impulse_response=taps, sample_rate=rate_hz)
    air = simulated_channel(
        tmp_path / "room.npz", snr_db=np.inf, sample_rate=48e3, centre_hz=centre_hz
    )
    tones = np.exp(2j * np.pi * np.outer(np.arange(640), DATA) / 64)
    heard = np.abs(air(tones.sum(axis=1) / 100)[-64:] @ tones[-64:].conj()) ** 2
    hertz = (centre_hz or 0) + DATA * 48e3 / 64
    wanted = np.abs(1 - 0.6 * np.exp(-2j * np.pi * hertz * echo / rate_hz)) ** 2
    assert np.allclose(heard / heard.mean(), wanted / wanted.mean(), atol=0.01)
    assert "outlast" not in air.summary


def test_a_tail_that_is_cut_off_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr("bitload.channel.resampling.MAX_STILL_TAPS", 4096)
    np.savez(tmp_path / "hall.npz", taps=np.random.default_rng(0).choice([-1.0, 1.0], 8192))
    assert "4096 taps, which outlast the prefix, -3 dB of its energy cut off" in (
        simulated_channel(tmp_path / "hall.npz").summary
    )


def test_a_centre_needs_frequencies(tmp_path):
    np.savez(tmp_path / "a.npz", snr_db=[1.0, 2.0])
    with pytest.raises(ValueError, match="centre_hz needs a file that gives frequencies"):
        simulated_channel(tmp_path / "a.npz", centre_hz=1e6)
