"""`bitload node` through the real gr-uhd, gr-soapy and drivers, on emulated radios."""

import pytest

from bitload.node.radios.usrp import device_arguments, lo_offset_hz
from radios.air import BLADERF, HACKRFS, LIME, PLUTOS, RTLSDR, USRPS, usrp_arguments
from radios.nodes import make_file, make_key

LOW, HIGH = 905e6, 925e6


def usrp(index):
    return f"--radio usrp --device {usrp_arguments(USRPS[index])} --sample-rate 500k --open"


def test_a_usrp_and_a_soapy_radio_on_two_frequencies(nodes, air):
    soapy = f"--radio soapy --device driver=emulated,serial={USRPS[1]} --sample-rate 500k --open"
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


def test_one_hackrf_at_each_end_with_feedback_by_udp(nodes, air, tmp_path):
    both = (
        f"--radio hackrf --freq 905M --sample-rate 2M --feedback 52001 --key {make_key(tmp_path)}"
    )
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


def test_plutos_on_two_frequencies(nodes, air):
    air.plug_in_plutos()
    both = "--radio pluto --sample-rate 600k --tx-gain 49 --open"
    ends = nodes.carry(
        100_000,
        f"{both} --device 127.0.0.1 --tx-freq 905M --rx-freq 925M --rx-gain 20",
        f"{both} --device ip:127.0.0.2 --tx-freq 925M --rx-freq 905M",
        air.prefix,
    )
    assert air.transmissions() == {("pluto1", LOW), ("pluto2", HIGH)}
    first, second = map(air.log, PLUTOS)
    assert (first["rx_gain"][-1], second["rx_gain"][-1]) == (20, 24)
    assert first["tx_gain"] == [-89, -40]
    assert first["rx_bandwidth"] == first["tx_bandwidth"] == [600e3]
    assert not any("set_params" in end.said for end in ends), "the radio refused a setting"


def test_an_rtlsdr_receives_with_its_crystal_100_ppm_off(nodes, air):
    air.plug_in_plutos()
    air.plug_in_rtlsdr()
    both = "--freq 1.7G --sample-rate 1M --feedback 52001 --open"
    _, receiver = nodes.carry(
        100_000,
        f"--radio pluto --device 127.0.0.1 --tx-gain 49 {both}",
        f"--radio rtlsdr --rx-gain 20 {both}",
        air.prefix,
    )
    offset_hz = receiver.reports[0]["stats"]["frequency_offset_carriers"] * 1e6 / 64
    assert offset_hz == pytest.approx(170e3, rel=0.01)
    log = air.log(RTLSDR)
    assert (log["rx_gain"], log["bandwidth"]) == ([20.7], [1e6])
    assert not any(log["bias"] + log["ppm"] + log["digital_agc"])


def test_a_lime_and_a_bladerf_take_turns_on_one_frequency(nodes, air):
    air.plug_in_lime()
    air.plug_in_bladerf()
    both = "--radio soapy --freq 2.45G --sample-rate 1M --timeout 30 --open"
    sender, _ = nodes.carry(
        30_000,
        f"{both} --device driver=lime",
        f"{both} --device driver=bladerf --tx-gain 20 --rx-gain 15",
        air.prefix,
    )
    assert sender.reports[0]["stats"]["round_trip_samples"] < 1e6
    assert air.log(LIME)["port_LNAH"]
    assert "LNAH port" in sender.said
    assert air.log(BLADERF)["rx_gain"] == [15]


def test_a_b200_at_a_high_rate_tunes_with_no_offset(nodes, air, tmp_path):
    options = f"--radio usrp --device {usrp_arguments(USRPS[0])} --sample-rate 20M --freq 905M"
    make_file(tmp_path, 1)
    nodes.start(f"{options} --feedback 52001 --send data.bin --timeout 0.5", air.prefix).finish(1)
    assert air.transmissions() == {(USRPS[0], LOW)}
    assert air.log(USRPS[0])["tx_lo"][-1] == LOW


@pytest.mark.parametrize(
    ("rate", "clock", "widest_filter", "offset"),
    [
        (2e6, 32e6, 56e6, 2e6),
        (15.36e6, 61.44e6, 56e6, 15.36e6),
        (16e6, 16e6, 56e6, 0),
        (20e6, 100e6, 40e6, 10e6),
        (25e6, 100e6, 40e6, 0),
        (25e6, 200e6, 0, 25e6),
    ],
)
def test_the_lo_offset_keeps_the_band_inside_the_radio(rate, clock, widest_filter, offset):
    assert lo_offset_hz(rate, clock, widest_filter) == offset


@pytest.mark.parametrize(
    ("device", "arguments"),
    [
        ("", ""),
        ("31A2B3C", "serial=31A2B3C"),
        ("192.168.10.2", "addr=192.168.10.2"),
        ("x310.lab", "addr=x310.lab"),
        ("type=x300,addr=192.168.40.2", "type=x300,addr=192.168.40.2"),
    ],
)
def test_a_network_usrp_is_named_by_its_address(device, arguments):
    assert device_arguments(device) == arguments


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--radio pluto --device 127.0.0.1 --freq 5.8G", "as sold covers 325M to 3.8G"),
        ("--radio pluto --device 127.0.0.1 --freq 1G --rx-gain 72", "runs from 0 to 71"),
        ("--radio pluto --device 127.0.0.1 --freq 1G --sample-rate 500k", "takes 521k"),
        ("--radio pluto --device 127.0.0.3 --freq 1G", "cannot open the pluto radio 127.0.0.3"),
        ("--radio rtlsdr --feedback 52001 --freq 2.45G", "this RTL-SDR covers 24M to 1764M"),
        ("--radio rtlsdr --feedback 52001 --freq 1G --sample-rate 500k", "or 901k to 3.2M"),
    ],
)
def test_a_pluto_or_rtlsdr_that_cannot_do_as_asked_says_so(nodes, air, options, message):
    air.plug_in_plutos()
    air.plug_in_rtlsdr()
    node = nodes.start(f"{options} --receive copy.bin --timeout 5 --open", air.prefix).finish(2)
    assert message in node.said.splitlines()[-1]
    assert not air.transmissions()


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
