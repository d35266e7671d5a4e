"""`bitload selftest` with a cable of our own in the loop, with a peer, and through a driver."""

import json
import threading
from contextlib import suppress

import numpy as np
import pytest
import zmq

import bitload
from bitload.cli import main
from bitload.node.selftest.measurement import Capture, measure, usual_snr
from bitload.node.selftest.probe import Probe, Prober
from bitload.node.selftest.procedure import Step, gain_steps, has_swept
from bitload.phy import PROFILES
from bitload.phy.front_end.levels import measure_level
from radios.nodes import over_ipc
from radios.test_node_options import parse


@pytest.fixture
def through(tmp_path, capsys):
    """Runs a self-test alone, with this function of the samples as its cable."""

    def through(cable, options=""):
        ends = [f"ipc://{tmp_path}/{end}" for end in ("out", "in")]
        done = threading.Event()
        thread = threading.Thread(target=carry, args=(cable, *ends, done))
        thread.start()
        try:
            words = f"--radio zmq --sample-rate 300k --listen {ends[0]} --connect {ends[1]}"
            status = main(["selftest", "--json", *words.split(), *options.split()])
        finally:
            done.set()
            thread.join()
        report = json.loads(capsys.readouterr().out)
        assert status == (1 if report["cause"] else 0)
        return report

    return through


def carry(cable, source, sink, done):
    with zmq.Context() as context:
        context.linger = 0
        context.sndtimeo = context.rcvtimeo = 100
        with context.socket(zmq.PULL) as taking, context.socket(zmq.PUSH) as giving:
            taking.connect(source)
            giving.bind(sink)
            while not done.is_set():
                with suppress(zmq.Again):
                    samples = cable(np.frombuffer(taking.recv(), np.complex64))
                    giving.send(samples.astype(np.complex64).tobytes())


def noise(count, rms=1e-3, rng=np.random.default_rng(0)):  # noqa: B008
    return rng.normal(scale=rms / np.sqrt(2), size=2 * count).view(complex)


def clip(samples, limit):
    return samples.real.clip(-limit, limit) + 1j * samples.imag.clip(-limit, limit)


def dropping(count, every):
    seen = 0

    def cable(samples):
        nonlocal seen
        seen += len(samples)
        return samples[np.arange(seen - len(samples), seen) % every >= count]

    return cable


@pytest.mark.parametrize(
    ("cable", "cause", "words"),
    [
        (lambda x: noise(len(x)), "no-signal", "the cable"),
        (lambda x: clip(10 * x, 0.7), "clipping", "saturated"),
        (lambda x: x.imag + 1j * x.real, "iq-swapped", "give --swap-iq"),
        (dropping(300, every=70_001), "lost-samples", "went missing"),
    ],
)
def test_each_fault_gets_its_cause(through, cable, cause, words):
    report = through(cable)
    assert report["cause"] == cause
    assert words in report["fix"]
    assert not report.get("settings")


def test_a_sound_cable_gets_its_figures_and_settings_that_a_node_takes(through):
    air = bitload.simulated_channel(
        [1, 0.5], snr_db=20, sample_rate=300e3, frequency_offset_hz=3000, clock_offset_ppm=40
    )
    report = through(lambda x: air(x).conj(), "--swap-iq")
    assert (report["cause"], report["lost_samples"], report["underruns"]) == (None, 0, 0)
    gains = np.abs(1 + 0.5 * np.exp(-2j * np.pi * np.array(report["carriers"]) / 64)) ** 2
    snr = 1 / (1 / 1000 + gains.mean() / gains / 100)  # the sender's own noise is 30 dB down
    assert report["snr_by_carrier_db"] == pytest.approx(10 * np.log10(snr), abs=1.5)
    assert report["frequency_offset_hz"] == pytest.approx(3000, abs=20)
    assert report["clock_offset_ppm"] == pytest.approx(40, abs=2)
    assert 0 < report["round_trip_s"] < 10
    assert report["sustained_rate"] > 0
    assert parse(f"{report['settings']} --send f").swap_iq


def test_a_gain_that_was_missed_gets_a_second_round_and_no_third():
    both, one = ([Step(gain, 0, None) for gain in (0, np.nan, last)] for last in (6, 0))
    assert [has_swept(both, steps, 2) for steps in (2, 3)] == [False, True]
    assert [has_swept(one, steps, 2) for steps in (3, 4, 5)] == [False, False, True]


def test_two_peers_find_each_others_gain(nodes):
    ends = [
        nodes.start(f"{over_ipc(address)} --sample-rate 1M --json {options}", verb="selftest")
        for address, options in [
            (1, "--tx-gain 0:6 --rx-gain 0 --snr-db 12"),
            (2, "--rx-gain 0 --snr-db 25"),
        ]
    ]
    (first,), (second,) = (end.finish().reports for end in ends)
    assert (first["peer_tx_gain_db"], second["peer_tx_gain_db"]) == (0, 6)
    assert (first["best"]["snr_db"], second["best"]["snr_db"]) == pytest.approx((25, 18), abs=1)
    assert first["round_trip_s"] == pytest.approx(second["round_trip_s"])
    assert first["round_trip_s"] > 0


def test_a_pluto_alone_keeps_to_the_limits_and_stops_where_it_saturates(nodes, air):
    air.plug_in_plutos()
    options = "--radio pluto --device 127.0.0.1 --freq 905M --sample-rate 1M --json"
    test = nodes.start(f"{options} --tx-gain 38:62 --rx-gain 18:24", air.prefix, verb="selftest")
    test.process.wait()
    (report,) = test.reports
    assert report["cause"] in (None, "lost-samples")  # a busy computer does lose some
    assert (report["best"]["tx_gain_db"], report["best"]["rx_gain_db"]) == (44, 18)
    # The level is -15 dBFS at the least gains, so the converter clips at 12 dB more.
    assert [step["saturated"] for step in report["steps"]] == [False, False, False, True, True]
    assert max(air.log("pluto1")["tx_gain"]) == 50 - 89


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--radio usrp", "no default frequency"),
        ("--radio usrp --tx-freq 905M --rx-freq 925M", "alone, a radio must hear itself"),
        ("--radio usrp --freq 905M --address 1", "would collide"),
        ("--radio rtlsdr --freq 905M", "--receive-only"),
        ("--radio hackrf --freq 905M", "goes one way only"),
        ("--radio zmq --tx-gain 0:31", "runs from 0 to 30"),
    ],
)
def test_options_that_cannot_work_are_refused(nodes, namespace, options, words):
    assert words in nodes.start(options, namespace.prefix, verb="selftest").finish(2).said


def probes(profile, count=12):
    prober = Prober(PROFILES[profile], 0.2, address=1, peer=1)
    return prober, np.concatenate([prober.modulate(Probe(sent_s=0)) for _ in range(count)])


@pytest.mark.parametrize("profile", ["ofdm64", "ofdm256"])
@pytest.mark.parametrize("slip", [0, -1, -7, -20_000, 2, 4096])
def test_a_slip_of_any_size_is_measured_under_a_clock_offset(profile, slip):
    prober, sent = probes(profile)
    heard = bitload.simulated_channel(profile=profile, snr_db=12, clock_offset_ppm=100)(sent)
    cut = len(heard) * 2 // 5
    heard = np.concatenate([heard[:cut], np.zeros(max(slip, 0), "c8"), heard[cut - min(slip, 0) :]])
    measured = measure(Capture(heard, np.array([[0, 0.0], [len(heard), 1]])), prober)
    assert sum(measured.slips) == pytest.approx(slip, abs=abs(slip) * 2e-4)
    assert bool(measured.slips) == bool(slip)


@pytest.mark.parametrize(
    ("change", "saturated"),
    [
        (lambda x: x, False),
        (lambda x: 40 * x, False),
        (lambda x: x * (np.arange(len(x)) % 20_000 < 5000) + 0.3, False),
        (lambda x: np.rint(3 * x.view("f4")).view("c8") / 128 + (1 + 1j) / 256, False),
        (lambda x: x + np.exp(0.3j * np.arange(len(x))), False),
        (lambda x: clip(x, 0.3), True),
        (lambda x: clip(1e4 * x, 1), True),
        (lambda x: clip(1e9 * x, 0.25), True),
        (lambda x: x / np.sqrt(1 + np.abs(x / 0.2) ** 2), True),
    ],
)
def test_saturation_is_told_from_bursts_tones_and_coarse_samples(change, saturated):
    assert measure_level(change(probes("ofdm64")[1]).astype("c8")).saturated == saturated


@pytest.mark.parametrize("limits", [(0, 0), (0, 5), (-12, 61), (0, 49.6), (3.5, 3.7)])
def test_the_gains_tried_keep_to_the_limits(limits):
    steps = gain_steps(*limits)
    assert (steps[0], steps[-1]) == limits
    assert steps == sorted(set(steps))
    assert len(steps) <= 9


@pytest.mark.parametrize("spoilt", [[20, 2], [1000, np.nan]])
def test_one_spoilt_frame_does_not_decide_a_gains_snr(spoilt):
    frames = [np.float32([1000, 100])] * 5 + [np.float32([500, 50])] * 5 + [np.float32(spoilt)]
    assert usual_snr(frames) == pytest.approx([2000 / 3, 200 / 3])
