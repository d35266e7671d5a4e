"""Hybrid ARQ: its bookkeeping alone, and what it is worth on the air."""

import numpy as np
import pytest

from bitload.link.messages import MAX_NACKS, Acks, Nack
from bitload.link.peer.arq import ArqSender, HarqReceiver, HarqSender, Outstanding
from bitload.link.peer.entropy import Entropy
from bitload.phy import Frame, Header, Reception, Table
from bitload.phy.header import MAX_FRAMES_BACK, Repair
from link.pairs import Pair, rayleigh, silence

QPSK = Table.uniform(2, 48)


def sender_of(*numbers, fec="ldpc-3/4"):
    sender = HarqSender()
    for number in numbers:
        sender.add(number, Frame([bytes(1000)], QPSK, fec, number=number), symbols=112)
    return sender


def test_redundancy_is_as_long_as_asked_and_goes_on_where_the_last_ended():
    sender = sender_of(0, 1)
    sender.hear([Nack(1, 1000)], about=1)
    assert list(sender.open_frames) == [1]
    first = sender.redundancy(2, QPSK, max_symbols=500)
    assert (first.original.number, first.symbols) == (1, 11)
    sender.hear([Nack(1, 1000)], about=1)  # from before the redundancy arrived
    assert not sender.has_request
    sender.hear([Nack(1, 500)], about=2)
    assert sender.redundancy(3, QPSK, max_symbols=500).offset > first.offset > 0


def test_a_frame_falls_to_selective_repeat_when_redundancy_does_not_help():
    harq, arq = sender_of(1), ArqSender(Entropy())
    arq.hear(None, about=0)
    arq.add(Outstanding(b"x"), frame=1)
    lost = []
    for frame in range(1, 6):
        harq.hear([Nack(1, 100)], about=frame)
        arq.hear(Acks(0, 0), frame, harq.open_frames)
        lost.append(bool(arq.oldest_lost))
        if harq.has_request:
            harq.redundancy(frame + 1, QPSK, max_symbols=500)
    assert lost == [False] * 4 + [True]


def test_neither_end_remembers_more_than_a_header_can_point_back_to():
    sender, receiver = sender_of(*range(200)), HarqReceiver()
    sender.expire(next_frame=200)
    assert list(sender.open_frames) == list(range(200 - MAX_FRAMES_BACK, 200))
    for number in range(200):
        header = Header(1, 2, number, "ldpc-3/4", False, 2, 10, 1)
        receiver.hear(Reception(header, [], None, lacking_bits=100))
    assert receiver.nacks(0.5) == tuple(Nack(n, 200) for n in range(200 - MAX_NACKS, 200))
    repair = Header(1, 2, 200, "ldpc-3/4", False, 2, 10, 0, repair=Repair(1, 30))
    receiver.hear(Reception(repair, [], None, repairs=header))
    assert receiver.nacks(0.5)[-1].frame == 198


def test_a_convolutional_frame_is_not_kept():
    assert not sender_of(0, fec="3/4").open_frames


@pytest.mark.parametrize("method", ["optimal", "uniform"])
def test_in_fading_redundancy_beats_losing_payloads(method):
    air = {"doppler_hz": 10}
    pair = Pair(air, reliable=True, method=method)
    assert pair.settled(3e6) > max(Pair(air, reliable=False, method=method).settled(3e6), 4)
    assert pair.b.stats["repaired_frames"] > 10
    assert pair.a.stats["retransmissions"] < 0.05 * pair.a.stats["sent"]
    pair.drain()
    assert pair.flow.whole_and_in_order


@pytest.mark.parametrize("duplex", ["full", "half"])
def test_all_arrives_both_ways_though_redundancy_and_reports_are_lost(duplex):
    pair = Pair({"doppler_hz": 20}, reliable=True, duplex=duplex, count=150, back=150)
    rng = np.random.default_rng(0)

    def with_gaps(air):
        return lambda samples: air(silence(samples) if rng.random() < 0.03 else samples)

    pair.forward, pair.reverse = with_gaps(pair.forward), with_gaps(pair.reverse)
    pair.step()
    pair.drain()
    assert pair.flow.numbers == pair.back_flow.numbers == list(range(150))


def test_a_reverse_link_at_minus_3_db_costs_little():
    usual, weak = (Pair({"channel": rayleigh(2)}, reliable=True) for _ in range(2))
    weak.reverse.snr_db = -3
    weak.run(4e5)
    assert weak.settled() > 0.9 * usual.settled()
    assert not weak.a.stats["sturdy"]  # each direction adapts alone
