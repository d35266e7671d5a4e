"""The headless flowgraph of a simulated link, which runs for a given number of samples."""

import time
from collections.abc import Callable
from typing import Any

from bitload.blocks._runtime.affinity import share_one_core
from bitload.blocks.allocator import allocator
from bitload.blocks.channel import channel
from bitload.blocks.payload_source import payload_source
from bitload.blocks.transceiver import transceiver
from bitload.simulation import forward_keywords, peer_keywords, reverse_keywords
from gnuradio import gr

_POLL_S = 0.01
_STALL_S = 30.0  # with no sample heard; lock-step itself waits for seconds at most
_SEEDS = 2**64


class ClosedLoop(gr.top_block):
    """Random payloads cross one channel, and feedback returns through another of the same kind."""

    def __init__(
        self, link: dict[str, Any], air: dict[str, Any], payload_bytes: int, seed: int
    ) -> None:
        gr.top_block.__init__(self, "bitload_closed_loop")
        self.sender = transceiver(address=1, peer=2, **link)
        self.recipient = transceiver(address=2, peer=1, **peer_keywords(link))
        self.forward = channel(seed=seed, **forward_keywords(link, air))
        self.traffic = payload_source(payload_bytes, seed=seed)
        reverse = channel(seed=(seed + _SEEDS // 2) % _SEEDS, **reverse_keywords(link, air))
        for antenna in range(link.get("antennas", 1)):
            self.connect((reverse, antenna), (self.sender, antenna), (self.forward, antenna))
        for antenna in range(peer_keywords(link).get("antennas", 1)):
            self.connect((self.forward, antenna), (self.recipient, antenna), (reverse, antenna))
        self.msg_connect(self.sender, "ready", self.traffic, "ready")
        self.msg_connect(self.traffic, "pdu", self.sender, "send")
        self.msg_connect(self.recipient, "received", self.traffic, "received")
        self._streaming = [self.forward, reverse]
        for end in self.sender, self.recipient:
            # Not the allocator: a user's method may have threads of its own.
            self._streaming += [part for part in end.parts if not isinstance(part, allocator)]
        self._in_flight = 2 * link["lockstep"] + air.get("delay_samples", 0)

    def run_for(self, samples: int, progress: Callable[[int], None]) -> int:
        """Start frames for this many samples, and let the last one arrive. Say how many it took."""
        self.sender.station.silent_from = self.recipient.station.silent_from = samples
        share_one_core(self._streaming)
        self.start()
        try:
            self._wait_until(samples, progress)
            length = max(samples, self.sender.station.burst_end)
            self._wait_until(length + self._in_flight, progress)
            while self.traffic.unchecked:
                time.sleep(_POLL_S)
        finally:
            self.stop()
            self.wait()
        if failure := self.recipient.failure:
            raise failure
        return length

    def _wait_until(self, end: int, progress: Callable[[int], None]) -> None:
        heard = -1
        moved_s = 0.0
        while heard < end:
            time.sleep(_POLL_S)
            if failure := self.recipient.failure:
                raise failure
            if (now := self.recipient.station.samples_heard) > heard:
                heard = now
                moved_s = time.monotonic()
                progress(heard)
            elif time.monotonic() - moved_s > _STALL_S:
                raise TimeoutError(f"the flowgraph stalled after {heard} samples")
