"""The node's sockets, against a peer that misbehaves."""

import socket
from contextlib import suppress

import numpy as np
import pytest
import zmq

from bitload.blocks.udp_socket import udp_socket
from bitload.node.sockets import SampleSource
from blocks.graphs import Probe, pdu, post, running, wait_for
from gnuradio import blocks, gr


@pytest.mark.parametrize("bad_bytes", [7, 1 << 23], ids=["ragged", "too long"])
def test_samples_flow_again_after_a_bad_message(tmp_path, monkeypatch, bad_bytes):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bitload.node.sockets._SILENT_POLLS", 3)
    top, source, sink = gr.top_block(), SampleSource("ipc://samples"), blocks.vector_sink_c()
    top.connect(source, sink)
    with zmq.Context() as context, context.socket(zmq.PUSH) as peer, running(top):
        peer.linger = 0
        peer.bind("ipc://samples")

        def arrives(value):
            with suppress(zmq.Again):
                peer.send(np.complex64(value).tobytes(), zmq.DONTWAIT)
            return value in sink.data()

        wait_for(lambda: arrives(1))
        peer.send(bytes(bad_bytes))
        wait_for(lambda: arrives(2j))
    assert set(sink.data()) == {1, 2j}


def test_a_client_hears_only_its_peer():
    with (
        socket.socket(type=socket.SOCK_DGRAM) as peer,
        socket.socket(type=socket.SOCK_DGRAM) as stranger,
    ):
        for end in peer, stranger:
            end.bind(("127.0.0.1", 0))
            end.settimeout(60)
        top, client = gr.top_block(), udp_socket(*peer.getsockname(), listen=False)
        heard = Probe(top, client, "out")
        with running(top):
            post(client, "in", pdu(b"hello"))
            datagram, address = peer.recvfrom(100)
            stranger.sendto(b"from a stranger", address)
            peer.sendto(datagram.upper(), address)
            heard.wait()
    assert heard.payloads() == [b"HELLO"]
