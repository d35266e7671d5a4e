"""The files that go to a generator and come from a scope, and the two commands."""

import csv
import json

import numpy as np
import pytest
import soundfile
from scipy.io import loadmat, savemat

import bitload
from bitload.cli import main
from bitload.lab.capture_files import open_capture
from bitload.lab.waveform_files import read_waveform, write_waveform
from lab.benches import RATE, Bench, profile

VOLTS = np.random.default_rng(0).normal(size=400).round(4)
TIMES = (np.arange(400) - 200) * 4e-9


def lines(form, *columns):
    return "".join(map(form.format, *columns))


PLAIN = lines("{:.5e},{}\n", TIMES, VOLTS)
SCOPES = {
    "no header": PLAIN,
    "units under the names": "x-axis,1\nsecond,Volt\n" + PLAIN,
    "settings first": "Model,MSO\nRecord Length,400\nGating,0,100\n\nTIME,CH1\n" + PLAIN,
    "settings beside": f"Record Length,400,,{TIMES[0]},{VOLTS[0]},\n"
    + lines(",,,{:.9f},  {},\n", TIMES[1:], VOLTS[1:]),
    "an index and an increment": "X,CH1,Start,Increment,\nSequence,Volt,-8e-7,4e-9\n"
    + lines("{},{},\n", range(400), VOLTS),
    "microseconds": "Time,Channel A\n(us),(V)\n\n" + lines("{:.3f},{}\n", TIMES * 1e6, VOLTS),
    "decimal commas": "Zeit (µs);Kanal A\n"
    + lines("{:.3f};{}\n", TIMES * 1e6, VOLTS).replace(".", ","),
    "quotes and blank rows": '"Time","Ampl"\n' + lines('"{:.5e}","{}"\n', TIMES, VOLTS) + ",\n\n",
    "tabs": "Time [ns]\tCH1\n" + lines("{:.0f}\t{}\n", TIMES * 1e9, VOLTS),
    "spaces": "# time volts\n" + PLAIN.replace(",", "  "),
    "the time last": "CH1,Time (s)\n" + lines("{},{:.5e}\n", VOLTS, TIMES),
    "an index and a time": ",t,v\n" + lines("{},{:.5e},{}\n", range(400), TIMES, VOLTS),
    "one column": "Sample Rate,2.5e8\nCH1\n" + lines("{}\n", VOLTS),
}


def read(path, is_complex=False, **keywords):
    with open_capture(path, is_complex, **keywords) as capture:
        pieces = [capture.read(0, 150), capture.read(150, capture.length)]
        return np.concatenate(pieces), capture.sample_rate


@pytest.mark.parametrize("scope", SCOPES)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_scopes_csv_gives_its_volts_and_its_rate(tmp_path, scope, encoding, end):
    (path := tmp_path / "scope.csv").write_text(SCOPES[scope], encoding, newline=end)
    volts, rate = read(path)
    assert volts == pytest.approx(VOLTS, abs=1e-6) and rate == pytest.approx(250e6)


def test_the_other_forms_of_capture_give_the_same(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([TIMES, VOLTS]))
    np.savez(tmp_path / "b.npz", t=TIMES, v=VOLTS)
    savemat(tmp_path / "c.mat", {"A": VOLTS, "Tinterval": 4e-9, "Length": 400})
    soundfile.write(tmp_path / "d.wav", VOLTS, 250_000_000, "FLOAT")
    for name in "a.npy", "b.npz", "c.mat", "d.wav":
        volts, rate = read(tmp_path / name)
        assert volts == pytest.approx(VOLTS, abs=1e-6) and rate == pytest.approx(250e6)
    (VOLTS * 4096).astype("<i2").tofile(tmp_path / "e.bin")
    assert read(tmp_path / "e.bin", format="ri16")[0] == pytest.approx(VOLTS / 8, abs=1e-4)
    with pytest.raises(ValueError, match="give --format"):
        read(tmp_path / "e.bin")


def test_several_channels_are_i_and_q_or_need_a_choice(tmp_path):
    path = tmp_path / "scope.csv"
    path.write_text("TIME,CH1,CH2\n" + lines("{},{},{}\n", TIMES, VOLTS, 2 * VOLTS))
    assert read(path, True)[0] == pytest.approx(VOLTS * (1 + 2j), abs=1e-5)
    assert read(path, columns=["ch2"])[0] == pytest.approx(read(path, columns=[2])[0])
    assert read(path, columns="CH2")[0] == pytest.approx(2 * VOLTS, abs=1e-5)
    with pytest.raises(ValueError, match="1 'CH1', 2 'CH2'; choose"):
        read(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "empty"), ("Time,CH1\n", "no columns of numbers"), (PLAIN + "1e-6,\n", "line 401")],
    ids=["empty", "no samples", "cut short"],
)
def test_a_bad_csv_gets_its_cause(tmp_path, text, cause):
    (tmp_path / "scope.csv").write_text(text)
    with pytest.raises(ValueError, match=f"scope.csv: .*{cause}"):
        read(tmp_path / "scope.csv")


@pytest.mark.parametrize("real", [True, False])
def test_each_form_of_waveform_holds_the_samples_and_is_its_own_capture(tmp_path, real):
    sent = bitload.waveform(profile(64, real), symbols=30, sample_rate=RATE)
    readers = {
        "w.csv": lambda path: np.loadtxt(path, delimiter=","),
        "w.npy": np.load,
        "w.mat": lambda path: loadmat(path)["samples"],
        "w.wav": lambda path: soundfile.read(path)[0],
        "w.f32" if real else "w.cf32": lambda path: np.fromfile(path, "<f4"),
    }
    for name, load in readers.items():
        write_waveform(sent, path := tmp_path / name)
        loaded = load(path).ravel()
        parts = loaded.view(loaded.real.dtype)
        assert parts == pytest.approx(sent.samples.view("f4"), abs=2e-5)
        if name != "w.mat":  # which takes a child process, and is read above
            assert bitload.measure(path, path).snr.min() > 1e6


def test_a_full_scale_above_one_is_in_the_generators_codes(tmp_path):
    sent = bitload.waveform(profile(64), symbols=30, full_scale=8191, clip_db=6)
    write_waveform(sent, tmp_path / "w.bin", "ri16_be")
    assert np.fromfile(tmp_path / "w.bin", ">i2").tolist() == sent.samples.round().tolist()
    with pytest.raises(ValueError, match="reaches only 128"):
        write_waveform(sent, tmp_path / "x.bin", "ri8")
    assert not list(tmp_path.glob("*x.bin*"))


def test_the_description_makes_the_same_samples_again(tmp_path):
    own = {3: "psk"}
    table = bitload.allocate(np.geomspace(300, 0.1, 23), constellations=own)
    keywords = {"generator_rate": 1.7, "granularity": 64, "idle_power": 0.1, "clip_db": 9}
    sent = bitload.waveform(profile(64), table, symbols=99, seed=5, constellations=own, **keywords)
    write_waveform(sent, tmp_path / "w.npy")
    assert read_waveform(tmp_path / "w.npy.json").samples == pytest.approx(sent.samples, abs=1e-6)


def test_a_stored_description_keeps_its_bits():
    """Users keep captures for years, beside a description that holds only the seed."""
    sent = bitload.waveform("ofdm64", symbols=2)
    assert np.packbits(sent.loop.bits(0, 1)).tobytes().hex() == "dedfda63470ccbd74242928de4"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(line.split()) == status, capsys.readouterr()
        return capsys.readouterr()[status != 0]

    return run


def test_allocate_reads_the_result_and_waveform_reads_its_table(command):
    def measured(name):
        np.save("scope.npy", Bench(noise_rms=0.06, taps=(1, 0, 0.9)).capture(np.load(name)))
        line = f"measure {name} scope.npy --sample-rate 2.5M --out snr.csv --json"
        return json.loads(command(line))

    command("waveform --symbols 200 --out probe.npy")
    first = measured("probe.npy")
    assert bitload.read_channel("snr.csv").snr[0] == pytest.approx(
        10 ** (np.array(first["by_carrier"]["snr_db"]) / 10)
    )
    command("allocate snr.csv --ber 1e-2 --bits 4,6 --out table.csv")
    command("allocate snr.csv --ber 1e-2 --bits 4,6 --out table.json --json")
    sources = ["--table table.csv", "--table table.json", "--load snr.csv --ber 1e-2 --bits 4,6"]
    for source in sources:
        command(f"waveform --symbols 200 {source} --out loaded.npy")
        with open("table.csv") as stream:
            bits = [int(row["bits"]) for row in csv.DictReader(stream)]
        assert read_waveform("loaded.npy").bits.tolist() == bits
    assert 0 in bits and measured("loaded.npy")["ber"] == pytest.approx(1e-2, rel=0.3)
    assert bitload.read_channel("snr.csv").measured[0].tolist() == [size > 0 for size in bits]

    assert "against a probe" not in command("waveform --load snr.csv --bits 1 --out x.npy")
    assert "against a probe" in command("waveform --load snr.csv --bits 1 --spare keep --out x.npy")
    command("waveform --load snr.csv --bits 3 --constellations 3=psk --symbols 9 --out x.npy")
    assert read_waveform("x.npy").constellations[3] == bitload.Constellation.psk(3)

    assert "same --profile" in command("waveform --profile audio --load snr.csv --out x.npy", 2)
    assert "--load" in command("waveform --table snr.csv --out x.npy", 2)
    assert "--ber acts only" in command("waveform --ber 1e-3 --out x.npy", 2)
    assert "end its name" in command("waveform --out x.doc", 2)
    assert "would replace" in command("waveform --load snr.csv --out snr.csv", 2)
    assert "would replace" in command("measure probe.npy scope.npy --out probe.npy.json", 2)
    assert "give first the waveform" in command("measure scope.npy probe.npy", 2)
    assert "does not describe" in command("measure table.json probe.npy", 2)
