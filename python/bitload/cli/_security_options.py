"""Whom `bitload node` believes, and how it identifies itself."""

import argparse
import ipaddress
from urllib.parse import urlsplit

from bitload.cli._radio_options import refuse_strays
from bitload.cli._sound_options import names_wav
from bitload.link.messages import checked_callsign

_LOCAL_TRANSPORTS = ("ipc", "inproc")  # of ZeroMQ


def add_security_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("keys and identification")
    add = group.add_mutually_exclusive_group().add_argument
    add("--key", metavar="FILE", help="take only what was sent with this key, from `bitload key`")
    add("--open", action="store_true", help="use no key: anyone in range can read and send")
    add = group.add_argument
    add(
        "--encrypt",
        action=argparse.BooleanOptionalAction,
        help="--no-encrypt authenticates, but hides nothing; the same at both ends (default: yes)",
    )
    add(
        "--callsign", help="send it in the clear at the start, the end and within every ten minutes"
    )


def check_security(options: argparse.Namespace) -> None:
    """Refuse the options that could have no effect. It needs `ways`."""
    refuse_strays(options, ["callsign"], "tx" in options.ways, "a node that transmits")
    if options.callsign is not None:
        checked_callsign(options.callsign)
    if options.encrypt is not None and options.key is None:
        raise ValueError(f"--{'' if options.encrypt else 'no-'}encrypt goes only with --key")


def refuse_strangers(options: argparse.Namespace) -> None:
    """A node that others can reach needs a key, unless the user has said that it is open."""
    if options.key is None and not options.open and (strangers := _who_can_reach(options)):
        raise ValueError(
            f"{strangers} could send to this node. Make a key with `bitload key link.key`, copy "
            "it to the other end, and give both --key link.key; or give --open to run without"
        )


def _who_can_reach(options: argparse.Namespace) -> str | None:
    """A sender counts too, since it obeys reports and believes answers."""
    if names_wav(options):
        return None
    hosts = [options.feedback[0]] if options.feedback else []
    if options.radio == "zmq":
        endpoints = [urlsplit(vars(options)[f"{way}_device"]) for way in options.ways]
        hosts += [_host(each.netloc) for each in endpoints if each.scheme not in _LOCAL_TRANSPORTS]
    elif "rx" in options.ways:
        return "anyone in range"
    return None if all(map(_is_loopback, hosts)) else "another machine"


def _host(address: str) -> str:
    return address.rpartition(":")[0].strip("[]")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
