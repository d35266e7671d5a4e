"""The blocks under a real profile, as between two sound cards."""

import bitload
from blocks.graphs import Probe, running
from blocks.links import add_traffic, deliver
from gnuradio import analog, blocks, gr
from gnuradio import filter as filters


def cable(top, sender, recipient, seed):
    """Inverted, with an echo and noise. Its filter passes tags on, as lock-step needs."""
    adder = blocks.add_ff()
    top.connect(analog.fastnoise_source_f(analog.GR_GAUSSIAN, 0.002, seed), (adder, 1))
    top.connect(sender, filters.fir_filter_fff(1, [-0.7, 0, 0.3]), adder, recipient)


def test_two_transceivers_load_their_carriers_over_float_streams():
    top, traffic = gr.top_block(), bitload.blocks.payload_source(1000)
    a, b = (
        bitload.blocks.transceiver(
            "audio", address=address, peer=3 - address, sample_rate=48_000, lockstep=8192
        )
        for address in (1, 2)
    )
    cable(top, a, b, 1)
    cable(top, b, a, 2)
    add_traffic(top, traffic, a, b)
    monitor = Probe(top, b, "monitor")
    with running(top):
        deliver(traffic, 200)
        picture = monitor.wait(len(monitor) + 1)
    assert a.tx_table.bits.max() > 8
    assert len(picture["snr"]) == len(picture["carriers"]) == len(a.tx_table.bits)
    assert a.stats["rejected"] == b.stats["rejected"] == 0
