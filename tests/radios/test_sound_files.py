"""A WAV file in place of a sound card, changed as players, cables and recorders change it."""

import io

import numpy as np
import pytest
import soundfile
from scipy import signal
from scipy.io import wavfile

from bitload.cli import main
from files.samples import wav
from radios.nodes import make_file


def node(*options):
    return main(["node", "--radio", "audio", *map(str, options)])


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """A file, and its sound with full scale as 1."""
    folder = tmp_path_factory.mktemp("sound")
    sent = make_file(folder, 9000)
    assert node("--send", sent, "--tx-device", folder / "out.wav") == 0
    rate, samples = wavfile.read(folder / "out.wav")
    assert rate == 48000 and np.abs(samples).max() < 0.3 * 2**15
    return sent.read_bytes(), samples / 2**15


def encoded(samples, subtype):
    stream = io.BytesIO()
    soundfile.write(stream, samples, 48000, subtype, format="WAV")
    return stream.getvalue()


def noisy(samples):
    return samples + np.random.default_rng(0).normal(0, 2e-3, len(samples))


RECORDINGS = {
    "as written": lambda x: wav(x),
    "24 bits, upside down, with an echo": lambda x: wav(-noisy(x + 0.3 * np.roll(x, 20)), width=3),
    "44.1 kHz": lambda x: wav(signal.resample(x, round(len(x) * 147 / 160 * 1.00005)), 44100),
    "96 kHz": lambda x: wav(signal.resample_poly(x, 2, 1), 96000, width=4),
    "played at the wrong rate": lambda x: wav(x, 44100),
    "on the right only": lambda x: wav(np.c_[noisy(0 * x), x]),
    "sides that would cancel": lambda x: wav(np.c_[x, -x]),
    "in A-law": lambda x: encoded(x, "ALAW"),
    "by a recorder that was killed": lambda x: wav(x)[:40] + bytes(4) + wav(x)[44:-1],
}


@pytest.mark.parametrize("record", RECORDINGS.values(), ids=RECORDINGS)
def test_a_recording_gives_the_file_to_a_node_and_to_decode(tmp_path, played, record):
    content, samples = played
    (tmp_path / "in.wav").write_bytes(record(samples))
    assert node("--receive", tmp_path / "got", "--rx-device", tmp_path / "in.wav") == 0
    assert (tmp_path / "got").read_bytes() == content
    assert main(["decode", str(tmp_path / "in.wav"), "--summary"]) == 0


@pytest.mark.parametrize("options", ["--profile audio-room", "--card-rate 44.1k --snr-db 30"])
def test_the_reader_needs_none_of_the_writers_settings(tmp_path, options):
    sent = make_file(tmp_path, 3000)
    assert node("--send", sent, "--device", tmp_path / "a.wav", *options.split()) == 0
    assert main(["decode", str(tmp_path / "a.wav"), "--out", str(tmp_path)]) == 0
    assert (tmp_path / "1-to-2/data.bin").read_bytes() == sent.read_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: 0 * x, "muted: unmute it"),
        (
            lambda x: np.clip(500 * np.random.default_rng(0).normal(size=len(x)), -0.99, 0.99),
            "clipped",
        ),
        (lambda x: x[: len(x) // 2], "only the first"),
    ],
    ids=["silent", "clipped", "cut short"],
)
def test_a_bad_recording_is_explained_and_leaves_no_file(tmp_path, capsys, played, change, message):
    (tmp_path / "in.wav").write_bytes(wav(change(played[1])))
    assert node("--receive", tmp_path / "got", "--rx-device", tmp_path / "in.wav") == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["in.wav"]


def test_a_damaged_wav_is_refused(tmp_path, capsys):
    (tmp_path / "in.wav").write_bytes(wav(np.zeros(9))[:30])
    assert main(["decode", str(tmp_path / "in.wav")]) == 2
    assert "not a WAV file, or is damaged" in capsys.readouterr().err
