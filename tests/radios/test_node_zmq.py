"""Files between `bitload node --radio zmq` processes."""

import fcntl
import hashlib
import os
import pty
import re
import signal
import struct
import termios
from contextlib import suppress

import pytest

from radios.nodes import make_file, over_ipc, wait_until


def test_five_megabytes_cross_a_fading_channel_in_under_250_mb(nodes, tmp_path):
    fading = "--channel rayleigh --snr-db 25 --doppler-hz 1"
    sender, receiver = nodes.carry(5_000_000, f"{over_ipc(1)} {fading}", f"{over_ipc(2)} {fading}")
    for node in sender, receiver:
        [report] = node.reports
        assert report["sha256"] == hashlib.sha256((tmp_path / "data.bin").read_bytes()).hexdigest()
        assert 30e6 < node.peak_bytes < 250e6
    assert sender.reports[0]["stats"]["table_changes"] > 3


def test_a_receiver_that_is_stopped_leaves_nothing_and_the_next_gets_the_file(
    nodes, tmp_path, inbox
):
    original = make_file(tmp_path, 600_000)
    terminal, screen = pty.openpty()
    fcntl.ioctl(screen, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    first = nodes.start(f"{over_ipc(2)} --receive inbox")
    sender = nodes.start(f"{over_ipc(1)} --send data.bin --sample-rate 500k", stderr=screen)
    wait_until(lambda: any(path.stat().st_size for path in inbox.iterdir()))
    assert not (inbox / "data.bin").exists()
    first.interrupt(130, signal.SIGTERM)
    assert os.listdir(inbox) == []

    second = nodes.start(f"{over_ipc(2)} --receive inbox")
    os.close(screen)
    shown = b""
    with suppress(OSError):  # how a terminal says that the program has left
        while piece := os.read(terminal, 4096):
            shown += piece
    os.close(terminal)
    checksum = hashlib.sha256(original.read_bytes()).hexdigest()
    line = rf"data\.bin: 600,000 bytes %s in [\d.]+ s, SHA-256 {checksum}\n"
    assert re.fullmatch(line % "sent", sender.finish().printed)
    assert re.fullmatch("inbox/" + line % "received", second.finish().printed)
    assert (inbox / "data.bin").read_bytes() == original.read_bytes()
    assert re.search(r"data\.bin: +\d+%.*/600k", shown.decode())


def test_a_refused_file_fails_the_sender_and_the_receiver_carries_on(nodes, tmp_path, inbox):
    make_file(tmp_path, 2001, "long")
    make_file(tmp_path, 2000, "short")
    receiver = nodes.start(f"{over_ipc(2)} --receive inbox --forever --max-bytes 2000 --json")
    assert (
        "long: the receiver has no room" in nodes.start(f"{over_ipc(1)} --send long").finish(1).said
    )
    nodes.start(f"{over_ipc(1)} --send short").finish()
    wait_until(lambda: "short" in receiver.printed)
    outcomes = {report["name"]: report["whole"] for report in receiver.interrupt().reports}
    assert outcomes == {"inbox/long": False, "inbox/short": True}
    assert os.listdir(inbox) == ["short"]


def test_a_lone_node_shows_its_stats_and_gives_up_when_told(nodes):
    node = nodes.start(f"{over_ipc(2)} --receive . --timeout 0.5 --stats 0.1").finish(1)
    _, *stats, last = node.said.splitlines()
    assert len(stats) > 1
    assert all(line.startswith("frames=0 bad_headers=0 ") for line in stats)
    assert last == "bitload: no progress in 0.5 s"
    assert node.printed == ""


def test_every_listener_is_on_loopback(nodes, namespace, tmp_path):
    make_file(tmp_path, 1)
    options = "--radio zmq --send data.bin --feedback 52001"
    nodes.start(options, namespace.prefix).started()
    nodes.start("--radio zmq --receive . --feedback 52001 --peer 3", namespace.prefix).started()
    assert namespace.listeners() == {"127.0.0.1:5551", "127.0.0.1:52001", "127.0.0.1:52002"}
    second = nodes.start(options, namespace.prefix).finish(2)
    assert second.said == "bitload: cannot listen on 127.0.0.1:52001: Address already in use\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--send missing", "missing: No such file or directory"),
        ("--receive missing/name", "missing is not a folder"),
        ("--receive . --method nonsense", "nonsense"),
        ("--receive . --listen ipc://missing/socket", "cannot listen on ipc://missing/socket"),
    ],
)
def test_bad_input_gives_one_line(nodes, options, message):
    [line] = nodes.start(f"{over_ipc(1)} {options}").finish(2).said.splitlines()
    assert message in line


def test_a_node_says_why_nothing_arrives(nodes, tmp_path, inbox):
    make_file(tmp_path, 1000)
    receiver = nodes.start(f"{over_ipc(2)} --receive inbox --json --stats 0.5")
    sender = nodes.start(f"{over_ipc(1)} --send data.bin --channel awgn --snr-db=-40")
    wait_until(lambda: "no-signal: No frames arrive" in receiver.said, lambda: receiver.said)
    wait_until(lambda: '"diagnosis": {"no-signal"' in receiver.said, lambda: receiver.said)
    wait_until(lambda: "no-feedback: " in sender.said, lambda: sender.said)


def test_a_broken_method_stops_a_node_with_its_traceback(nodes, tmp_path, inbox):
    make_file(tmp_path, 1_000_000)
    (tmp_path / "mine.py").write_text("def load(problem):\n    return problem.no_such_field")
    receiver = nodes.start(f"{over_ipc(2)} --receive inbox --method mine.py:load --no-fallback")
    nodes.start(f"{over_ipc(1)} --send data.bin")
    wait_until(lambda: not receiver.running(), lambda: receiver.said)
    assert receiver.process.returncode == 1
    assert "return problem.no_such_field" in receiver.said and "stopped, because" in receiver.said


def test_forever_makes_its_folder_and_keeps_every_arrival(nodes, tmp_path):
    receiver = nodes.start(f"{over_ipc(2)} --receive post --forever")
    for size in 700, 900:
        sent = make_file(tmp_path, size, f"{size}.dat")
        nodes.start(f"{over_ipc(1)} --send {sent.name}").finish()
    receiver.interrupt()
    assert {path.stat().st_size for path in (tmp_path / "post").iterdir()} == {700, 900}


def test_standard_output_gets_only_the_whole_file_and_an_abandoned_one_is_named(nodes, tmp_path):
    make_file(tmp_path, 9_000_000, "long.iso")
    (tmp_path / "note").write_text("only this\n")
    receiver = nodes.start(f"{over_ipc(2)} --receive /dev/stdout --json --stats 0.2")
    first = nodes.start(f"{over_ipc(1)} --send long.iso")
    wait_until(lambda: re.search(r'"received_bytes": \d{4}', receiver.said), lambda: receiver.said)
    first.process.kill()
    first.process.wait()
    nodes.start(f"{over_ipc(1)} --send note").finish()
    assert receiver.finish().printed == "only this\n"
    assert re.search(r"^bitload: long.iso: abandoned", receiver.said, re.MULTILINE)
