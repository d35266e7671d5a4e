"""Which of a peer's IP packets reach the host."""

import struct

from bitload import blocks
from blocks.graphs import Probe, pdu, post, running
from gnuradio import gr


def ipv4(protocol, body, *, options=b"", offset=0):
    first = 0x45 + len(options) // 4
    head = struct.pack(">BxH2xHBB10x", first, 20 + len(options + body), offset, 64, protocol)
    return head + options + body


def ipv6(protocol, body):
    return struct.pack(">B3xHBB32x", 0x60, len(body), protocol, 255) + body


def icmp(kind):
    return bytes([kind]) + bytes(15)


def udp(port):
    return struct.pack(">HH4x", 4000, port)


DROPPED = [
    *(ipv4(1, icmp(kind)) for kind in (5, 9)),
    *(ipv6(58, icmp(kind)) for kind in (134, 137)),
    ipv4(1, icmp(5), options=bytes([1] * 8), offset=0x4000),  # do not fragment
    ipv6(0, bytes([60, 0]) + bytes(6) + bytes([58, 1]) + bytes(14) + icmp(134)),
    ipv6(44, bytes([58, 0, 0, 1]) + bytes(4) + icmp(134)),
    ipv4(17, udp(68)),
    ipv6(17, udp(546)),
    ipv6(60, bytes([58, 200])),
]
PASSED = [
    *(ipv4(1, icmp(kind)) for kind in (0, 3, 8, 11)),
    *(ipv6(58, icmp(kind)) for kind in (2, 128, 135)),
    ipv4(1, icmp(5), offset=185),  # the middle of a long ping
    ipv6(44, bytes([58, 0, 0, 8]) + bytes(4) + icmp(134)),
    ipv4(6, udp(68)),
    ipv4(17, udp(67)),
    ipv6(17, udp(53)),
]


def test_only_routes_and_addresses_are_dropped():
    top, guard = gr.top_block(), blocks.ip_guard()
    passed = Probe(top, guard, "out")
    with running(top):
        for packet in DROPPED + PASSED:
            post(guard, "in", pdu(packet))
        passed.wait(len(PASSED))
    assert passed.payloads() == PASSED
    assert guard.stats["rejected"] == len(DROPPED)
