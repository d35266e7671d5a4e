"""A peer that has restarted is followed, and a second station on its address is not."""

import pytest

from bitload import Modem, simulated_channel
from bitload.simulation import Simulation, Traffic
from link.pairs import Pair, silence

KEYS = bytes(range(32)), bytes(range(1, 33))


def two_pairs(seed, keys=(None, None), **settings):
    """On one frequency and the same addresses. The second pair is switched off until `join`."""

    def pair(key):
        return [Modem(address=n, peer=3 - n, duplex="half", key=key, **settings) for n in (1, 2)]

    noises = [simulated_channel("awgn", snr_db=24, seed=4 * seed + n) for n in range(4)]
    ends_on = 2

    def mix(sent, _):
        air = sum(sent[:ends_on])
        heard = [noise(air - own) for noise, own in zip(noises, sent, strict=True)]
        return [samples * (index < ends_on) for index, samples in enumerate(heard)]

    def join():
        nonlocal ends_on
        ends_on = 4
        loop.ends[2:] = pair(keys[1])
        loop.traffic[2] = Traffic(150, count=15, interval_samples=90_000, seed=1)

    traffic = [Traffic(150, count=20, interval_samples=110_000), *(Traffic(count=0) for _ in "abc")]
    loop = Simulation(
        pair(keys[0]) + pair(keys[1]),
        [silence] * 4,
        traffic,
        mix=mix,
        feedback_delay_samples=2048,
        steps_per_delay=1,
    )
    return loop, join


@pytest.mark.parametrize(("seed", "reliable"), [(0, None), (1, True), (2, None)])
def test_each_of_two_clashing_pairs_delivers_only_its_own_payloads(seed, reliable):
    loop, join = two_pairs(seed, reliable=reliable)
    loop.run(250_000)
    join()
    loop.run(2.6e6)
    for traffic in loop.traffic[::2]:
        assert (traffic.numbers, traffic.corrupt) == (list(range(traffic.count)), 0)
    assert all("address-clash" in end.diagnosis for end in loop.ends)


def test_pairs_with_their_own_keys_may_even_start_together():
    loop, join = two_pairs(3, KEYS)
    join()
    loop.run(3e6)
    for traffic in loop.traffic[::2]:
        assert (traffic.numbers, traffic.corrupt) == (list(range(traffic.count)), 0)


@pytest.mark.parametrize(
    "settings", [{}, {"reliable": False}, {"key": KEYS[0]}], ids=["default", "plain", "keyed"]
)
@pytest.mark.parametrize("duplex", ["full", "half"])
def test_an_idle_peer_that_restarts_is_followed_and_is_no_clash(settings, duplex):
    pair = Pair(length=60, count=5, duplex=duplex, **settings)
    for _ in range(3):
        pair.run(8e5)
        assert pair.flow.whole_and_in_order
        assert pair.a.diagnosis == pair.b.diagnosis == {}
        pair.a = pair.modem(1)
        pair.flow.count += 5


def test_a_one_way_sender_is_heard_at_each_start_even_if_it_says_the_same():
    receiver, got = Modem(address=2, peer=1), []
    for payload in [b"on", b"on", b"off", b"on", b"off"]:
        sender = Modem()
        sender.send(payload)
        got += receiver.receive(sender.transmit(5000))
    assert got == [b"on", b"on", b"off", b"on", b"off"]
    assert receiver.diagnosis == {}


def test_a_listener_goes_back_to_the_first_of_two_one_way_senders():
    receiver, senders, got = Modem(address=2, peer=1), (Modem(), Modem()), []
    for number in range(8):
        senders[number % 2].send(bytes([number]))
        got += receiver.receive(senders[number % 2].transmit(5000))
    assert got == [bytes([number]) for number in (0, 1, 2, 4, 6)]
    assert list(receiver.diagnosis) == ["address-clash"]


def test_a_first_frame_with_nothing_intact_is_answered():
    sender, receiver = Modem(fec="none"), Modem(address=2, peer=1)
    sender.send(bytes(500))
    samples = sender.transmit(10_000)
    samples[3000:3400] *= -1
    assert receiver.receive(samples) == []
    sender.receive(receiver.transmit(10_000))
    assert sender.stats["reports_heard"] == 1
