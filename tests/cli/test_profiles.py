"""A user's own profile, and the named ones that follow a standard or a voice channel."""

import json

import numpy as np
import pytest

import bitload
from bitload._profile import profile_text, resolve_profile
from bitload.cli import main
from bitload.phy.symptoms.mismatch import other_profile

TEXT = """
fft_len = 128  # at 48 kHz, 375 Hz apart
cp_len = 8
data_carriers = ["2..40", 45]
pilot_carriers = "10..30 by 10"
real = true
"""
MINE = bitload.Profile(128, 8, {*range(2, 41), 45} - {10, 20, 30}, [10, 20, 30], real=True)


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "mine.toml").write_text(TEXT)
    return path


def sent(profile, payload=b"hello", symbols=40):
    modem = bitload.Modem(profile, address=1, peer=2)
    modem.send(payload)
    return modem.transmit(symbols * resolve_profile(profile).symbol_len)


def test_a_file_serves_wherever_a_profile_does_even_as_notepad_saves_it(path):
    path.write_bytes(TEXT.replace("\n", "\r\n").encode("utf-8-sig"))
    assert bitload.Profile.read(path) == resolve_profile(profile_text(path)) == MINE
    assert bitload.Modem(MINE, address=2, peer=1).receive(sent(str(path))) == [b"hello"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("fft_len", "fft", "unknown key 'fft'"),
        ("cp_len = 8", "", "cp_len is missing"),
        ("true", '"false"', "without quotes"),
        ("2..40", "2-40", "rising ranges"),
        ("2..40", "2..99999", "more carriers than"),
        ("2..40", "2..64", "1 to 63"),
        ("45", "20", "carrier 20 is in both"),
        ("= 8", ": 8", "line 3"),
    ],
)
def test_a_command_names_the_fault_in_a_file(path, capsys, old, new, cause):
    path.write_text(TEXT.replace(old, new))
    with pytest.raises(SystemExit, match="2"):
        main(["link", "--profile", str(path)])
    said = capsys.readouterr().err
    assert cause in said and "mine.toml" in said and said.count("\n") == 1


def test_decode_takes_the_file_and_reports_a_profile_that_needs_none(path, capsys):
    sent(MINE).tofile(raw := path.with_name("sound.raw"))
    assert main(["decode", str(raw), "--format", "rf32", "--profile", str(path), "--json"]) == 0
    path.unlink()
    assert resolve_profile(json.loads(capsys.readouterr().out)["profile"]) == MINE


@pytest.mark.parametrize(
    ("name", "fft_len", "cp_len", "in_use"),
    [("lte-5", 512, 36, 300), ("wifi6-20", 256, 16, 242), ("voice", 2048, 512, 103)],
)
def test_a_named_profile_has_its_numbers_and_carries_a_payload(name, fft_len, cp_len, in_use):
    profile = resolve_profile(name)
    carriers = profile.data_carriers + profile.pilot_carriers
    assert (profile.fft_len, profile.cp_len, len(carriers)) == (fft_len, cp_len, in_use)
    air = bitload.simulated_channel("awgn", profile=name, snr_db=20)
    assert bitload.Modem(name, address=2, peer=1).receive(air(sent(name))) == [b"hello"]


def test_voice_keeps_to_a_voice_channel():
    samples = sent("voice")
    power = np.abs(np.fft.rfft(samples)) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / 48_000)
    assert power[(hertz > 280) & (hertz < 2720)].sum() > 0.99 * power.sum()


@pytest.mark.parametrize("name", ["ofdm256", "wifi6-20", "lte-5"])
def test_a_peers_profile_is_told_from_one_with_the_same_fft(name):
    assert other_profile(sent(name, bytes(4096), 140), resolve_profile("ofdm64")) == name
