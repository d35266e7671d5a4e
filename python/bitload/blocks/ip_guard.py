"""The block that keeps a link's peer from configuring this host's network."""

from contextlib import suppress
from pathlib import Path

from bitload.blocks._pmt.values import Pmt, decode_payload
from bitload.blocks._runtime.block import Block

_ICMP, _UDP, _FRAGMENT, _AUTHENTICATION, _ICMPV6 = 1, 17, 44, 51, 58
_EXTENSION_HEADERS = 0, 43, 60  # hop-by-hop options, routing, destination options
_IPV6_HEADER_BYTES = 40
# By protocol: the types of a redirect and of a router advertisement.
_ROUTING_TYPES = {_ICMP: (5, 9), _ICMPV6: (137, 134)}
_DHCP_CLIENT_PORTS = 68, 546
_LINUX_SETTINGS = {"ipv4": ["accept_redirects"], "ipv6": ["accept_ra", "accept_redirects"]}


class ip_guard(Block):
    """Passes IP packets from `in` to `out`, but for those that give a host routes or addresses.

    Put it between a link's `received` and a TUN interface. Router advertisements, redirects and
    DHCP answers count as `rejected`. Where it has the right, it also tells Linux to take none on
    `interface`. That alone would not do: a host-wide setting overrides it for IPv4's redirects,
    and network managers read advertisements themselves.
    """

    def __init__(self, interface: str = "") -> None:
        super().__init__("bitload_ip_guard")
        self._interface = interface
        self._input("in", self._on_packet, backlog=8192, keep=8192)
        self._output("out")

    def start(self) -> bool:
        for family, settings in _LINUX_SETTINGS.items():
            for setting in settings:
                with suppress(OSError):
                    Path("/proc/sys/net", family, "conf", self._interface, setting).write_text("0")
        return True

    def _on_packet(self, message: Pmt) -> None:
        try:
            configures = _configures_a_host(decode_payload(message))
        except IndexError:
            raise ValueError("the IP packet ends within its headers") from None
        if configures:
            raise ValueError("the peer offers routes or addresses, which are not taken")
        self._publish("out", message)


def _configures_a_host(packet: bytes) -> bool:
    protocol, start = _transport(packet)
    if protocol == _UDP:
        return (packet[start + 2] << 8 | packet[start + 3]) in _DHCP_CLIENT_PORTS
    return protocol in _ROUTING_TYPES and packet[start] in _ROUTING_TYPES[protocol]


def _transport(packet: bytes) -> tuple[int | None, int]:
    """The protocol above IP, and where its header starts. A later fragment has none."""
    if packet[0] >> 4 == 4:
        is_later_fragment = packet[6] & 0x1F or packet[7]
        return None if is_later_fragment else packet[9], 4 * (packet[0] & 0x0F)
    protocol, start = packet[6], _IPV6_HEADER_BYTES
    while True:
        if protocol in _EXTENSION_HEADERS:
            length = 8 * (packet[start + 1] + 1)
        elif protocol == _AUTHENTICATION:
            length = 4 * (packet[start + 1] + 2)
        elif protocol == _FRAGMENT:
            if packet[start + 2] or packet[start + 3] >> 3:
                return None, start
            length = 8
        else:
            return protocol, start
        protocol, start = packet[start], start + length
