"""The network interface at a node's end of the link."""

import re
import subprocess
from typing import Any

from bitload._checks import whole
from bitload.phy import MAX_PAYLOAD
from gnuradio import network

_MIN_MTU = 68  # the least that IPv4 allows
_USUAL_MTU = 1500


def open_interface(name: str, mtu: int | None, ip: str | None) -> Any:
    """The stock block for this TUN interface, which is also brought up if given an `ip`."""
    if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
        raise ValueError(f"the interface's name is {name!r}; give up to 15 letters and digits")
    mtu = _USUAL_MTU if mtu is None else whole("mtu", mtu, _MIN_MTU, MAX_PAYLOAD)
    try:
        block = network.tuntap_pdu(name, mtu, True)
    except RuntimeError:
        raise OSError(
            f"cannot open the TUN interface {name}: it is in use, or this needs root. "
            f"`sudo ip tuntap add {name} mode tun user $USER` makes one that is yours"
        ) from None
    if ip:
        _ip("address", "replace", ip, "dev", name)
        _ip("link", "set", "dev", name, "up")
    return block


def _ip(*words: str) -> None:
    done = subprocess.run(["ip", *words], capture_output=True, text=True, check=False)
    if done.returncode:
        raise OSError(f"`ip {' '.join(words)}` failed: {done.stderr}")
