"""For tests of flowgraphs that need no window, no `_post` and no sleep: see docs/testing.md."""

from bitload.testing.flowgraphs import run, running, wait
from bitload.testing.messages import Collected, collect, send
from bitload.testing.packets import packet_source, packets_in

__all__ = ["Collected", "collect", "packet_source", "packets_in", "run", "running", "send", "wait"]
