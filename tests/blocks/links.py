"""Two transceivers, a channel each way, and test traffic from the first to the second."""

import bitload
from blocks.graphs import wait_for
from gnuradio import gr

TAPS = [1, 0, 0.7j, 0, 0.5]


class Loop(gr.top_block):
    def __init__(self, *, count=None, snr_db=20, air=None, first=None, second=None, **both):
        gr.top_block.__init__(self)
        both = {"lockstep": 4096} | both
        air = {"channel": TAPS, "snr_db": snr_db} | (air or {})
        self.a = bitload.blocks.transceiver(address=1, peer=2, **both | (first or {}))
        self.b = bitload.blocks.transceiver(address=2, peer=1, **both | (second or {}))
        self.forward = bitload.blocks.channel(seed=1, **air)
        self.reverse = bitload.blocks.channel(seed=2, **air)
        self.traffic = bitload.blocks.payload_source(500, count=count)
        self.connect(self.a, self.forward, self.b, self.reverse, self.a)
        add_traffic(self, self.traffic, self.a, self.b)

    def deliver(self, count):
        deliver(self.traffic, count)

    def wait_until_loaded(self):
        wait_for(lambda: not self.a.tx_table.is_uniform)


def add_traffic(top, traffic, sender, recipient):
    top.msg_connect(sender, "ready", traffic, "ready")
    top.msg_connect(traffic, "pdu", sender, "send")
    top.msg_connect(recipient, "received", traffic, "received")


def deliver(traffic, count):
    """Wait until this many more payloads have arrived, all of them intact."""
    target = traffic.stats["delivered"] + count
    wait_for(lambda: traffic.stats["delivered"] >= target)
    assert traffic.stats["corrupt"] == 0
