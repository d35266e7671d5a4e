"""The radio examples, through the real gr-uhd, gr-soapy, gr-iio and drivers."""

import shlex
import subprocess
import sys
from contextlib import ExitStack

import pytest

from examples.flowgraphs import Running, environment
from radios.air import HACKRFS, RTLSDR, USRPS, usrp_arguments
from radios.nodes import make_file, make_key, wait_until

LOW, HIGH = 905e6, 925e6
UP, DOWN = "--tx-freq 905M --rx-freq 925M", "--tx-freq 925M --rx-freq 905M --address 2"
FIRST_USRP, SECOND_USRP = (f"--device {usrp_arguments(unit)} --samp-rate 500k" for unit in USRPS)
GOODBYE = b"BF\1\4"  # starts the last payload of a file's sender
OFFSCREEN = {"QT_QPA_PLATFORM": "offscreen"}

# The example as it is, with a setter that sends one payload, and a file of those that arrive.
WITH_PAYLOAD = """
import {0}
from gnuradio import blocks, gr, pdu

class with_payload({0}.{0}):
    def __init__(self, **parameters):
        super().__init__(**parameters)
        stream, record = pdu.pdu_to_tagged_stream(gr.types.byte_t), blocks.file_sink(1, "{1}")
        record.set_unbuffered(True)
        self.msg_connect(self.node, "received", stream, "pdus")
        self.connect(stream, record)

    def set_payload(self, text):
        self.node.send(text.encode())

main = {0}.main
"""


@pytest.fixture
def start(compiled, air, tmp_path):
    """Starts an example, and waits until it streams from or to the given unit."""
    with ExitStack() as stack:

        def start(name, options, unit, watch=()):
            script = tmp_path / unit / "with_payload.py"
            script.parent.mkdir()
            (script.parent / f"{name}.py").write_text((compiled / f"{name}.py").read_text())
            script.write_text(WITH_PAYLOAD.format(name, f"{unit}.payloads"))
            arguments = shlex.split(options)
            if "--open" not in arguments:
                arguments += ["--key", str(make_key(tmp_path))]
            example = stack.enter_context(
                Running(
                    script, *arguments, watch=watch, env=OFFSCREEN, prefix=air.prefix, cwd=tmp_path
                )
            )
            wait_until(
                lambda: air.log(unit).keys() & {"start_rx", "start_tx"}
                or "Traceback" in example.output,
                lambda: example.output,
            )
            return example

        yield start


@pytest.fixture
def carry(start, tmp_path):
    """Sends a file from one example to another, and then one payload with nothing after it."""

    def carry(sending, receiving):
        original, (name, options, unit) = make_file(tmp_path, 50_000), sending
        receiver = start(*receiving)
        sender = start(name, f"{options} --send data.bin", unit, watch=["sender.progress"])
        sender.wait_for("sender.progress", lambda progress: progress["whole"])
        assert (tmp_path / "received.bin").read_bytes() == original.read_bytes()
        record = tmp_path / f"{receiving[-1]}.payloads"
        wait_until(lambda: GOODBYE in record.read_bytes()[-10:], lambda: receiver.output)
        sender.set("payload", "last words")
        wait_until(lambda: record.read_bytes().endswith(b"last words"), lambda: receiver.output)
        return sender, receiver

    return carry


@pytest.fixture
def refusal(compiled, air, tmp_path):
    """What an example says, as it declines to run."""

    def refusal(name, options):
        done = subprocess.run(
            [*air.prefix, sys.executable, compiled / f"{name}.py", *options.split()],
            env=environment(tmp_path) | OFFSCREEN,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 1
        return done.stderr

    return refusal


def stop(examples):
    for example in examples:
        example.interrupt()


def test_usrp_node(carry, air):
    stop(
        carry(
            ("usrp_node", f"{FIRST_USRP} {UP}", USRPS[0]),
            ("usrp_node", f"{SECOND_USRP} {DOWN}", USRPS[1]),
        )
    )
    assert air.transmissions() == {(USRPS[0], LOW), (USRPS[1], HIGH)}
    for unit in USRPS:
        air.check_bursts(unit)


def test_usrp_half_duplex(carry, air):
    stop(
        carry(
            ("usrp_half_duplex", f"{FIRST_USRP} --freq 905M --open 1", USRPS[0]),
            ("usrp_half_duplex", f"{SECOND_USRP} --freq 905M --address 2 --open 1", USRPS[1]),
        )
    )
    assert air.transmissions() == {(USRPS[0], LOW), (USRPS[1], LOW)}
    for unit in USRPS:
        air.check_bursts(unit)


def test_usrp_mimo(carry, air):
    sender, receiver = carry(
        ("usrp_mimo", f"{FIRST_USRP} {UP} --tx-gain 7", USRPS[0]),
        ("usrp_mimo", f"{SECOND_USRP} {DOWN}", USRPS[1]),
    )
    stop([sender, receiver])
    ends = {(USRPS[0], LOW), (USRPS[1], HIGH)}
    assert air.transmissions() == ends | {(f"second_{unit}", hertz) for unit, hertz in ends}
    assert air.log(f"second_{USRPS[0]}")["tx_gain"][-1] == 7


def test_hackrf_sender_and_receiver(carry, air):
    examples = carry(
        ("hackrf_sender", "--serial 1 --freq 905M --samp-rate 2M --callsign N0CALL", HACKRFS[0]),
        ("hackrf_receiver", "--serial 2 --freq 905M --samp-rate 2M", HACKRFS[1]),
    )
    assert air.namespace.listeners() == {"127.0.0.1:52001", "127.0.0.1:52002"}
    stop(examples)
    assert air.transmissions() == {(HACKRFS[0], LOW)}
    assert [air.log(unit)["bandwidth"][-1] for unit in HACKRFS[:2]] == [2.5e6, 2.5e6]


def test_hackrf_node(carry, air):
    stop(
        carry(
            ("hackrf_node", f"--tx-serial 1 --rx-serial 3 --samp-rate 2M {UP}", HACKRFS[0]),
            ("hackrf_node", f"--tx-serial 2 --rx-serial 4 --samp-rate 2M {DOWN}", HACKRFS[1]),
        )
    )
    assert air.transmissions() == {(HACKRFS[0], LOW), (HACKRFS[1], HIGH)}


def test_pluto_node(carry, air):
    air.plug_in_plutos()
    both = "--samp-rate 600k --tx-gain 49"
    stop(
        carry(
            ("pluto_node", f"--device ip:127.0.0.1 {both} {UP}", "pluto1"),
            ("pluto_node", f"--device ip:127.0.0.2 {both} {DOWN}", "pluto2"),
        )
    )
    assert air.transmissions() == {("pluto1", LOW), ("pluto2", HIGH)}
    assert air.log("pluto2")["rx_gain"] == [24]


def test_hackrf_sender_and_rtlsdr_receiver(carry, air):
    air.plug_in_rtlsdr()
    stop(
        carry(
            ("hackrf_sender", "--serial 1 --freq 905M --samp-rate 2M", HACKRFS[0]),
            ("rtlsdr_receiver", "--freq 905M", RTLSDR),
        )
    )


def test_bitload_node_with_two_hackrfs_sends_to_the_example(start, nodes, air, tmp_path):
    original = make_file(tmp_path, 20_000)
    start("hackrf_node", f"--tx-serial 2 --rx-serial 4 --samp-rate 2M {DOWN}", HACKRFS[1])
    options = f"--radio hackrf --tx-device 1 --rx-device 3 --sample-rate 2M {UP} --send data.bin"
    nodes.start(f"{options} --key link.key", air.prefix).finish()
    assert (tmp_path / "received.bin").read_bytes() == original.read_bytes()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("usrp_node", f"{FIRST_USRP} --tx-freq 2450"),
        ("usrp_half_duplex", FIRST_USRP),
        ("hackrf_sender", ""),
        ("pluto_node", "--device ip:127.0.0.1"),
        ("hackrf_node", "--tx-serial 1 --rx-serial 2"),
    ],
)
def test_nothing_is_sent_without_a_frequency(refusal, air, tmp_path, name, options):
    air.plug_in_plutos()
    said = refusal(name, f"{options} --open 1 --send {make_file(tmp_path, 1)}")
    assert "freq to a frequency, in Hz" in said
    assert not air.transmissions()
    assert not any(air.log(unit)["start_tx"] for unit in HACKRFS)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("usrp_node", f"{FIRST_USRP} {UP}", "bitload key"),
        ("hackrf_receiver", "--key no", "cannot read"),
    ],
)
def test_no_radio_opens_without_a_key(refusal, air, name, options, message):
    assert message in refusal(name, options)
    assert not any(air.log(unit) for unit in (*USRPS, *HACKRFS))


def test_every_radio_example_checks_its_key_first_and_uses_it(compiled):
    scripts = [path.read_text() for path in compiled.glob("*.py") if path.stem != "ip_over_link"]
    assert len(scripts) == 8
    for script in scripts:
        blocks = script.partition("        snippets_init_before_blocks(self)")[2]
        assert "self.key or self.open_link" in script and "self.node =" in blocks
        assert blocks.count("key=key or None") == 1 + ("self.answers =" in blocks)
