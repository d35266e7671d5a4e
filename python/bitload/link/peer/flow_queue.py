"""A queue for IP packets that stays short under load: FQ-CoDel, after RFC 8290 and RFC 8289.

Flows take turns, so a ping or a keystroke passes a bulk transfer. Controlled delay (CoDel) drops
from a flow whose packets keep waiting, which is how TCP learns the link's rate.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

_QUANTUM_BYTES = 1500  # of a flow's turn: a usual packet
_INTERVAL_TARGETS = 8  # a few of TCP's round trips, each of which takes two or three frames
_MEMORY_INTERVALS = 16  # within which CoDel resumes at its former rate of drops
_MAX_IDLE_FLOWS = 64  # whose CoDel state is kept

_PROTOCOLS_WITH_PORTS = (b"\x06", b"\x11")  # TCP and UDP
_IPV6_HEADER_BYTES = 40


class QueueClock(NamedTuple):
    """In samples."""

    now: int
    target: float  # the longest wait that is no standing queue


def flow_of(packet: bytes) -> bytes:
    """The addresses, protocol and ports of an IP packet. Whatever is not IP makes one flow."""
    version, header_words = divmod(packet[0], 16)
    if version == 4:
        is_fragment = int.from_bytes(packet[6:8], "big") & 0x3FFF  # then most parts have no ports
        addresses, protocol = packet[12:20], packet[9:10]
        ports = b"" if is_fragment else packet[4 * header_words :][:4]
    elif version == 6:
        addresses, protocol = packet[8:_IPV6_HEADER_BYTES], packet[6:7]
        ports = packet[_IPV6_HEADER_BYTES:][:4]
    else:
        return b""
    return addresses + protocol + (ports if protocol in _PROTOCOLS_WITH_PORTS else b"")


class _CoDel:
    """Drops once packets have waited too long for a whole interval, and then ever more often."""

    def __init__(self) -> None:
        self._next_drop: float | None = None  # None while waits are short
        self._last_drop = -math.inf
        self._drops = 0

    def should_drop(self, waited: float, clock: QueueClock) -> bool:
        interval = _INTERVAL_TARGETS * clock.target
        if waited <= clock.target:
            self._next_drop = None
            return False
        if self._next_drop is None:
            self._next_drop = clock.now + interval
            is_recent = clock.now - self._last_drop < _MEMORY_INTERVALS * interval
            self._drops = self._drops // 2 if is_recent else 0
        if clock.now < self._next_drop:
            return False
        self._drops += 1
        self._last_drop = clock.now
        # After an outage, the drops that fell due during it are not made up for.
        self._next_drop = max(self._next_drop, clock.now - clock.target)
        self._next_drop += interval / math.sqrt(self._drops)
        return True


class _Flow:
    def __init__(self) -> None:
        self.packets: deque[tuple[int, bytes]] = deque()  # each with its time of arrival
        self.deficit_bytes = 0
        self.has_place = False  # in the round robin
        self.codel = _CoDel()


class FlowQueue:
    """Deficit round robin, in which a flow that has just become active goes first."""

    def __init__(self, clock: Callable[[], QueueClock], limit: int) -> None:
        self.drops = 0
        self._clock = clock
        self._limit = limit
        self._length = 0
        self._flows: dict[bytes, _Flow] = {}
        self._new: deque[_Flow] = deque()
        self._old: deque[_Flow] = deque()

    def __len__(self) -> int:
        return self._length

    def add(self, packet: bytes, now: int) -> bool:
        """A full queue makes room at the cost of its longest flow."""
        if self._length == self._limit:
            max(self._flows.values(), key=lambda flow: len(flow.packets)).packets.popleft()
            self._length -= 1
            self.drops += 1
        if len(self._flows) > self._limit + _MAX_IDLE_FLOWS:
            self._forget_empty_flows()
        flow = self._flows.setdefault(flow_of(packet), _Flow())
        if not flow.has_place:
            flow.has_place = True
            flow.deficit_bytes = _QUANTUM_BYTES
            self._new.append(flow)
        flow.packets.append((now, packet))
        self._length += 1
        return True

    def take(self) -> tuple[int, bytes]:
        """The next packet to send, after its time of arrival. There must be one."""
        while True:
            turns = self._new or self._old
            flow = turns[0]
            if flow.packets and flow.deficit_bytes > 0:
                arrival, packet = self._take_from(flow)
                flow.deficit_bytes -= len(packet)
                return arrival, packet
            turns.popleft()
            if flow.deficit_bytes <= 0:
                flow.deficit_bytes += _QUANTUM_BYTES
                self._old.append(flow)
            elif turns is self._new:  # otherwise a flow that empties often always goes first
                self._old.append(flow)
            else:
                flow.has_place = False

    def _take_from(self, flow: _Flow) -> tuple[int, bytes]:
        """A flow's last packet is no standing queue, and is never dropped."""
        clock = self._clock()
        while True:
            arrival, packet = flow.packets.popleft()
            self._length -= 1
            waited = clock.now - arrival if flow.packets else 0
            if not flow.codel.should_drop(waited, clock):
                return arrival, packet
            self.drops += 1

    def _forget_empty_flows(self) -> None:
        self._flows = {key: flow for key, flow in self._flows.items() if flow.packets}
        self._new = deque(flow for flow in self._new if flow.packets)
        self._old = deque(flow for flow in self._old if flow.packets)
