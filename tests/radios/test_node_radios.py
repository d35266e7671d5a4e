"""`bitload node` through the real gr-uhd, gr-soapy and drivers, on emulated radios."""

import pytest

from radios.air import HACKRFS, USRPS, usrp_arguments
from radios.nodes import make_file

LOW, HIGH = 905e6, 925e6


def usrp(index):
    return f"--radio usrp --device {usrp_arguments(USRPS[index])} --sample-rate 500k"


def test_a_usrp_and_a_soapy_radio_on_two_frequencies(nodes, air):
    soapy = f"--radio soapy --device driver=emulated,serial={USRPS[1]} --sample-rate 500k"
    nodes.carry(
        100_000,
        f"{usrp(0)} --tx-freq 905M --rx-freq 925M --tx-gain 12 --rx-antenna RX2",
        f"{soapy} --tx-freq 925M --rx-freq 905M",
        air.prefix,
    )
    assert air.transmissions() == {(USRPS[0], LOW), (USRPS[1], HIGH)}
    first, second = map(air.log, USRPS)
    assert (first["tx_gain"], second["tx_gain"]) == ([12], [0])
    assert first["rx_antenna_RX2"]
    assert abs(first["tx_lo"][-1] - LOW) > 250e3
    air.check_bursts(USRPS[0])


def test_usrps_take_turns_on_one_frequency(nodes, air):
    nodes.carry(100_000, f"{usrp(0)} --freq 905M", f"{usrp(1)} --freq 905M", air.prefix)
    assert air.transmissions() == {(USRPS[0], LOW), (USRPS[1], LOW)}


def test_one_hackrf_at_each_end_with_feedback_by_udp(nodes, air):
    both = "--radio hackrf --freq 905M --sample-rate 2M --feedback 52001"
    nodes.carry(
        100_000, f"{both} --device 1 --tx-gain 40", f"{both} --device 2 --rx-gain 70", air.prefix
    )
    assert air.transmissions() == {(HACKRFS[0], LOW)}
    sender, receiver = map(air.log, HACKRFS[:2])
    assert not sender["start_rx"]
    assert not receiver["start_tx"]
    assert (sender["tx_gain"], receiver["lna"], receiver["vga"]) == ([40], [32], [38])
    for log in sender, receiver:
        assert log["bandwidth"][-1] == 2.5e6
        assert not any(log["amp"] + log["bias"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (f"{usrp(0)} --freq 2450", "cannot tune to 2450 Hz; its nearest is 7e+07"),
        (f"{usrp(0)} --freq 905M --rx-antenna X", "no antenna X; give TX/RX or RX2"),
        ("--radio hackrf --feedback 52001 --freq 2450", "a HackRF covers 1M to 6G"),
        ("--radio hackrf --feedback 52001 --freq 1G --sample-rate 1M", "a HackRF takes 2M"),
        ("--radio hackrf --feedback 52001 --freq 1G --tx-gain 48", "runs from 0 to 47"),
        ("--radio hackrf --feedback 52001 --freq 1G --device 9", "cannot open the hackrf radio 9"),
    ],
)
def test_a_radio_that_cannot_do_as_asked_stays_silent(nodes, air, tmp_path, options, message):
    make_file(tmp_path, 1)
    # UHD logs from a thread of its own, so its banner could come after the refusal.
    quiet = [*air.prefix, "env", "UHD_LOG_CONSOLE_LEVEL=warning"]
    node = nodes.start(f"{options} --send data.bin --timeout 5", quiet).finish(2)
    assert "[INFO] [UHD]" not in node.said
    assert message in node.said.splitlines()[-1]
    assert not air.transmissions()
    assert not any(air.log(serial)["start_tx"] for serial in HACKRFS)
