"""IP between two namespaces that nothing joins but the link."""

import json
import subprocess
import sys

import pytest

from examples.flowgraphs import Running
from radios.nodes import over_ipc, wait_until

NEAR, FAR = "10.77.0.1", "10.77.0.2"


@pytest.fixture
def ends(namespace, other_namespace):
    if subprocess.run(
        [*namespace.prefix, "ip", "tuntap", "add", "trial", "mode", "tun"]
    ).returncode:
        pytest.skip("needs TUN interfaces")
    return namespace, other_namespace


# To all nodes: a router for 600 s, with the prefix fd42:7::/64 to make addresses from.
ADVERTISE = """
import socket, sys
sender = socket.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)
sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 255)
router = bytes.fromhex("86000000 40000258") + bytes(8)
prefix = bytes.fromhex("030440c0 00000258 00000258 00000000 fd420007") + bytes(12)
sender.sendto(router + prefix, ("ff02::1", 0, 0, socket.if_nametoindex(sys.argv[1])))
"""


def takes_no_route_or_address(near, far, interface):
    far.run(sys.executable, "-c", ADVERTISE, interface)
    far.run("ping", "-c2", "-i0.2", "-w100", NEAR)  # which arrives after it
    assert "default" not in near.run("ip", "-6", "route")
    assert "fd42" not in near.run("ip", "-6", "address")
    assert near.run("cat", f"/proc/sys/net/ipv6/conf/{interface}/accept_ra").strip() == "0"
    counts = dict(line.split() for line in near.run("cat", "/proc/net/snmp6").splitlines())
    assert counts["Icmp6InRouterAdvertisements"] == "0"


def ping_and_iperf3(near, far):
    # A packet of the whole MTU, which may not be fragmented.
    near.run("ping", "-c3", "-i0.2", "-w100", "-s1472", "-Mdo", FAR)
    command = [*far.prefix, "iperf3", "--server", "--one-off", "--bind", FAR]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: f"{FAR}:5201" in far.listeners())
            # In reverse, the run ends once this much has arrived, rather than been queued.
            options = ["--reverse", "--bytes", "256K", "--length", "8K", "--json"]
            result = json.loads(near.run("iperf3", "--client", FAR, *options))
        finally:
            server.kill()
    assert result["end"]["sum_received"]["bytes"] >= 256 * 1024


def test_ping_and_iperf3_over_two_nodes(nodes, ends):
    options = "--tun bl0 --channel rayleigh --snr-db 25 --sample-rate 1M --json"
    bridges = [
        nodes.start(f"{over_ipc(address)} {options} --ip {ip}/24", end.prefix)
        for address, ip, end in zip((1, 2), (NEAR, FAR), ends, strict=True)
    ]
    for bridge in bridges:
        bridge.started()
    ping_and_iperf3(*ends)
    takes_no_route_or_address(*ends, "bl0")
    assert bridges[0].interrupt().reports[0]["stats"]["received_bytes"] > 256 * 1024
    assert bridges[0].peak_bytes < 250e6
    assert "bl0" not in ends[0].run("ip", "link")


def test_ping_and_iperf3_over_the_example(compiled, ends, tmp_path):
    script = compiled / "ip_over_link.py"
    with (
        Running(script, "--address", "1", prefix=ends[0].prefix, cwd=tmp_path) as first,
        Running(script, "--address", "2", prefix=ends[1].prefix, cwd=tmp_path) as second,
    ):
        for end, ip in zip(ends, (NEAR, FAR), strict=True):
            wait_until(lambda end=end: "bitload0" in end.run("ip", "link"), lambda: first.output)
            end.run("ip", "address", "add", f"{ip}/24", "dev", "bitload0")
            end.run("ip", "link", "set", "bitload0", "up")
        ping_and_iperf3(*ends)
        takes_no_route_or_address(*ends, "bitload0")
        first.interrupt()
        second.interrupt()


def test_a_node_that_may_not_make_an_interface_says_how_to_get_one(nodes, ends):
    powerless = [*ends[0].prefix, "setpriv", "--bounding-set", "-net_admin"]
    [line] = nodes.start(f"{over_ipc(1)} --tun bl0", powerless).finish(2).said.splitlines()
    assert "sudo ip tuntap add bl0 mode tun" in line
