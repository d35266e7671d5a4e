"""Version 1 of the frame: the release's samples are read, and the same ones are still sent."""

import numpy as np
import pytest

from bitload import Profile
from bitload.phy import Frame, Receiver, Table, Transmitter
from released import stored

CASES = stored.index("frames")
every_frame = pytest.mark.parametrize("case", CASES.values(), ids=list(CASES))


def profile_of(case):
    return case["profile"] if isinstance(case["profile"], str) else Profile(*case["profile"])


def table_of(case):
    return Table.from_bytes(bytes.fromhex(case["table"]), len(case["bits"]))


def payloads_of(case):
    return [bytes.fromhex(payload) for payload in case["payloads"]]


@every_frame
def test_a_saved_table_means_the_same(case):
    table = table_of(case)
    assert table.bits.tolist() == case["bits"]
    assert table.power == pytest.approx(case["power"], abs=1e-4)
    assert table.id == case["table_id"]
    assert table.to_bytes().hex() == case["table"]


@every_frame
def test_a_recorded_frame_is_read(case):
    receiver = Receiver(profile_of(case), max_power=case["max_power"])
    receiver.hold(table_of(case))
    samples = np.pad(stored.recording("frames", case["recording"]), (301, 8000))
    cfo_cycles = 0.3 / receiver.profile.fft_len * np.arange(len(samples))
    (reception,) = receiver.receive(0.5j * samples * np.exp(2j * np.pi * cfo_cycles))
    assert list(reception.payloads) == payloads_of(case)
    assert {name: getattr(reception.header, name) for name in case["fields"]} == case["fields"]


@every_frame
def test_the_same_frame_is_sent(case):
    transmitter = Transmitter(profile_of(case), max_power=case["max_power"])
    samples = transmitter.modulate(Frame(payloads_of(case), table_of(case), **case["fields"]))
    recorded = stored.recording("frames", case["recording"])
    np.testing.assert_allclose(samples, recorded, rtol=0, atol=1 / stored.FULL_SCALE)
