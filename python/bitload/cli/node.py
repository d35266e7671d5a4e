"""`bitload node`: one end of a link, for a file or a network interface."""

import argparse
import os
import sys
from typing import TYPE_CHECKING, Any

from bitload._key import checked_key
from bitload._profile import resolve_profile
from bitload.cli._mask_options import spectral_mask
from bitload.cli._node_options import add_arguments as add_arguments
from bitload.cli._node_options import complete
from bitload.cli._node_watch import Watch
from bitload.cli._paths import refuse_clashes, reserve_standard_output
from bitload.cli._radio_options import open_way, simulation
from bitload.cli._security_options import refuse_strangers
from bitload.cli._setting_options import given
from bitload.cli._signals import interrupt_on_termination
from bitload.cli._sound_options import names_wav, profile_for
from bitload.files.iq.reading import sigmf_paths
from bitload.files.writing import is_stream
from bitload.node.radios import LENGTH_TAG, RADIOS

if TYPE_CHECKING:
    from bitload.files.iq import SigmfWriter
    from bitload.node.flowgraph import Node

_REAL_FORMATS = {"cf32": "rf32_le", "cs16": "ri16_le"}
_STREAMS = {("tx",): "transmit", ("rx",): "receive", ("tx", "rx"): "both"}


def run(arguments: argparse.Namespace) -> int:
    """Exit status 0 means that the file arrived whole, and 1 that it did not."""
    given_rate = arguments.sample_rate
    complete(arguments)
    refuse_strangers(arguments)
    key = None if arguments.key is None else checked_key(arguments.key)  # once: it may be a pipe
    _prepare_outputs(arguments)
    if names_wav(arguments):
        return _run_on_wav(arguments, given_rate, key)
    # GNU Radio's TUN block warns of every stray payload.
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "error" if arguments.tun else "warn")
    node = _node(arguments, key)
    if arguments.ber is not None:
        print("--ber is a ceiling; --stats shows the ber_target in use", file=sys.stderr)
    profile = resolve_profile(_link_keywords(arguments)["profile"])
    watch = Watch(node, arguments, symbol_s=profile.symbol_len / arguments.sample_rate)
    if arguments.send:
        node.send_file(arguments.send)
        follow = watch.sending
    elif arguments.receive:
        node.receive_files(
            arguments.receive,
            once=not arguments.forever,
            max_bytes=arguments.max_bytes,
            overwrite=bool(arguments.overwrite),
        )
        follow = watch.receiving
    else:
        node.bridge(arguments.tun, arguments.mtu, arguments.ip)
        follow = watch.bridging
    _connect_radios(node, arguments)
    interrupt_on_termination()
    with node.running():
        try:
            return follow()
        finally:
            node.transceiver.sign_off()


def _prepare_outputs(options: argparse.Namespace) -> None:
    """Refuse to replace a file, before any radio opens."""
    kept = [options.receive, *(sigmf_paths(options.record) if options.record else [])]
    reads = [options.send, options.rx_device, options.channel, options.method, options.key]
    refuse_clashes(reads, [*kept, options.tx_device if names_wav(options) else None])
    for path in filter(bool, kept):
        if os.path.isfile(path) and not (options.overwrite or is_stream(path)):
            raise ValueError(f"{path} exists; give another name, or --overwrite to replace it")
    if options.forever and not os.path.lexists(options.receive):
        os.mkdir(options.receive)
    options.receive = reserve_standard_output(options.receive)


def _link_keywords(options: argparse.Namespace) -> dict[str, Any]:
    link = given(options, "link", options.sample_rate)
    link["profile"] = profile_for(options.radio, options.profile)
    link["encrypt"] = options.encrypt is not False
    link["max_power"] = spectral_mask(options, options.sample_rate, link)
    return link


def _run_on_wav(options: argparse.Namespace, given_rate: float | None, key: bytes | None) -> int:
    from bitload.cli._wav_node import read_wav, write_wav

    if options.receive:
        return read_wav(options, options.profile, given_rate, key)
    keyed = {"key": key, "broadcast": True} if key else {}  # a file can answer no handshake
    return write_wav(options, _link_keywords(options) | keyed)


def _node(options: argparse.Namespace, key: bytes | None) -> "Node":
    from bitload.node.flowgraph import Node

    link = _link_keywords(options)
    if len(options.ways) == 2 and options.tx_freq and options.tx_freq == options.rx_freq:
        link["duplex"] = "half"
    return Node(
        options.feedback,
        key=key,
        callsign=options.callsign or "",
        reliable=not (options.unreliable or options.broadcast),
        queue="fq-codel" if options.tun else "fifo",
        streams=_STREAMS[options.ways],
        output="bursts" if _sends_bursts(options) else "stream",
        length_tag=LENGTH_TAG,
        sample_rate=options.sample_rate,
        **link,
    )


def _sends_bursts(options: argparse.Namespace) -> bool:
    """Several chains start together only at a set time, which gr-uhd gives a stream by itself."""
    return RADIOS[options.radio].takes_bursts and options.antennas == 1


def _connect_radios(node: "Node", options: argparse.Namespace) -> None:
    if "tx" in options.ways:
        radio = open_way(
            options,
            "tx",
            gain_db=options.tx_gain,
            channels=options.antennas,
            bursts=_sends_bursts(options),
            simulation=simulation(options, _link_keywords(options)),
        )
        node.connect_antennas(node.transceiver, *radio.blocks)
    if "rx" in options.ways:
        radio = open_way(options, "rx", gain_db=options.rx_gain, channels=options.antennas)
        node.connect_antennas(*radio.blocks, node.transceiver)
        if options.record:
            node.record(radio.blocks[-1], _recording(options))


def _recording(options: argparse.Namespace) -> "SigmfWriter":
    from bitload.files.iq import SigmfWriter

    link = {"profile": _link_keywords(options)["profile"]}
    link |= {"address": options.address, "peer": options.peer}
    if options.rx_gain is not None:
        link["gain_db"] = options.rx_gain
    format_name = options.record_format or "cf32"
    return SigmfWriter(
        options.record,
        _REAL_FORMATS[format_name] if RADIOS[options.radio].is_sound else format_name,
        sample_rate=options.sample_rate,
        frequency_hz=options.rx_freq,
        hardware=RADIOS[options.rx_radio].title,
        link=link,
    )
