"""The options of `bitload node`, and which of them go together."""

import argparse
import ipaddress
import math
from typing import Any

from bitload.cli._allocation_options import ALLOCATION_OPTIONS, OWN_METHOD_HELP
from bitload.cli._json import add_json_option
from bitload.cli._options import NUMBER, WHOLE_NUMBER, OptionGroup, expecting

_LOOPBACK = "127.0.0.1"
_ZMQ_BASE_PORT = 5550
_SAMPLE_RATE = 2e6
_HACKRF_SAMPLE_RATE = 8e6  # the lowest that its maker advises
_PREFIXES = {"k": "e3", "M": "e6", "G": "e9"}
_RADIO_ONLY = ["device", "freq"] + [
    f"{way}_{setting}" for way in ("tx", "rx") for setting in ("device", "freq", "gain", "antenna")
]


def _positive(text: str) -> float:
    value = float(text)
    if not 0 < value < math.inf:
        raise ValueError(text)
    return value


def _hertz(text: str) -> float:
    return _positive(text[:-1] + _PREFIXES[text[-1]] if text[-1:] in _PREFIXES else text)


def _host_and_port(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not 0 < int(port) < 65535:  # `--feedback` takes the next port too
        raise ValueError(text)
    return host or _LOOPBACK, int(port)


def _endpoint(text: str) -> str:
    return text if "://" in text else "tcp://{}:{}".format(*_host_and_port(text))


def _ip(text: str) -> str:
    if "/" not in text:
        raise ValueError(text)
    return str(ipaddress.ip_interface(text))


def _option(form: str, parse: Any, metavar: str) -> dict[str, Any]:
    return {"type": expecting(form, parse), "metavar": metavar}


_HERTZ = _option("a number of hertz, such as 2.45G, 915M or 2e6", _hertz, "HZ")
_SECONDS = _option("a number of seconds above 0", _positive, "SECONDS")
_PORT = _option("PORT or HOST:PORT", _host_and_port, "[HOST:]PORT")
_ENDPOINT = _option("PORT, HOST:PORT or a ZeroMQ endpoint", _endpoint, "[HOST:]PORT")
_IP = _option("an address and prefix, such as 10.77.0.1/24", _ip, "ADDRESS/PREFIX")
_DECIBELS: dict[str, Any] = {"type": NUMBER, "metavar": "DB"}
_COUNT: dict[str, Any] = {"type": WHOLE_NUMBER, "metavar": "N"}

LINK_OPTIONS = OptionGroup(
    "link",
    profile={"metavar": "NAME", "help": "ofdm64 (default), ofdm256 or ofdm1024; as the peer's"},
    method={"metavar": "NAME", "help": f"the allocator (default: optimal); {OWN_METHOD_HELP}"},
    fec={"metavar": "RATE", "help": "auto (default), 1/2, 2/3, 3/4, 5/6 or none"},
    level={"type": NUMBER, "metavar": "X", "help": "RMS amplitude of a frame (default: 0.2)"},
)
CHANNEL_OPTIONS = OptionGroup(
    "simulated channel for what a zmq node sends (default: none)",
    channel={"metavar": "NAME|FILE", "help": "a model, such as rayleigh, or a measured channel"},
    snr_db=_DECIBELS | {"help": "mean SNR at the peer (default: 20)"},
    doppler_hz={"type": NUMBER, "metavar": "HZ", "help": "how fast it fades (default: 0)"},
    seed=_COUNT | {"help": "of the fading and noise (default: this node's address)"},
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--radio", required=True, choices=("usrp", "hackrf", "soapy", "zmq"))
    _add_traffic(parser)
    _add_radio(parser)
    add = parser.add_argument_group("the two ends").add_argument
    add("--address", **_COUNT, help="this node (default: 1 with --send, 2 with --receive)")
    add("--peer", **_COUNT, help="the other node (default: 2 for node 1, otherwise 1)")
    add(
        "--feedback",
        **_PORT,
        help="send a file one way, with feedback by UDP to the sender, which listens here and on "
        "the next port (default host: 127.0.0.1)",
    )
    add("--listen", **_ENDPOINT, help="zmq: our samples (default: 127.0.0.1, port 5550 + address)")
    add("--connect", **_ENDPOINT, help="zmq: the peer's (default: 127.0.0.1, port 5550 + peer)")
    LINK_OPTIONS.add_to(parser)
    ALLOCATION_OPTIONS.add_to(parser, without=("model", "gap_db", "rate", "spare"))
    CHANNEL_OPTIONS.add_to(parser)
    parser.add_argument("--stats", **_SECONDS, help="print the link's stats this often")
    add_json_option(parser)


def _add_traffic(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to carry")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--send", metavar="FILE", help="send this file")
    add("--receive", metavar="PATH", help="receive a file into this folder, or under this name")
    add("--tun", metavar="NAME", help="carry the IP packets of this TUN interface")
    add = group.add_argument
    add("--forever", action="store_true", default=None, help="receive files until interrupted")
    add("--max-bytes", **_COUNT, help="refuse a longer file")
    add("--timeout", **_SECONDS, help="give up on a file after this long without progress")
    add("--ip", **_IP, help="give the interface this address, and bring it up")
    add("--mtu", **_COUNT, help="of the interface (default: 1500)")
    add(
        "--unreliable",
        action="store_true",
        default=None,
        help="no ARQ: do not resend lost IP packets",
    )


def _add_radio(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("radio").add_argument
    add("--sample-rate", **_HERTZ, help="as the peer's (default: 8M for hackrf, otherwise 2M)")
    add("--freq", **_HERTZ, help="one frequency for both directions: half duplex")
    add("--device", metavar="SERIAL|ARGS", help="a serial number, or the driver's own arguments")
    for way, verb, gain in (
        ("tx", "transmit", "the least"),
        ("rx", "receive", "a third of the most"),
    ):
        add(f"--{way}-freq", **_HERTZ, help=f"frequency to {verb} on")
        add(f"--{way}-device", metavar="SERIAL|ARGS", help=f"unit to {verb} with")
        add(f"--{way}-gain", **_DECIBELS, help=f"{verb} gain (default: {gain})")
        add(f"--{way}-antenna", metavar="NAME", help=f"port to {verb} on")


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
    if options.feedback:
        options.ways = ("tx",) if options.send else ("rx",)
    else:
        options.ways = ("tx", "rx")
    default_rate = _HACKRF_SAMPLE_RATE if options.radio == "hackrf" else _SAMPLE_RATE
    options.sample_rate = options.sample_rate or default_rate
    if options.radio == "zmq":
        options.listen = options.listen or f"tcp://{_LOOPBACK}:{_ZMQ_BASE_PORT + options.address}"
        options.connect = options.connect or f"tcp://{_LOOPBACK}:{_ZMQ_BASE_PORT + options.peer}"
    else:
        _complete_radio(options)


def _refuse_strays(options: argparse.Namespace) -> None:
    if "" in (options.send, options.receive, options.tun):
        raise ValueError("--send, --receive and --tun need a name, and this one is empty")
    given = {name for name, value in vars(options).items() if value is not None}
    given |= CHANNEL_OPTIONS.keywords(options).keys()
    zmq = options.radio == "zmq"
    for names, allowed, needs in (
        (("forever", "max_bytes"), options.receive, "--receive"),
        (("timeout", "feedback"), not options.tun, "--send or --receive"),
        (("ip", "mtu", "unreliable"), options.tun, "--tun"),
        (("listen", "connect", "channel", "snr_db", "doppler_hz", "seed"), zmq, "--radio zmq"),
        (_RADIO_ONLY, not zmq, "--radio usrp, hackrf or soapy"),
    ):
        if not allowed and (strays := given.intersection(names)):
            raise ValueError(f"--{min(strays).replace('_', '-')} goes only with {needs}")


def _complete_radio(options: argparse.Namespace) -> None:
    settings = vars(options)
    for way in options.ways:
        settings[f"{way}_device"] = settings[f"{way}_device"] or options.device or ""
        settings[f"{way}_freq"] = settings[f"{way}_freq"] or options.freq
        if not settings[f"{way}_freq"]:
            raise ValueError(f"there is no default frequency: give --{way}-freq, or --freq")
    units = {options.tx_device, options.rx_device} - {""}
    if options.radio == "hackrf" and len(options.ways) == 2 and len(units) < 2:
        raise ValueError(
            "a HackRF goes one way only: name two with --tx-device and --rx-device, "
            "or send a file with --feedback over the network"
        )
