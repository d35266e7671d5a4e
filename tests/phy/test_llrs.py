"""The physical layer ends at LLRs on a known scale, whatever the code."""

import numpy as np
import pytest

from bitload import Modem, simulated_channel
from bitload.coding import code_named
from bitload.coding.body import encode_body
from bitload.phy import PROFILES, Frame, Receiver, Table, Transmitter
from bitload.phy.soft_receiver import SoftReceiver

LOADED = Table.quantise(np.arange(48) % 7, np.linspace(0.5, 1.2, 48))


def soft_frames(table, count, **channel):
    """Each frame as the soft receiver gives it, with the bits that were sent in it."""
    rng, transmitter = np.random.default_rng(0), Transmitter()
    frames = [Frame([rng.bytes(1000)], table, "none", number=n) for n in range(count)]
    samples = np.concatenate([*map(transmitter.modulate, frames), np.zeros(300)])
    receiver = SoftReceiver(PROFILES["ofdm64"], lambda _: True, lambda _: table)
    heard = []
    receiver.receive(simulated_channel(**channel)(samples)[None], heard.append)
    for soft in heard:
        payloads = frames[soft.header.number].payloads
        yield soft, encode_body(payloads, code_named("none"), soft.header.body_key, len(soft.llr))


@pytest.mark.parametrize(
    ("table", "channel"),
    [
        (Table.uniform(2, 48), {"snr_db": 5}),
        (Table.uniform(4, 48), {"snr_db": 13, "seed": 2, "frequency_offset_carriers": 1.3}),
        (Table.uniform(8, 48), {"snr_db": 29, "seed": 3, "clock_offset_ppm": 30}),
        (LOADED, {"snr_db": 19, "seed": 4}),
    ],
)
def test_of_the_bits_with_a_given_llr_the_predicted_share_is_wrong(table, channel):
    heard = list(soft_frames(table, 60, **channel))[10:]  # the noise estimate has settled
    llr = np.concatenate([soft.llr for soft, _ in heard])
    wrong = (llr > 0) != np.concatenate([bits for _, bits in heard])
    for low in range(5):
        chosen = (low <= abs(llr)) & (abs(llr) < low + 1)
        predicted = np.mean(1 / (1 + np.exp(abs(llr[chosen]))))
        assert chosen.sum() > 5000
        assert wrong[chosen].mean() == pytest.approx(predicted, rel=0.25)


def test_a_soft_frame_has_its_channel_and_its_sample_time():
    first, second = (soft for soft, _ in soft_frames(LOADED, 2, channel="awgn", snr_db=40))
    assert first.channel.shape == (48, 1, 1)
    np.testing.assert_allclose(abs(first.channel), 1, atol=0.02)
    length = len(Transmitter().modulate(Frame([bytes(1000)], LOADED, "none")))
    assert (first.start, second.start) == pytest.approx((0, length), abs=1)


@pytest.mark.parametrize("gap", [1, 2, 7, 15, 80])
def test_a_small_gap_between_frames_is_not_taken_for_none(gap):
    frame = Transmitter().modulate(Frame([bytes(500)], Table.uniform(10, 48), "none"))
    air = simulated_channel(channel=[1, *[0] * 12, 0.3], snr_db=55)
    heard = Receiver().receive(air(np.tile(np.pad(frame, (gap, 0)), 6)))
    assert sum(len(reception.payloads) for reception in heard) >= 5


@pytest.mark.parametrize("receiver", [Modem, Receiver])
@pytest.mark.parametrize(
    ("samples", "advice"),
    [
        (b"abcd", "frombuffer"),
        (b"1234", "frombuffer"),
        (bytearray(8), "frombuffer"),
        ("1+2j", "row of complex numbers"),
        (["a", "b"], "row of complex numbers"),
        ([b"abcd"], "row of complex numbers"),
        (None, "row of complex numbers"),
        ({}, "row of complex numbers"),
        ([[1, 2], [3]], "row of complex numbers"),
    ],
)
def test_what_is_not_samples_is_refused_with_advice(receiver, samples, advice):
    with pytest.raises(ValueError, match=advice):
        receiver().receive(samples)
