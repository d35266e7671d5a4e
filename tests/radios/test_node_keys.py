"""Keys and callsigns in the commands. Nothing here opens a radio, or leaves this machine."""

import json
import shlex
import socket

import numpy as np
import pytest

from bitload import Modem, blocks
from bitload.blocks.udp_socket import udp_socket
from bitload.cli import main
from bitload.cli._security_options import refuse_strangers
from bitload.link.peer.keys.datagrams import KeyedDatagrams
from bitload.phy import Receiver
from blocks.graphs import Probe, pdu, post, running, wait_for
from gnuradio import gr
from gnuradio.blocks import vector_sink_c
from radios.nodes import make_file, make_key, over_ipc
from radios.test_node_options import parse

KEY = bytes(range(32))


@pytest.fixture
def bitload(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and gives all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(words, status=0):
        assert main(shlex.split(words)) == status, capsys.readouterr()
        return "".join(capsys.readouterr())

    return run


def assert_hidden(key_file, texts=()):
    """In no text, and in no other file of its folder."""
    key = bytes.fromhex(key_file.read_text())
    forms = key, key.hex().encode(), repr(key).encode()[2:-1], str(list(key)).encode()
    files = [path for path in key_file.parent.rglob("*") if path.is_file() and path != key_file]
    for content in [*(text.encode() for text in texts), *(path.read_bytes() for path in files)]:
        assert not any(form[:16] in content for form in forms)


def test_a_new_key_is_private_random_and_replaces_nothing(bitload, tmp_path):
    said = bitload("key a.key")
    assert_hidden(tmp_path / "a.key", [said])
    bitload("key b.key")
    first, second = (bytes.fromhex((tmp_path / name).read_text()) for name in ("a.key", "b.key"))
    assert first != second and Modem(key="a.key").settings.key == first
    assert (tmp_path / "a.key").stat().st_mode & 0o777 == 0o600
    assert "exists" in bitload("key a.key", 2)
    assert "would replace" in bitload("node --radio zmq --key a.key --receive a.key --overwrite", 2)
    assert bytes.fromhex((tmp_path / "a.key").read_text()) == first


@pytest.mark.parametrize(
    "words",
    [
        "usrp --freq 1G --receive .",
        "usrp --freq 1G --send f",
        "pluto --freq 1G --tun t --address 1",
        "rtlsdr --freq 1G --receive . --feedback 7000",
        "hackrf --freq 1G --send f --feedback 0.0.0.0:7000",
        "audio --receive .",
        "zmq --receive . --connect 192.0.2.1:5551",
        "zmq --receive . --connect tcp://localhost.example:5551",
        "zmq --receive . --feedback 192.0.2.1:7000",
        "zmq --send f --listen tcp://*:5551",
    ],
)
def test_a_node_that_others_can_reach_needs_a_key_or_open(words):
    with pytest.raises(ValueError, match=r"`bitload key link\.key`.*--open"):
        refuse_strangers(parse(f"--radio {words}"))
    for choice in "--open", "--key k":
        refuse_strangers(parse(f"--radio {words} {choice}"))


@pytest.mark.parametrize(
    "words",
    [
        "zmq --receive . --feedback localhost:7000",
        "zmq --send f --listen ipc://1 --connect tcp://[::1]:7000",
        "hackrf --freq 1G --send f --feedback 7000",
        "audio --receive . --rx-device a.wav",
    ],
)
def test_a_node_that_hears_only_this_machine_needs_neither(words):
    refuse_strangers(parse(f"--radio {words}"))


@pytest.mark.parametrize("key", ["", f"--key {KEY.hex()}", "--key ''"])
def test_the_refusal_comes_before_the_radio_opens(bitload, monkeypatch, tmp_path, key):
    monkeypatch.setattr("bitload.cli._radio_options.open_radio", lambda *_: pytest.fail("opened"))
    said = bitload(f"node --radio usrp --freq 1G --receive inbox --forever {key}", 2)
    assert "bitload key" in said and KEY.hex() not in said
    assert not list(tmp_path.iterdir())


def test_keyed_nodes_carry_a_file_and_identify_and_show_no_key(nodes, bitload, tmp_path):
    key = make_key(tmp_path)
    both = f"--key {key} --stats 0.2 --sample-rate 500k"
    nodes.carry(
        20_000, f"{over_ipc(1)} {both} --callsign N0CALL/P", f"{over_ipc(2)} {both} --record heard"
    )
    said = bitload(f"decode heard --key {key}")
    assert "callsign of 1: N0CALL/P" in said and "no key file can read" in said
    assert " 0 payloads" in said
    assert_hidden(key, [said])


def test_the_simulations_take_a_key_and_keep_none(bitload, tmp_path, monkeypatch):
    monkeypatch.setattr("bitload.studies.curves.saving.plot_curves", lambda *_: None)
    key = make_key(tmp_path)
    link = bitload(f"link --key {key} --alone --samples 1e5 --json")
    short = "--snr-db 20 --trials 1 --warm-up-samples 5e4 --samples 2e4 --jobs 1"
    curves = bitload(f"curves --key {key} --method uniform {short} --out curves")
    assert json.loads(link)["runs"][0]["delivered"]
    assert_hidden(key, [link, curves])


@pytest.mark.parametrize("encrypt", ["--encrypt", "--no-encrypt"])
def test_a_keyed_wav_opens_only_with_its_key(bitload, tmp_path, encrypt):
    sent, key, other = make_file(tmp_path, 5000), make_key(tmp_path), make_key(tmp_path, "other")
    node = "node --radio audio --device a.wav"
    bitload(f"{node} --send data.bin --key {key} {encrypt} --callsign N0CALL")
    assert "another key" in bitload(f"{node} --receive got --key {other}", 1)
    assert "another key" in bitload(f"decode a.wav --key {other}", 1)
    bitload(f"{node} --receive got --key {key}")
    assert (tmp_path / "got").read_bytes() == sent.read_bytes()
    lines = bitload(f"decode a.wav --key {key}").splitlines()
    last_frame = next(n for n, line in enumerate(lines) if line.startswith("a.wav")) - 1
    assert [lines[n].split()[-1] for n in (2, last_frame)] == ["N0CALL", "N0CALL"]
    assert "were verified" in "".join(lines)
    without = json.loads(bitload("decode a.wav --json").splitlines()[0])
    assert without["directions"][0]["callsigns"] == ["N0CALL"]
    if encrypt == "--encrypt":
        assert without["keys"]["needs_key"] and not without["payloads"]
    else:
        assert without["keys"]["unverified"] and without["bytes"] > 5000
    assert_hidden(key)


def test_a_node_with_a_key_takes_no_file_from_an_open_wav(bitload, tmp_path):
    make_file(tmp_path, 100)
    bitload("node --radio audio --device a.wav --send data.bin")
    bitload(f"node --radio audio --device a.wav --receive got --key {make_key(tmp_path)}", 1)
    assert not (tmp_path / "got").exists()
    assert "not verified" in bitload("decode a.wav --key link.key")


def test_a_block_identifies_at_the_start_within_every_ten_minutes_and_at_the_end():
    rate = 100  # so that an hour is 360,000 samples
    end = blocks.transceiver(streams="transmit", callsign="N0CALL", sample_rate=rate)
    top, sink = gr.top_block(), vector_sink_c()
    top.connect(end, sink)
    with running(top):
        wait_for(lambda: end.stats["frames_sent"] >= 4)
        end.finish()
        top.wait()
    samples = np.array(sink.data(), np.complex64)
    frames = Receiver().receive(np.pad(samples, 400))
    assert {frame.payloads[0] for frame in frames} == {b"\x33N0CALL"}
    gaps_s = np.diff([0, *(frame.start for frame in frames), len(samples)]) / rate
    assert gaps_s[0] < 5 and gaps_s[1:4].min() > 500 and gaps_s.max() <= 600 and gaps_s[-1] < 60


def carried(sender, receiver, payload, tape):
    """What arrives, once the two have no more to say."""
    datagrams, arrived = sender.seal(payload), []
    while datagrams:
        tape += datagrams
        opened = [receiver.open(datagram) for datagram in datagrams]
        arrived += [heard.payload for heard in opened if heard.payload]
        datagrams = [answer for heard in opened for answer in heard.answers]
        sender, receiver = receiver, sender
    return arrived


def test_keyed_answers_outlive_either_restart_and_cannot_be_played_again():
    client, listener, tape = KeyedDatagrams(KEY, False), KeyedDatagrams(KEY, True), []
    assert carried(client, listener, b"whole", tape) == [b"whole"]
    assert b"whole" not in b"".join(tape)
    sealed = [datagram for datagram in tape if datagram[0] == 0x42]
    restarted = KeyedDatagrams(KEY, True)
    for end in listener, restarted:
        assert not any(end.open(datagram).payload for datagram in [tape[0], *sealed])
    carried(client, restarted, b"lost to the restart", [])
    assert carried(client, restarted, b"again", []) == [b"again"]
    assert carried(KeyedDatagrams(KEY, False), restarted, b"anew", []) == [b"anew"]


def test_a_keyed_socket_gives_only_what_its_peer_sent():
    with socket.socket(type=socket.SOCK_DGRAM) as stranger:
        top = gr.top_block()
        with socket.socket(type=socket.SOCK_DGRAM) as spare:
            spare.bind(("127.0.0.1", 0))
            address = spare.getsockname()
        listener, client = (udp_socket(*address, listen=way, key=KEY) for way in (True, False))
        heard, _ = Probe(top, listener, "out"), Probe(top, client, "out")
        with running(top):
            stranger.sendto(b"BF\1\3 forged", address)
            post(client, "in", pdu(b"true"))
            heard.wait()
    assert heard.payloads() == [b"true"] and listener.stats["rejected"] == 1
