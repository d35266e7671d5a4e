"""The choice of a code, robust mode, and listeners."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from bitload import Modem, simulated_channel
from bitload.link import messages
from bitload.phy import Receiver
from link.pairs import Pair, rayleigh


def test_two_ends_move_to_ldpc_at_once():
    pair = Pair({"channel": rayleigh(0)})
    pair.run(2e5)
    assert (pair.a.stats["peer_version"], pair.a.stats["code"]) == (3, "ldpc")
    assert pair.flow.numbers[:3] == [0, 1, 2]


@pytest.mark.parametrize(
    ("fec", "code", "rate"),
    [("ldpc", "ldpc", None), ("cc", "cc", None), ("ldpc-3/4", "ldpc", "3/4"), ("none",) * 3],
)
def test_fec_names_a_family_or_one_code(fec, code, rate):
    pair = Pair({"channel": rayleigh(0)}, fec=fec)
    assert pair.settled(2e5) > 1
    assert pair.a.stats["code"] == code
    assert rate in (None, pair.a.stats["code_rate"])


@pytest.mark.parametrize(
    "settings", [{}, {"reliable": True}, {"reliable": True, "duplex": "half"}], ids=str
)
def test_a_link_starts_at_minus_3_db_and_sheds_the_robust_head_on_a_better_channel(settings):
    pair = Pair({"channel": rayleigh(1), "snr_db": -3}, **settings)
    pair.run(6e5)
    assert pair.settled(3e6) > 0.25
    assert pair.a.stats["sturdy"]
    pair.forward.snr_db = 15
    assert pair.settled(5e5) > 2
    assert not pair.a.stats["sturdy"]


def test_a_link_survives_a_fall_to_minus_3_db():
    pair = Pair({"channel": rayleigh(1)}, reliable=True)
    pair.run(5e5)
    pair.forward.snr_db = pair.reverse.snr_db = -3
    pair.run(1.5e6)
    assert pair.run(1e6) > 0.2
    assert pair.flow.numbers == list(range(len(pair.flow.numbers)))


def test_twelve_bits_pay_on_a_clean_channel():
    air = {"channel": "awgn", "snr_db": 38}
    assert Pair(air, bits=range(1, 13)).settled(5e5) > 1.3 * Pair(air).settled(5e5)


def test_a_recording_of_a_loaded_link_decodes_from_its_start_and_from_its_middle():
    pair, tape = Pair({"channel": rayleigh(1), "snr_db": 12}), []
    air = simulated_channel(rayleigh(1), snr_db=12)
    pair.forward = lambda samples: tape.append(air(samples)) or tape[-1]
    pair.run(3e6)
    assert pair.a.stats["loaded"]
    whole, late = (Modem(address=2, peer=1).receive(np.concatenate(tape[n:])) for n in (0, 366))
    assert len(whole) > 0.95 * len(pair.flow.numbers)
    assert len(late) > 0.25 * len(pair.flow.numbers)


def test_a_report_is_as_documented():
    feedback = messages.LinkFeedback(4, "ldpc-1/5", sounding=64, frame_scale=4, robust=True)
    nacks = (messages.Nack(0x302, 48),)
    report = messages.Report(0x304, feedback, messages.Acks(7, 2), nacks)
    data = bytes.fromhex("22 0304 43 06 6c 01 0302 0003 00000007 01 02")
    assert report.to_bytes() == data
    assert messages.read_message(data, 48) == report


@pytest.mark.parametrize("seed", range(6))
def test_a_late_listener_gets_nearly_all_of_a_loaded_link(seed):
    pair, tape = Pair({"seed": seed}), []
    pair.run(5e5)
    air, before = pair.forward, len(pair.flow.numbers)
    pair.forward = lambda samples: tape.append(air(samples)) or tape[-1]
    pair.run(1.5e6)
    overheard = pair.modem(2).receive(np.concatenate(tape))
    assert len(overheard) >= 0.9 * (len(pair.flow.numbers) - before)


def test_a_peer_of_an_earlier_release_is_named_and_not_understood():
    sender, modem = Modem(), Modem(address=2, peer=1)
    sender.send(b"hello")
    (heard,) = Receiver().receive(sender.transmit(4096))
    assert modem._link.hear(replace(heard, header=replace(heard.header, version=1))) == []
    assert list(modem.diagnosis) == ["wrong-version"]


def test_a_link_starts_on_a_channel_that_passes_little_of_the_band():
    def band_pass(seed):
        air = simulated_channel("awgn", profile="ofdm256", snr_db=25, seed=seed)
        sos, state = signal.butter(4, 0.07, output="sos"), np.zeros((2, 2), complex)

        def run(samples):
            passed, state[:] = signal.sosfilt(sos, samples, zi=state)
            return air(passed.astype(np.complex64))

        return run

    pair = Pair(profile="ofdm256", length=200)
    pair.forward, pair.reverse = band_pass(1), band_pass(2)
    pair.run(1.5e6)
    assert pair.run(1e6) > 0.25
    assert not pair.a.tx_table.bits[:60].any()
