"""Version 1 of the frame: the release's samples are read, and the same ones are still sent."""

import numpy as np
import pytest

from bitload import Profile
from bitload.phy import Frame, Receiver, Table, Transmitter
from released import stored

CASES = stored.index("frames")
every_frame = pytest.mark.parametrize("case", CASES.values(), ids=list(CASES))
MASKED = {name: case for name, case in CASES.items() if case["max_power"]}
UNMASKED = {name: case for name, case in CASES.items() if name not in MASKED}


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


@pytest.mark.parametrize("case", UNMASKED.values(), ids=list(UNMASKED))
def test_the_same_frame_is_sent(case):
    transmitter = Transmitter(profile_of(case), max_power=case["max_power"])
    samples = transmitter.modulate(Frame(payloads_of(case), table_of(case), **case["fields"]))
    recorded = stored.recording("frames", case["recording"])
    np.testing.assert_allclose(samples, recorded, rtol=0, atol=1 / stored.FULL_SCALE)


@pytest.mark.parametrize("case", MASKED.values(), ids=list(MASKED))
def test_a_masked_frame_is_the_same_outside_its_notch(case):
    """The release left pilots and side lobes in a notch. Its data carriers are as they were."""
    transmitter = Transmitter(profile_of(case), max_power=case["max_power"])
    samples = transmitter.modulate(Frame(payloads_of(case), table_of(case), **case["fields"]))
    recorded = stored.recording("frames", case["recording"])
    assert len(samples) == len(recorded)
    in_use = np.array(transmitter.profile.data_carriers)[np.array(case["max_power"]) > 0]
    now, then = (np.fft.fft(x.reshape(-1, 80)[:, 8:72])[:, in_use] for x in (samples, recorded))
    assert np.sum(np.abs(now - then) ** 2) < 1e-4 * np.sum(np.abs(then) ** 2)
