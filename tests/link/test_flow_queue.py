"""The short queue for IP packets."""

import struct

import numpy as np
import pytest

from bitload import Modem
from bitload.link.peer.flow_queue import FlowQueue, QueueClock, flow_of
from link.pairs import PIECE, Pair

TCP, ICMP = 6, 1


def ipv4(protocol, port=0, length=1500, note=0, fragment=0):
    header = struct.pack(
        ">BBHHHBBHII", 0x45, 0, length, note % 2**16, fragment, 64, protocol, 0, 1, 2
    )
    return (header + struct.pack(">HHI", port, 80, note)).ljust(length, b"\0")


def ipv6(protocol, port):
    return struct.pack(">IHBB16s16sHH", 6 << 28, 4, protocol, 64, b"a", b"b", port, 80)


def note_of(packet):
    return int.from_bytes(packet[24:28], "big")


class Clock:
    now = 0

    def __call__(self):
        return QueueClock(self.now, target=10)


def test_flows_are_told_apart_by_protocol_and_ports():
    packets = [ipv4(TCP, 1), ipv4(TCP, 2), ipv4(ICMP), ipv6(TCP, 1), ipv6(TCP, 2), b"text"]
    assert len(set(map(flow_of, packets))) == len(packets)
    assert flow_of(ipv4(TCP, 1, length=60, note=9)) == flow_of(ipv4(TCP, 1))
    assert flow_of(ipv4(ICMP, 1)) == flow_of(ipv4(ICMP, 2))
    assert flow_of(ipv4(TCP, 1, fragment=0x2000)) == flow_of(ipv4(TCP, 2, fragment=185))


def test_a_sparse_flow_goes_first_and_busy_ones_share_the_bytes():
    queue = FlowQueue(Clock(), limit=256)
    for n in range(60):
        queue.add(ipv4(TCP, 1, note=n), 0)
        queue.add(ipv4(TCP, 2, length=500, note=n), 0)
    taken = [queue.take()[1] for _ in range(40)]
    assert [note_of(packet) for packet in taken if len(packet) == 1500] == list(range(10))
    queue.add(ping := ipv4(ICMP, length=84), 0)
    assert queue.take()[1] == ping


def test_a_full_queue_drops_from_its_longest_flow():
    queue = FlowQueue(Clock(), limit=4)
    queue.add(ping := ipv4(ICMP, length=84), 0)
    assert all(queue.add(ipv4(TCP, note=n), 0) for n in range(5))
    assert (len(queue), queue.drops) == (4, 2)
    assert [queue.take()[1] for _ in range(4)] == [ping, *(ipv4(TCP, note=n) for n in (2, 3, 4))]


def test_codel_spares_a_burst_and_then_drops_ever_sooner():
    clock = Clock()
    queue = FlowQueue(clock, limit=1000)
    for n in range(1000):
        queue.add(ipv4(TCP, note=n), 0)
    dropped_at = []
    for clock.now in range(280):
        before = queue.drops
        queue.take()
        dropped_at += [clock.now] * (queue.drops - before)
    # Over the target from 11; then after 80, 80/√1, 80/√2 and 80/√3.
    assert dropped_at == [91, 171, 228, 274]


def test_any_bytes_come_out_or_are_counted():
    rng, clock = np.random.default_rng(0), Clock()
    queue, taken = FlowQueue(clock, limit=16), 0
    for clock.now in range(5000):
        queue.add(rng.bytes(rng.integers(1, 60)), clock.now)
        if rng.random() < 0.7:
            taken += bool(queue.take()[1])
    assert taken + queue.drops + len(queue) == 5000
    assert len(queue._flows) < 100


@pytest.mark.parametrize("snr_db", [5, 25])
def test_a_ping_passes_a_flood_on_a_link(snr_db):
    pair = Pair({"snr_db": snr_db}, count=0, reliable=True, queue="fq-codel")
    waits = []
    for step in range(400):
        for _ in range(3):
            pair.a.send(ipv4(TCP))
        if step % 10 == 0:
            pair.a.send(ipv4(ICMP, length=84, note=step))
        _, arrived = pair.step()
        waits += [step - note_of(packet) for packet in arrived if len(packet) == 84]
    assert len(waits) >= 37
    assert np.mean(waits) * PIECE < 70_000
    assert pair.a.stats["queue_drops"] > 0


def test_the_default_queue_refuses_when_full():
    modem = Modem()
    assert [modem.send(ipv4(TCP)) for _ in range(257)] == [True] * 256 + [False]
