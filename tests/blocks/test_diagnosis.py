"""A flowgraph's diagnosis: on the blocks, in the log and for the dashboard."""

import pmt

import bitload
from bitload.blocks.dashboard.view import View, with_monitor
from blocks.graphs import Probe, run, running, wait_for
from blocks.links import Loop
from gnuradio import blocks, gr


def test_a_trouble_is_given_logged_once_and_shown_until_it_clears(caplog):
    loop = Loop(method="uniform", fec="cc")
    loop.forward.set_iq_swapped(True)
    monitor = Probe(loop, loop.b, "monitor")

    def logged(text):
        return sum(text in message for message in caplog.messages)

    with running(loop):
        wait_for(lambda: len(monitor) and "diagnosis" in monitor[-1])
        view = with_monitor(View(), pmt.to_pmt(monitor[-1]), history_s=10)
        assert view.diagnosis == loop.b.diagnosis and list(view.diagnosis) == ["iq-swapped"]
        loop.forward.set_iq_swapped(False)
        wait_for(lambda: "diagnosis" not in monitor[-1])
        assert loop.b.diagnosis == {}
    assert (logged("iq-swapped: Frames arrive"), logged("iq-swapped has cleared")) == (1, 1)


def test_a_receiver_with_no_link_has_a_diagnosis_too(caplog):
    sender = bitload.Modem()
    for _ in range(12):
        sender.send(bytes(1000))
    top, receiver = gr.top_block(), bitload.blocks.receiver()
    top.connect(blocks.vector_source_c(sender.transmit(200_000).conj().tolist()), receiver)
    run(top)
    assert list(receiver.diagnosis) == ["iq-swapped"]
    assert "iq-swapped" in caplog.text
