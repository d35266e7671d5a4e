"""What goes wrong between real radios."""

import numpy as np
import pytest

from bitload import Modem, Profile, simulated_channel
from link.pairs import PIECE, Pair, rayleigh, silence

both_kinds = pytest.mark.parametrize("reliable", [False, True], ids=["plain", "reliable"])


def finish(pair):
    """A reliable link must end with every payload once, in order; a plain one with none twice."""
    pair.drain()
    numbers = pair.flow.numbers
    assert (
        pair.flow.whole_and_in_order if pair.settings["reliable"] else np.all(np.diff(numbers) > 0)
    )


def junk_after_preambles(rng):
    sender = Modem()
    sender.send(b"x")
    preamble, junk = sender.transmit(240), rng.normal(0, 0.14, (2**17 // 4096, 2 * 3856))
    return np.concatenate([np.r_[preamble, row.view(complex)] for row in junk])


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: rng.standard_normal(2**18, np.float32).view(np.complex64),
        lambda rng: np.full(2**17, 0.3 - 0.2j),
        lambda rng: np.exp(2j * np.pi * 1237 / 2**17 * np.arange(2**17)),
        lambda rng: np.zeros(2**17),
        junk_after_preambles,
    ],
    ids=["noise", "dc", "tone", "zeros", "preambles"],
)
def test_a_minute_of_anything_but_frames_delivers_nothing_and_changes_no_table(make):
    pair, rng = Pair(), np.random.default_rng(0)
    pair.run(5e5)
    for modem in (pair.a, pair.b):  # what is under way ends
        modem.receive(np.zeros(10**5))
    pair.b.transmit(10**5)
    before, tables = pair.b.stats, (pair.b.rx_table, pair.b.tx_table)
    pool = np.concatenate([make(rng) for _ in range(8)]).astype(np.complex64)
    for _ in range(60 * 10**6 // len(pool) + 1):  # at 1 MS/s
        assert pair.b.receive(np.roll(pool, rng.integers(len(pool)))) == []
    assert (pair.b.rx_table, pair.b.tx_table) == tables
    assert {key for key in before if pair.b.stats[key] != before[key]} <= {"bad_headers"}
    assert not pair.b.transmit(PIECE).any()


@both_kinds
def test_exact_nulls_get_no_bits(reliable):
    pair = Pair({"channel": [1, 0, 0, 0, 1]}, reliable=reliable)
    assert pair.settled(5e5) > 3
    nulls = np.isin(pair.a.profile.data_carriers, [-24, -8, 8, 24])
    assert not pair.a.tx_table.bits[nulls].any()
    assert pair.b.stats["bad_headers"] == 0
    finish(pair)


@both_kinds
def test_a_low_pass_line_is_loaded_where_no_uniform_table_works(reliable):
    low_pass = np.sinc(np.arange(-7, 8) * 0.3) * np.hanning(17)[1:-1]
    pair = Pair({"channel": low_pass, "snr_db": 18}, reliable=reliable)
    pair.run(2e5)
    assert pair.a.stats["loaded"]  # the reports cross the same line
    assert pair.settled() > 1.5
    finish(pair)


def intact_goodput(pair, samples):
    """Counts what arrives. A reliable link hands that over in bursts, a round trip or two apart."""

    def intact():
        sender = pair.a.stats
        return sender["sent"] + sender["retransmissions"] - pair.b.stats["bad_payloads"]

    before, heard = intact(), pair.b.stats["frames"] - pair.a.stats["frames_sent"]
    assert pair.run(samples) > 0
    assert pair.b.stats["frames"] - pair.a.stats["frames_sent"] == pytest.approx(heard, abs=2)
    return (intact() - before) * 8000 / 48 / (samples / 80)


class BadPath(Pair):
    """Feedback as PDUs: each is lost, or takes a time drawn from `delays`."""

    def __init__(self, loss, delays, **settings):
        super().__init__({"doppler_hz": 0.01}, feedback="pdu", **settings)
        self.loss, self.delays, self.rng = loss, delays, np.random.default_rng(0)
        self.on_the_way = []

    def carry_feedback(self, pdus, destination):
        if destination is self.b:
            return
        assert self.b.stats["frames_sent"] == 0
        for pdu in pdus:
            if self.rng.random() >= self.loss:
                self.on_the_way.append((self.now + self.rng.uniform(*self.delays), pdu))
        self.on_the_way.sort()
        while self.on_the_way and self.on_the_way[0][0] <= self.now:
            self.a.give_feedback(self.on_the_way.pop(0)[1])


@both_kinds
@pytest.mark.parametrize(
    ("loss", "delays"),
    [(0, (1e6, 1e6)), (0.5, (0, 0)), (0, (0, 4e5)), (0.5, (5e5, 1.5e6))],
    ids=["a second late", "half lost", "reordered", "all three"],
)
def test_bad_feedback_never_brings_a_wrong_table_and_data_keeps_flowing(reliable, loss, delays):
    pair = BadPath(loss, delays, reliable=reliable)
    pair.run(4 * delays[1] + 5e5)
    assert intact_goodput(pair, 3e6) > 0.8 * pair.b.stats["forecast_uniform"] > 1
    assert pair.a.stats["loaded"]
    assert pair.a.stats["table_changes"] >= 3
    assert pair.b.stats["unknown_tables"] == 0
    assert pair.b.stats["bad_payloads"] < 0.15 * pair.b.stats["delivered"]
    finish(pair)


@both_kinds
def test_feedback_over_the_air_may_be_a_second_late(reliable):
    pair = Pair({"snr_db": 15}, reliable=reliable)
    pair.reverse = simulated_channel(seed=1, delay_samples=10**6)
    pair.run(4.5e6)
    assert intact_goodput(pair, 2e6) > 0.8 * pair.b.stats["forecast_loaded"] > 1.5
    assert (pair.a.stats["loaded"], pair.b.stats["unknown_tables"]) == (True, 0)
    assert pair.a.stats["round_trip_samples"] == pytest.approx(1e6, rel=0.05)
    finish(pair)


@both_kinds
@pytest.mark.parametrize(
    "fault",
    [
        {"insert_samples": 131_072, "insert_every_samples": 4e5},
        {"drop_samples": 5000, "drop_every_samples": 4e5},
    ],
    ids=["zeros inserted", "samples cut"],
)
def test_a_break_in_the_stream_costs_only_the_frames_that_it_touches(reliable, fault):
    clean, broken = Pair(reliable=reliable), Pair(reliable=reliable)
    broken.forward = simulated_channel(**fault)
    # A frame in 16 has a break, which now and then touches the next too.
    assert broken.settled(3e6) > 0.85 * clean.settled(3e6)
    finish(broken)


class OneFrequency(Pair):
    """Each end also hears itself, 30 dB above its peer."""

    def __init__(self, **settings):
        super().__init__(mix=self.with_own_signal, **settings)
        self.overlaps = 0

    def with_own_signal(self, sent, heard):
        self.overlaps += bool(np.any(sent[0] * sent[1]))
        return [other + 30 * own for own, other in zip(sent, heard, strict=True)]


@both_kinds
def test_own_frames_are_not_delivered_and_do_not_move_the_estimate(reliable):
    pair = OneFrequency(duplex="half", reliable=reliable)
    assert pair.settled() > 2.8
    for modem in (pair.a, pair.b):
        assert modem.stats["own_frames"] >= modem.stats["frames_sent"] - 1
        assert modem.stats["snr_db"] == pytest.approx(20, abs=1)
    assert pair.back_flow.numbers == []
    finish(pair)


@both_kinds
def test_half_duplex_ends_take_turns_and_recover_from_a_collision_and_an_outage(reliable):
    pair = OneFrequency(duplex="half", reliable=reliable, back=2**31)
    for outage in (0, 1e6):
        air, pair.forward, pair.reverse = (pair.forward, pair.reverse), silence, silence
        if outage:
            pair.run(outage)
        pair.forward, pair.reverse = air
        pair.run(1.5e6)
        pair.overlaps, back = 0, len(pair.back_flow.numbers)
        assert pair.run(1e6) > 1.3
        assert len(pair.back_flow.numbers) - back > 90
        assert pair.overlaps == 0
    finish(pair)
    assert pair.back_flow.whole_and_in_order or not reliable


@pytest.mark.parametrize("delay", [30_000, 131_072])
def test_half_duplex_ends_whose_first_frames_cross_end_up_with_one_turn(delay):
    pair = Pair({"delay_samples": delay}, duplex="half", reliable=True, back=2**31)
    pair.run(8 * delay + 2e5)
    assert pair.flow.numbers
    assert pair.back_flow.numbers
    before = pair.a.stats["frames_sent"]
    pair.run(2e6)
    there_and_back = 2 * (delay + 55_000)  # with a full frame each way
    assert pair.a.stats["frames_sent"] - before == pytest.approx(2e6 / there_and_back, abs=1)


def test_in_half_duplex_an_end_that_has_only_listened_may_soon_speak():
    pair = Pair(duplex="half", length=100, count=1)
    pair.run(3e4)
    pair.back_flow.count = 1
    pair.run(4e4)
    assert pair.flow.numbers == pair.back_flow.numbers == [0]


@both_kinds
@pytest.mark.parametrize(
    "profile",
    ["ofdm64", Profile(32, 8, [k for k in range(-11, 12) if abs(k) not in (0, 5)][1:], [-5, 5])],
)
def test_the_longest_payload_on_the_weakest_table_does_not_stall(reliable, profile):
    air = {"channel": "awgn", "snr_db": 4}
    pair = Pair(air, profile=profile, bits=[1], fec="1/2", length=4096, count=8, reliable=reliable)
    pair.run(PIECE)
    finish(pair)
    assert len(pair.flow.numbers) == 8


@both_kinds
@pytest.mark.parametrize("change", [{"channel": rayleigh(5)}, {"snr_db": 10}], ids=["new", "drop"])
def test_data_flows_again_within_50_frames_of_a_sudden_change(reliable, change):
    air = {"channel": rayleigh(4), "snr_db": 25}
    pair, expected = Pair(air, reliable=reliable), Pair(air | change).settled()
    pair.run(1e6)
    pair.forward, pair.reverse = (simulated_channel(**air | change, seed=n) for n in (1, 2))
    for frames, share in ((10, 0.5), (40, 0.85)):
        until = pair.a.stats["frames_sent"] + frames
        while pair.a.stats["frames_sent"] < until:
            pair.step()
        assert pair.run(5e5) > share * expected
    finish(pair)


def test_the_sender_falls_back_to_uniform_when_feedback_stops_and_loads_again_after():
    pair = Pair(reliable=False)
    loaded, reverse = pair.settled(), pair.reverse
    pair.reverse = silence
    pair.run(4e5)
    assert pair.a.tx_table.is_uniform
    assert pair.run(2e5) > 0.6 * loaded
    pair.run(1e6)
    assert pair.a.tx_table.total_bits == 48
    pair.reverse = reverse
    assert pair.settled() > 0.9 * loaded


@pytest.mark.parametrize("ways", [["forward"], ["reverse"], ["forward", "reverse"]], ids="+".join)
def test_a_reliable_link_loses_nothing_in_an_outage(ways):
    pair = Pair(reliable=True, length=100, back=3000)
    pair.run(3e5)
    saved = list(pair.channels)
    for way in ways:
        setattr(pair, way, silence)
    pair.run(6e6)
    pair.channels = saved
    assert pair.settled() > 2
    finish(pair)
    assert pair.back_flow.whole_and_in_order


@both_kinds
@pytest.mark.parametrize("end", ["a", "b"])
def test_the_link_recovers_when_either_end_restarts(reliable, end):
    pair = Pair(reliable=reliable)
    before = pair.settled()
    setattr(pair, end, pair.modem(1 if end == "a" else 2))
    restart, first_new = len(pair.flow.numbers), pair.flow.sent
    assert pair.settled() > 0.9 * before
    assert pair.a.stats["loaded"]
    pair.drain()
    numbers = pair.flow.numbers
    if reliable and end == "a":  # what the old sender held is gone, but nothing after it
        assert numbers[numbers.index(first_new) :] == list(range(first_new, pair.flow.sent))
        assert np.all(np.diff(numbers) > 0)
    elif reliable:  # the new receiver cannot know what the old one had delivered
        assert numbers[restart] <= restart
        assert numbers[restart:] == list(range(numbers[restart], pair.flow.sent))
