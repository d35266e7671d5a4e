"""`bitload decode` on recordings that other programs could have written."""

import csv
import json
import tracemalloc

import numpy as np
import pytest
import sigmf
from scipy.signal import resample

import bitload
from bitload.cli import main
from bitload.link.messages import Numbered
from bitload.phy import Frame, Table, Transmitter
from bitload.phy.front_end.conversion import FrontEnd, Sampling
from bitload.studies.decoding.listener import Listener
from decoding.tapes import store, tape


@pytest.fixture
def decode(capsys):
    def decode(path, options="", status=0):
        assert main(["decode", str(path), "--json", *options.split()]) == status
        printed, said = capsys.readouterr()
        return (json.loads(printed) if printed else {}) | {"said": said}

    return decode


def at_rate(samples, times):
    samples = samples[: len(samples) // 1000 * 1000]
    return resample(samples, round(len(samples) * times))


@pytest.mark.parametrize("kind", ["cf32", "cs16", "cs8", "cu8"])
@pytest.mark.parametrize("named", [True, False])
def test_each_raw_format_gives_the_payloads(decode, tmp_path, kind, named):
    samples, delivered = tape()
    summary = decode(store(samples, tmp_path / (f"a.{kind}" if named else "a.bin"), kind))
    assert summary["format"] == kind
    assert (f"taking the samples as {kind}" in summary["said"]) != named
    assert summary["payloads"] >= 0.9 * len(delivered) > 50


def test_a_link_on_other_constellations_is_read_once_they_are_named(decode, tmp_path):
    sender = bitload.Modem(method="fixed", bits=[3], fec="3/4", constellations={3: "psk"})
    sender.send(bytes(range(200)))
    path = store(np.pad(sender.transmit(6000), 500), tmp_path / "a.cf32")
    assert decode(path, "--constellations 3=psk")["payloads"] == 1


def test_it_writes_what_a_loaded_link_delivered(tmp_path, capsys):
    samples, delivered = tape(pieces=100, method="optimal")
    out = tmp_path / "out"
    recording = store(samples, tmp_path / "a.cf32")
    assert main(["decode", str(recording), "--sample-rate", "1M", "--out", str(out)]) == 0
    assert (out / "1-to-2.bin").read_bytes().startswith(b"".join(delivered))
    lengths = list(map(int, (out / "1-to-2.lengths").read_text().split()))
    assert lengths[: len(delivered)] == list(map(len, delivered))
    frames = list(csv.DictReader((out / "frames.csv").read_text().splitlines()))
    tables = list(csv.DictReader((out / "tables.csv").read_text().splitlines()))
    loaded = next(frame for frame in frames if frame["table"] != "uniform")
    assert sum(int(row["bits"]) for row in tables[:48]) == int(loaded["bits_per_symbol"])
    estimates = bitload.read_channel(out / "1-to-2.csi")
    assert len(estimates.snr) == len(frames)
    assert 10 * np.log10(np.mean(estimates.snr)) == pytest.approx(20, abs=1)
    assert (out / "plot.png").read_bytes().startswith(b"\x89PNG")
    printed = capsys.readouterr().out
    assert f"table {loaded['table']}: " in printed
    assert len(printed.splitlines()) > len(frames)


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize(
    ("lost", "failure", "bad_payloads"),
    [("end", "cut off by the recording's end", 0), ("middle", "1 failed the CRC", 1)],
)
def test_a_frame_that_outlasts_the_recording_is_no_failure(
    decode, tmp_path, times, lost, failure, bad_payloads
):
    frames = [
        Transmitter().modulate(Frame([b"\x10" + bytes(300)], Table.uniform(2, 48), number=number))
        for number in range(25)  # a whole number of thousands of samples
    ]
    frames[-1][1500:2500] *= lost != "middle"
    samples = at_rate(bitload.simulated_channel("awgn")(np.concatenate(frames)), times)
    recording = store(samples[: -1000 * times] if lost == "end" else samples, tmp_path / "a.cf32")
    summary = decode(recording, f"--sample-rate {times}M --link-rate 1M --out {tmp_path}")
    rows = csv.DictReader((tmp_path / "frames.csv").read_text().splitlines())
    assert [row["failure"] for row in rows] == [""] * 24 + [failure]
    assert summary["bad_payloads"] == bad_payloads


def test_failures_are_counted(decode, tmp_path):
    frames = [
        Transmitter().modulate(Frame([b"\x10" + bytes(300)], Table.uniform(2, 48), number=number))
        for number in (0, 1, 4, 5, 6, 7, 8, 9, 10, 11)
    ]
    frames[3][1500:2500] = 0
    air = bitload.simulated_channel("awgn")
    summary = decode(store(air(np.concatenate(frames)), tmp_path / "a.cf32"))
    counts = [summary[name] for name in ("frames", "payloads", "bad_payloads", "missed_frames")]
    assert counts == [10, 9, 1, 2]


@pytest.mark.parametrize("name", ["a", "a.sigmf-meta", "a.sigmf-data", "b.sigmf"])
def test_it_reads_what_the_sigmf_library_writes(decode, tmp_path, name):
    samples, delivered = tape()
    (samples.view(np.float32) * 8000).astype(">i2").tofile(tmp_path / "a.sigmf-data")
    about = {"core:datatype": "ci16_be", "core:sample_rate": 5e6}
    recording = sigmf.SigMFFile(data_file=tmp_path / "a.sigmf-data", global_info=about)
    recording.add_capture(0, {"core:frequency": 905e6})
    recording.tofile(tmp_path / "a.sigmf-meta")
    recording.archive(tmp_path / "b.sigmf")
    summary = decode(tmp_path / name)
    assert (summary["sample_rate"], summary["frequency_hz"]) == (5e6, 905e6)
    assert summary["payloads"] >= len(delivered)


@pytest.mark.parametrize(
    ("kind", "given"), [("cs16", "cf32"), ("cf32", "cs16"), ("cu8", "cs8"), ("cs8", "cu8")]
)
def test_a_wrong_format_is_named(decode, tmp_path, kind, given):
    summary = decode(store(tape()[0], tmp_path / "a", kind), f"--format {given}", 1)
    assert summary["cause"].endswith(f"the format is wrong: give --format {kind}")
    assert summary["cause"] in summary["said"]


@pytest.mark.parametrize(("profile", "given"), [("ofdm256", "ofdm64"), ("ofdm64", "ofdm1024")])
def test_a_wrong_profile_is_named(decode, tmp_path, profile, given):
    summary = decode(store(tape(profile)[0], tmp_path / "a.cf32"), f"--profile {given}", 1)
    assert summary["cause"] == f"no frames, as the profile is wrong: give --profile {profile}"


@pytest.mark.parametrize(
    ("profile", "rate"), [("ofdm64", 2.048e6), ("ofdm64", 8e6), ("ofdm256", 2.4e6)]
)
def test_a_wrong_rate_is_named_and_its_fix_works(decode, tmp_path, profile, rate):
    samples, delivered = tape(profile)
    path = store(at_rate(samples, rate / 2e6), tmp_path / "a.cf32")
    options = f"--profile {profile} --sample-rate {rate}"
    cause = decode(path, options, 1)["cause"]
    assert cause.endswith(f"is {rate / 2e6:g} times the link's rate: give --link-rate 2M")
    assert decode(path, f"{options} --link-rate 2M")["payloads"] >= 0.9 * len(delivered)


def test_every_mistake_at_once_is_named_and_mended(decode, tmp_path):
    samples, delivered = tape()
    wide = at_rate(samples, 4)
    wide *= np.exp(2j * np.pi * 0.25 * np.arange(len(wide)))
    path = store(wide.imag + 1j * wide.real, tmp_path / "a.cs16", "cs8")
    cause = decode(path, "--sample-rate 8M", 1)["cause"]
    fixes = " ".join(part.partition("give ")[2] for part in cause.split(";"))
    assert fixes.startswith("--format cs8 --swap-iq --link-rate 2M --offset=")
    assert decode(path, f"--sample-rate 8M {fixes}")["payloads"] >= 0.9 * len(delivered)


@pytest.mark.parametrize(
    ("scale", "words"), [(0, "all alike"), (0.01, "-37 dBFS of noise"), (9, "clipped")]
)
def test_a_recording_of_no_link_is_described(decode, tmp_path, scale, words):
    noise = np.random.default_rng(0).normal(size=40_000).view(complex)
    assert words in decode(store(scale * noise, tmp_path / "a.cs8", "cs8"), status=1)["cause"]


@pytest.mark.parametrize(
    ("metadata", "options", "words"),
    [
        ("[", "", "is not SigMF metadata"),
        ('{"global": {"core:datatype": "cf32_le"}, "captures": [1]}', "", "is not SigMF metadata"),
        ('{"global": {"core:datatype": "cf24_le"}}', "", "the format is 'cf24_le'"),
        (
            '{"global": {"core:datatype": "cf32_le", "core:header_bytes": 1e99}}',
            "--peer 256",
            "255",
        ),
        ('{"global": {"core:datatype": "cf32_le", "core:trailing_bytes": 99}}', "", "no samples"),
        ('{"global": {"core:datatype": "ci8", "bitload:profile": 5}}', "", "profile is 5"),
        ('{"global": {"core:datatype": "ci8"}}', "--link-rate 1M", "need the recording's"),
    ],
)
def test_bad_input_gets_one_line(decode, tmp_path, metadata, options, words):
    (tmp_path / "a.sigmf-meta").write_text(metadata)
    (tmp_path / "a.sigmf-data").write_bytes(bytes(64))
    (line,) = decode(tmp_path / "a", options, 2)["said"].splitlines()
    assert words in line


def test_frames_of_other_nodes_are_pointed_out(decode, tmp_path):
    summary = decode(store(tape()[0], tmp_path / "a.cf32"), "--address 7", 1)
    assert "have another --address or --peer" in summary["cause"]


def test_memory_does_not_grow_with_the_recording(decode, tmp_path):
    def peak_bytes(copies):
        path = store(np.tile(tape()[0], copies), tmp_path / "a.cf32")
        tracemalloc.start()
        try:
            assert decode(path)["frames"] >= 9 * copies
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(1)  # imports and caches
    assert peak_bytes(60) < peak_bytes(15) + 1e6  # for a recording that is 59 MB longer


def test_a_listener_orders_payloads_and_passes_over_those_that_it_missed():
    # 1 is repeated late, 2 twice, and 4 and 7 reach only the real receiver.
    sent = [(0, 0), (2, 1), (1, 0), (2, 0), (3, 0), (5, 1), (6, 0), (8, 1)]
    table = Table.uniform(2, 48)
    frames = [Frame([Numbered(bytes([n]), n, behind).to_bytes()], table) for n, behind in sent]
    samples = np.concatenate([*map(Transmitter().modulate, frames), np.zeros(500)])
    listener = Listener()
    heard = [payload for frame in listener.receive(samples) for payload in frame.payloads]
    assert b"".join(heard) == bytes([0, 1, 2, 3, 5, 6])
    assert listener.finish() == {(1, 2): [bytes([8])]}


@pytest.mark.parametrize("times", [0.8, 1.024, 4])
def test_the_front_end_joins_pieces_without_a_seam(times):
    stream = np.exp(2j * np.pi * (0.1 + 0.3 / times) * np.arange(20_000)).astype(np.complex64)
    front_end = FrontEnd(Sampling(swap_iq=True, offset=0.1, oversampling=times))
    pieces = np.split(stream.conj(), [1, 2, 700, 701, 9000])
    tone = np.concatenate([front_end(piece) for piece in pieces])
    assert len(tone) > 19_000 / times
    expected = np.exp(2j * np.pi * 0.3 * np.arange(len(tone)))
    assert np.abs(tone - expected)[50:].max() < 2e-3
