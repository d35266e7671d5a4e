"""`--radio audio`, through gr-audio and virtual sound cards."""

import numpy as np
import pytest

from bitload.cli import main
from bitload.node.sound_troubles import InputWatch
from radios.nodes import make_file, wait_until
from radios.sound_cards import Wire, crossed, shared


def swapped_sides(played):
    """A's left reaches b's right upside down, and b's right reaches a's left."""
    return [played[1][:, ::-1], -played[0][:, ::-1]]


WAYS = {
    "full duplex": (crossed, {}, "", ""),
    "half duplex": (shared, {}, "--duplex half", "--duplex half"),
    "44.1 kHz": (crossed, {"rate": 44100}, "--card-rate 44.1k", "--card-rate 44.1k"),
    "stereo": (
        swapped_sides,
        {"sides": 2},
        "--tx-side left --rx-side left",
        "--tx-side right --rx-side right",
    ),
}


@pytest.mark.parametrize(("hear", "cards", "at_a", "at_b"), WAYS.values(), ids=WAYS)
def test_a_file_crosses_between_two_nodes(nodes, tmp_path, hear, cards, at_a, at_b):
    sent = make_file(tmp_path, 40_000)
    with Wire(tmp_path, "ab", hear, **cards) as wire:
        b = nodes.start(
            f"--radio audio --device b --open --receive got --record heard {at_b}", wire.prefix
        )
        b.started()
        a = nodes.start(f"--radio audio --device a --open --send {sent} {at_a}", wire.prefix)
        a.finish()
        b.finish()
    assert (tmp_path / "got").read_bytes() == sent.read_bytes()
    assert 0.02 < wire.loudest_rms < 0.1  # a safe level, without any option
    assert "sound input" not in a.said + b.said
    assert main(["decode", str(tmp_path / "heard"), "--out", str(tmp_path / "decoded")]) == 0
    assert (tmp_path / "decoded/1-to-2/data.bin").read_bytes() == sent.read_bytes()


@pytest.mark.parametrize(
    ("gain", "noise", "cause", "fix"),
    [(0, 0, "muted", "unmute it"), (300, 1e-4, "clipping", "turn its volume or its boost down")],
)
def test_a_bad_input_is_named_with_its_fix(nodes, tmp_path, gain, noise, cause, fix):
    with Wire(tmp_path, "a", lambda played: [gain * played[0]], noise=noise, speed=8) as wire:
        options = f"--radio audio --device a --open --send {make_file(tmp_path, 9)}"
        node = nodes.start(options, wire.prefix)
        wait_until(lambda: fix in node.said, lambda: node.said)
        node.interrupt(130)
        test = nodes.start("--radio audio --device a --json", wire.prefix, verb="selftest").finish(
            1
        )
    assert test.reports[0]["cause"] == cause and fix in test.reports[0]["fix"]


def test_the_selftest_measures_a_loop_back_cable(nodes, tmp_path):
    with Wire(tmp_path, "a", shared, noise=1e-3, speed=4) as wire:
        test = nodes.start("--radio audio --device a --json", wire.prefix, verb="selftest").finish()
    (report,) = test.reports
    # 0.2 of full scale, less 12 dB, times 0.7; against the noise in 19.7 of 24 kHz.
    wanted_db = 20 * np.log10(0.2 * 10 ** (-12 / 20) * 0.7 / 1e-3) + 10 * np.log10(24 / 19.7)
    assert report["best"]["snr_db"] == pytest.approx(wanted_db, abs=2.5)
    assert "--tx-device=a" in report["settings"] and "--tx-gain=-12" in report["settings"]


@pytest.mark.parametrize(("rate", "troubles"), [(48_005, 0), (44_100, 1), (30_000, 0)])
def test_a_card_at_another_rate_is_told_by_the_clock(rate, troubles):
    watch = InputWatch(48_000)
    period = np.random.default_rng(0).normal(0, 0.1, 480)
    said = [text for n in range(3000) for text in watch.add(period, n * 480 / rate)]
    assert len(said) == troubles and all("give --card-rate 44.1k" in text for text in said)


def test_a_missing_device_is_named(nodes, tmp_path):
    wire = Wire(tmp_path, "a", shared)
    with wire:
        node = nodes.start(
            "--radio audio --device nowhere --open --receive got", wire.prefix
        ).finish(2)
    assert "cannot open the sound card nowhere" in node.said and "aplay -L" in node.said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--radio audio --freq 1k", "--freq goes only with --radio usrp"),
        (
            "--radio audio --profile ofdm64",
            "cannot carry the profile ofdm64; give audio, audio-room",
        ),
        ("--radio audio --sample-rate 2M", "no sound card's"),
        ("--radio audio --tx-device a.wav", "a WAV file goes one way"),
        ("--radio zmq --profile audio", "cannot carry the profile audio"),
        ("--radio zmq --card-rate 44.1k", "--card-rate goes only with --radio audio"),
    ],
)
def test_options_that_do_not_fit_are_refused(capsys, tmp_path, options, message):
    assert main(["node", "--open", "--receive", str(tmp_path), *options.split()]) == 2
    assert message in capsys.readouterr().err
