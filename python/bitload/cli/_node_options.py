"""The options of `bitload node`, and which of them go together."""

import argparse
import ipaddress

from bitload.cli._json import add_json_option
from bitload.cli._mask_options import add_mask_option
from bitload.cli._quantities import COUNT, DECIBELS, PORT, SECONDS, option
from bitload.cli._radio_options import (
    CHANNEL_SETTINGS,
    add_radio_options,
    complete_radio,
    refuse_strays,
)
from bitload.cli._security_options import add_security_options, check_security
from bitload.cli._setting_options import add_settings, offered, reworded
from bitload.cli._sound_options import names_wav
from bitload.files.iq.wav import is_wav_name
from bitload.node.radios import RADIOS
from bitload.settings import Settings


def _ip(text: str) -> str:
    if "/" not in text:
        raise ValueError(text)
    return str(ipaddress.ip_interface(text))


_IP = option("an address and prefix, such as 10.77.0.1/24", _ip, "ADDRESS/PREFIX")

_ENDS = [
    reworded(Settings, "address", "this node (default: 1 with --send, 2 with --receive)"),
    reworded(Settings, "peer", "the other node (default: 2 for node 1, otherwise 1)"),
    reworded(Settings, "duplex", "audio: half takes turns, for loudspeakers or one shared wire"),
    reworded(Settings, "broadcast", "with --tun or a .wav: never poll, adapt or repair"),
]
_OWN_SETTINGS = ["reliable", "key", "encrypt", *(each.name for each in _ENDS)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_traffic(parser)
    add = add_radio_options(parser, "one frequency for both directions: half duplex").add_argument
    add("--tx-gain", **DECIBELS, help="transmit gain (default: the least; audio -12)")
    add("--rx-gain", **DECIBELS, help="receive gain (default: a third of the most)")
    add("--record", metavar="NAME", help="write what is received to NAME.sigmf-data and -meta")
    add("--record-format", choices=("cf32", "cs16"), help="cs16 is half the size (default: cf32)")
    add_security_options(parser)
    link = [*_ENDS, *offered(Settings, without=_OWN_SETTINGS)]
    add_settings(parser, {"link": link, "simulated channel": CHANNEL_SETTINGS})
    add_mask_option(parser)
    parser.add_argument("--stats", **SECONDS, help="print the link's stats this often")
    add_json_option(parser)


def _add_traffic(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to carry")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--send", metavar="FILE", help="send this file")
    add("--receive", metavar="PATH", help="receive a file into this folder, or under this name")
    add("--tun", metavar="NAME", help="carry the IP packets of this TUN interface")
    add = group.add_argument
    add(
        "--forever",
        action="store_true",
        default=None,
        help="receive files until interrupted; a PATH that is not there is made as a folder",
    )
    add(
        "--overwrite",
        action="store_true",
        default=None,
        help="let --receive NAME and --record replace a file",
    )
    add("--max-bytes", **COUNT, help="refuse a longer file")
    add("--timeout", **SECONDS, help="give up on a file after this long without progress")
    add(
        "--feedback",
        **PORT,
        help="send a file one way, with feedback by UDP to the sender, which listens here and on "
        "the next port (default host: 127.0.0.1)",
    )
    add("--ip", **_IP, help="give the interface this address, and bring it up")
    add("--mtu", **COUNT, help="of the interface (default: 1500)")
    add(
        "--unreliable",
        action="store_true",
        default=None,
        help="no ARQ: do not resend lost IP packets",
    )


def complete(options: argparse.Namespace) -> None:
    """Refuse options that do not go together, and fill in the defaults that depend on others.

    Adds `ways`: "tx", "rx" or both, the directions in which this node moves samples.
    """
    _refuse_strays(options)
    if options.address is None:
        if options.tun:
            raise ValueError("--tun needs --address: 1 at one end and 2 at the other")
        options.address = 1 if options.send else 2
    if options.peer is None:
        options.peer = 2 if options.address == 1 else 1
    if names_wav(options):
        _check_wav(options)
    if options.feedback or names_wav(options):
        options.ways = ("tx",) if options.send else ("rx",)
    else:
        options.ways = ("tx", "rx")
    refuse_strays(options, ["record"], "rx" in options.ways, "a node that receives samples")
    complete_radio(options, one_way="carry a file with --feedback over the network")
    _complete_antennas(options)
    check_security(options)


def _complete_antennas(options: argparse.Namespace) -> None:
    if options.antennas is None:
        options.antennas = 1
    if options.antennas == 1:
        return
    for way in options.ways:
        if not (kind := RADIOS[vars(options)[f"{way}_radio"]]).has_channels:
            raise ValueError(
                f"a {kind.title} has one channel; --antennas needs --radio usrp, soapy or zmq"
            )
    refuse_strays(options, ["record"], False, "one antenna")


def _check_wav(options: argparse.Namespace) -> None:
    own, other = options.tx_device, options.rx_device
    if not options.send:
        own, other = other, own
    if options.tun or other or not is_wav_name(own or options.device or ""):
        raise ValueError(
            "a WAV file goes one way: give it as --tx-device with --send, or as --rx-device with "
            "--receive, and no other device"
        )
    strays = ["feedback", "record", "forever", "duplex", "tx_side"]
    refuse_strays(options, strays, False, "a sound card, and not with a WAV file")


def _refuse_strays(options: argparse.Namespace) -> None:
    if "" in (options.send, options.receive, options.tun, options.record):
        raise ValueError("--send, --receive, --tun and --record need a name, and this one is empty")
    has_gain = RADIOS[options.radio].tunes or RADIOS[options.radio].is_sound
    refuse_strays(options, ["forever", "max_bytes"], options.receive, "--receive")
    refuse_strays(options, ["timeout", "feedback"], not options.tun, "--send or --receive")
    refuse_strays(options, ["ip", "mtu", "unreliable"], options.tun, "--tun")
    if options.max_delay_samples is not None and not options.tun:
        raise ValueError("--max-delay goes only with --tun, since a file must arrive whole")
    is_one_way = options.tun or names_wav(options)
    refuse_strays(options, ["broadcast"], is_one_way, "--tun or a .wav, since a file needs answers")
    writes = options.receive or options.record
    refuse_strays(options, ["overwrite"], writes, "--receive or --record")
    refuse_strays(options, ["record_format"], options.record, "--record")
    refuse_strays(
        options, ["tx_gain", "rx_gain"], has_gain, "--radio usrp and the other real radios"
    )
