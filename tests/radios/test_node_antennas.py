"""`bitload node --antennas`."""

import json

import pytest

from radios.air import USRPS, usrp_arguments
from radios.nodes import over_ipc

AIR = "--channel rayleigh --snr-db 25 --sample-rate 500k"


def most_streams(sender):
    """While the file flowed: its last frame has airtime to spare, and may use fewer."""
    lines = [line for line in sender.said.splitlines() if line.startswith("{")]
    return max(json.loads(line)["stats"]["streams"] for line in lines)


@pytest.mark.parametrize(
    ("sending", "receiving", "streams"),
    [
        ("--antennas 2", "--antennas 2", 2),
        ("--antennas 1 --peer-antennas 2", "--antennas 2 --peer-antennas 1", 1),
        ("--antennas 2", "", 1),  # the sender is wrong about its peer
    ],
)
def test_a_file_crosses_by_zmq(nodes, sending, receiving, streams):
    sender, _ = nodes.carry(
        400_000, f"{over_ipc(1)} {AIR} {sending} --stats 0.05", f"{over_ipc(2)} {AIR} {receiving}"
    )
    assert most_streams(sender) == streams


def test_two_streams_cross_between_two_channel_usrps(nodes, air):
    first, second = (
        f"--radio usrp --device {usrp_arguments(unit)} --sample-rate 500k --antennas 2 --rx-gain 9"
        for unit in USRPS
    )
    sender, _ = nodes.carry(
        400_000,
        f"{first} --stats 0.05 --open --tx-freq 905M --rx-freq 925M",
        f"{second} --open --tx-freq 925M --rx-freq 905M",
        air.prefix,
    )
    assert most_streams(sender) == 2
    assert air.log(f"second_{USRPS[1]}")["rx_gain"][-1] == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--radio pluto --freq 905M --antennas 2", "a PlutoSDR has one channel"),
        ("--radio zmq --antennas 2 --record tape", "--record goes only with one antenna"),
        ("--radio zmq --antennas 5", "antennas is 5"),
    ],
)
def test_what_cannot_work_is_refused(nodes, namespace, options, message):
    [line] = nodes.start(f"{options} --receive .", namespace.prefix).finish(2).said.splitlines()
    assert message in line
