"""What `bitload node` makes of its options. Nothing here opens a radio or a socket."""

import argparse
import shlex

import pytest

from bitload.cli._node_options import add_arguments, complete


class Parser(argparse.ArgumentParser):
    def error(self, message):
        raise ValueError(message)


def parse(words):
    parser = Parser()
    add_arguments(parser)
    options = parser.parse_args(shlex.split(words))
    complete(options)
    return options


@pytest.mark.parametrize("radio", ["usrp", "hackrf", "soapy", "pluto"])
@pytest.mark.parametrize(
    "words",
    [
        "--send f",
        "--send f --rx-freq 915M",
        "--send f --rx-freq 915M --feedback 52001",
        "--receive . --rx-freq 915M",
        "--tun t --address 1",
    ],
)
def test_nothing_transmits_without_a_frequency(radio, words):
    with pytest.raises(ValueError, match="no default frequency: give --tx-freq"):
        parse(f"--radio {radio} {words}")


@pytest.mark.parametrize("text", ["0", "-1", "nan", "inf", "", "G", "2,45G", "915m", "915MHz"])
def test_a_frequency_is_a_positive_number(text):
    with pytest.raises(ValueError, match=r"is not a number of hertz, such as 2\.45G"):
        parse(f"--radio usrp --send f --freq={text}")


def test_a_setting_for_one_direction_overrides_that_for_both():
    options = parse("--radio usrp --send f --freq 2.45G --rx-freq 915e6 --device A --tx-device B")
    assert (options.tx_freq, options.rx_freq) == (2.45e9, 915e6)
    assert (options.tx_device, options.rx_device) == ("B", "A")


def test_a_second_kind_of_radio_can_receive():
    options = parse("--radio hackrf --device 1 --rx-radio rtlsdr --freq 1G --send f")
    assert (options.tx_radio, options.tx_device) == ("hackrf", "1")
    assert (options.rx_radio, options.rx_device) == ("rtlsdr", "")
    assert options.sample_rate == 2e6


def test_two_nodes_find_each_other_on_loopback_by_default():
    sender, receiver = parse("--radio zmq --send f"), parse("--radio zmq --receive .")
    assert (sender.address, sender.peer) == (receiver.peer, receiver.address) == (1, 2)
    assert sender.listen == receiver.connect == "tcp://127.0.0.1:5551"
    assert receiver.listen == sender.connect == "tcp://127.0.0.1:5552"


@pytest.mark.parametrize(
    ("text", "host"), [("7000", "127.0.0.1"), (":7000", "127.0.0.1"), ("0.0.0.0:7000", "0.0.0.0")]
)
def test_a_listener_leaves_loopback_only_when_told(text, host):
    options = parse(f"--radio zmq --send f --listen {text} --feedback {text}")
    assert (options.listen, options.feedback) == (f"tcp://{host}:7000", (host, 7000))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("zmq", "one of the arguments --send --receive --tun is required"),
        ("zmq --send ''", "this one is empty"),
        ("zmq --tun t", "--tun needs --address"),
        ("zmq --tun t --address 1 --ip 10.77.0.1", "an address and prefix"),
        ("zmq --tun t --address 1 --feedback 7000", "--feedback goes only with --send"),
        ("zmq --send f --listen 70000", "is not PORT"),
        ("zmq --send f --forever", "--forever goes only with --receive"),
        ("zmq --send f --unreliable", "--unreliable goes only with --tun"),
        ("zmq --send f --max-delay 80ms", "--max-delay goes only with --tun"),
        ("zmq --send f --broadcast", "--broadcast goes only with --tun or a .wav"),
        ("zmq --send f --no-encrypt", "--no-encrypt goes only with --key"),
        ("zmq --send f --key k --open", "not allowed with"),
        ("zmq --send f --callsign 'N0 CALL'", "letters, digits"),
        ("zmq --receive . --feedback 7000 --callsign N0CALL", "only with a node that transmits"),
        ("zmq --send f --tx-gain 0", "--tx-gain goes only with --radio usrp"),
        ("usrp --send f --freq 1G --snr-db 0", "--snr-db goes only with --radio zmq"),
        ("rtlsdr --send f --freq 1G --feedback 7000", "an RTL-SDR only receives"),
        ("rtlsdr --receive . --freq 1G", "an RTL-SDR only receives"),
        ("zmq --send f --rx-radio rtlsdr", "--rx-radio goes only with --radio usrp"),
        ("zmq --send f --feedback 7000 --record r", "goes only with a node that receives samples"),
        ("zmq --send f --record-format cs16", "--record-format goes only with --record"),
        ("hackrf --send f --freq 1G", "goes one way only"),
        ("hackrf --send f --freq 1G --device 1", "goes one way only"),
    ],
)
def test_options_that_do_not_go_together_are_named(words, message):
    with pytest.raises(ValueError, match=message):
        parse(f"--radio {words}")
