"""`bitload node`: one end of a link, for a file or a network interface."""

import argparse
import os
import signal
from typing import TYPE_CHECKING, Any

from bitload.cli._allocation_options import ALLOCATION_OPTIONS
from bitload.cli._node_options import CHANNEL_OPTIONS, LINK_OPTIONS, add_options, complete
from bitload.cli._node_watch import Watch

if TYPE_CHECKING:
    from bitload.node.flowgraph import Node

_STREAMS = {("tx",): "transmit", ("rx",): "receive", ("tx", "rx"): "both"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Exit status 0 means that the file arrived whole, and 1 that it did not."""
    complete(arguments)
    # GNU Radio logs to standard output, and its TUN block warns of every stray payload.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "error" if arguments.tun else "warn")
    node = _node(arguments)
    watch = Watch(node, arguments)
    if arguments.send:
        node.send_file(arguments.send)
        follow = watch.sending
    elif arguments.receive:
        once = not arguments.forever
        node.receive_files(arguments.receive, once=once, max_bytes=arguments.max_bytes)
        follow = watch.receiving
    else:
        node.bridge(arguments.tun, arguments.mtu, arguments.ip)
        follow = watch.bridging
    (_connect_sockets if arguments.radio == "zmq" else _connect_radios)(node, arguments)
    for number in signal.SIGTERM, signal.SIGHUP:  # stop the radio, and remove an unfinished file
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    with node.running():
        return follow()


def _node(options: argparse.Namespace) -> "Node":
    from bitload.node.flowgraph import Node
    from bitload.node.radios import LENGTH_TAG

    half_duplex = len(options.ways) == 2 and options.tx_freq and options.tx_freq == options.rx_freq
    return Node(
        options.feedback,
        address=options.address,
        peer=options.peer,
        reliable=not options.unreliable,
        duplex="half" if half_duplex else "full",
        streams=_STREAMS[options.ways],
        output="bursts" if options.radio == "usrp" else "stream",
        length_tag=LENGTH_TAG,
        sample_rate=options.sample_rate,
        **LINK_OPTIONS.keywords(options),
        **ALLOCATION_OPTIONS.keywords(options),
    )


def _connect_radios(node: "Node", options: argparse.Namespace) -> None:
    from bitload.node.radios import Tuning, open_radio

    for way in options.ways:
        tuning = Tuning(
            transmits=way == "tx",
            sample_rate=options.sample_rate,
            frequency_hz=getattr(options, f"{way}_freq"),
            device=getattr(options, f"{way}_device"),
            gain_db=getattr(options, f"{way}_gain"),
            antenna=getattr(options, f"{way}_antenna") or "",
        )
        radio = open_radio(options.radio, tuning)
        if tuning.transmits:
            node.connect(node.transceiver, radio)
        else:
            node.connect(radio, node.transceiver)


def _connect_sockets(node: "Node", options: argparse.Namespace) -> None:
    from bitload.node.sockets import SampleSink, SampleSource

    if "tx" in options.ways:
        node.connect(node.transceiver, _paced_channel(options), SampleSink(options.listen))
    if "rx" in options.ways:
        node.connect(SampleSource(options.connect), node.transceiver)


def _paced_channel(options: argparse.Namespace) -> Any:
    from bitload.blocks.channel import channel

    given = CHANNEL_OPTIONS.keywords(options)
    link = LINK_OPTIONS.keywords(options)
    settings = {"channel": "awgn", "seed": options.address} | given
    settings |= {name: link[name] for name in ("profile", "level") if name in link}
    if not given:
        settings["snr_db"] = float("inf")
    return channel(sample_rate=options.sample_rate, realtime=True, **settings)
