"""Runs `bitload node` and `bitload selftest` in processes of its own."""

import json
import random
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

PATIENCE_S = 200


def make_file(folder, size, name="data.bin"):
    (folder / name).write_bytes(random.Random(size).randbytes(size))
    return folder / name


def wait_until(condition, explain=lambda: "timed out"):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, explain()
        time.sleep(0.05)


def make_key(folder, name="link.key"):
    (folder / name).write_text(random.Random(name).randbytes(32).hex())
    (folder / name).chmod(0o600)
    return folder / name


def over_ipc(address):
    """Options that join nodes 1 and 2 through sockets in their folder, and so by no network."""
    return f"--radio zmq --address {address} --listen ipc://{address} --connect ipc://{3 - address}"


class Node:
    def __init__(self, options, prefix, log, stderr, verb):
        self._out, self._err = log.with_suffix(".out"), log.with_suffix(".err")
        command = [*prefix, sys.executable, "-m", "bitload", verb, *shlex.split(options)]
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                command, cwd=log.parent, stdin=subprocess.DEVNULL, stdout=out, stderr=stderr or err
            )
        self.peak_bytes = 0

    @property
    def printed(self):
        return self._out.read_text()

    @property
    def said(self):
        return self._err.read_text(errors="replace")

    @property
    def reports(self):
        return [json.loads(line) for line in self.printed.splitlines()]

    def running(self):
        if self.process.poll() is not None:
            return False
        if peak := re.search(
            r"VmHWM:\s*(\d+)", Path(f"/proc/{self.process.pid}/status").read_text()
        ):
            self.peak_bytes = 1024 * int(peak[1])
        return True

    def started(self):
        """Waits until the flowgraph runs."""
        wait_until(lambda: " node " in self.said or not self.running(), lambda: self.said)
        assert self.running(), self.said
        return self

    def finish(self, status=0):
        wait_until(lambda: not self.running(), lambda: self.said)
        assert self.process.returncode == status, self.said
        assert "Traceback" not in self.said
        return self

    def interrupt(self, status=0, how=signal.SIGINT):
        self.process.send_signal(how)
        return self.finish(status)


class Nodes:
    """Starts nodes in a folder, and kills those that are left."""

    def __init__(self, folder):
        self._folder, self._nodes = folder, []

    def start(self, options, prefix=(), stderr=None, verb="node"):
        log = self._folder / f"node{len(self._nodes)}"
        self._nodes.append(Node(options, prefix, log, stderr, verb))
        return self._nodes[-1]

    def carry(self, size, sending, receiving, prefix=()):
        """Sends a file between two nodes with these options. Both must say that it arrived."""
        original, copy = make_file(self._folder, size), self._folder / "copy.bin"
        receiver = self.start(f"{receiving} --receive {copy.name} --json", prefix).started()
        sender = self.start(f"{sending} --send {original.name} --json", prefix)
        wait_until(
            lambda: not all([sender.running(), receiver.running()]),
            lambda: sender.said + receiver.said,
        )
        for node in sorted([sender, receiver], key=Node.running):
            assert [report["whole"] for report in node.finish().reports] == [True]
        assert copy.read_bytes() == original.read_bytes()
        return sender, receiver

    def close(self):
        for node in self._nodes:
            node.process.kill()
            node.process.wait()
