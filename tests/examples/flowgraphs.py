"""Compiles the example flowgraphs with grcc, and runs them as a user would."""

import json
import os
import queue
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
PATIENCE_S = 120


def environment(home):
    """Shows GRC the checkout's blocks and keeps it, and Qt, out of the user's own settings."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    return kept | {
        "HOME": str(home),
        "XDG_RUNTIME_DIR": str(home),
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT / "python"), kept.get("PYTHONPATH")])),
    }


def compile_flowgraphs(paths, folder):
    """Runs grcc, which must have no complaint. Each NAME.grc becomes `folder`/NAME.py."""
    done = subprocess.run(
        ["grcc", "-o", folder, *paths],
        env=environment(folder),
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    said = done.stdout + done.stderr
    assert done.returncode == 0, said
    assert not re.search("warning|error", said.replace(str(folder), ""), re.IGNORECASE), said


@contextmanager
def virtual_screen():
    """Starts an X server that shows nowhere, and gives the value for DISPLAY."""
    if not shutil.which("Xvfb"):
        pytest.skip("needs a virtual screen, and Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


class Running:
    """A compiled flowgraph in a process of its own, for use in a `with` statement.

    `watch` names message outputs as "block.port", whose messages `wait_for` then looks through.
    `latest` holds the last message that it has come across from each.
    `prefix` goes before the command, as `ip netns exec NAME` would.
    """

    def __init__(self, script, *arguments, watch=(), env=None, prefix=(), cwd=None):
        launcher = Path(__file__).with_name("watched_main.py")
        self._process = subprocess.Popen(
            [*prefix, sys.executable, "-u", launcher, script, ",".join(watch), *arguments],
            env=environment(script.parent) | (env or {}),
            cwd=cwd or script.parent,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        )
        self.script, self.output, self.latest = script, "", {}
        self._messages = queue.Queue()
        self._readers = [
            threading.Thread(target=read, daemon=True)
            for read in (self._read_messages, self._read_output)
        ]
        for reader in self._readers:
            reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._process.wait()
        self._finish_reading()
        for pipe in (self._process.stdin, self._process.stdout, self._process.stderr):
            pipe.close()

    def _read_messages(self):
        for line in self._process.stdout:
            if line.endswith("\n"):
                self._messages.put(json.loads(line))

    def _read_output(self):
        for line in self._process.stderr:
            self.output += line
            if ":error:" in line:  # a block's thread has ended, and nothing more will come
                self._messages.put(None)
        self._readers[0].join(PATIENCE_S)
        self._messages.put(None)

    def _finish_reading(self):
        for reader in self._readers:
            reader.join(PATIENCE_S)

    def wait_for(self, port, condition=lambda message: True):
        """The next message from a watched port to meet the condition, as plain Python.

        A PDU is [metadata, vector], and a complex number is [real, imaginary].
        """
        deadline, last = time.monotonic() + PATIENCE_S, None
        while (left := deadline - time.monotonic()) > 0:
            try:
                heard = self._messages.get(timeout=left)
            except queue.Empty:
                break
            assert heard, f"the flowgraph failed or ended:\n{self.output}"
            self.latest[heard[0]] = heard[1]
            if heard[0] == port and condition(last := heard[1]):
                return last
        pytest.fail(f"{port} never met the condition; last {last!r:.2000}\n{self.output[-2000:]}")

    def set(self, variable, value):
        """Does what the variable's slider or chooser would, and skips the messages until then."""
        print(json.dumps([variable, value]), file=self._process.stdin, flush=True)
        self.wait_for("set")

    def _own_time(self):
        """A clock that stands still while a busy machine keeps the main thread from a core."""
        now, statistics = time.monotonic(), Path(f"/proc/{self._process.pid}/schedstat")
        return now - (int(statistics.read_text().split()[1]) / 1e9 if statistics.exists() else 0)

    def interrupt(self):
        """Presses Ctrl-C. The flowgraph must exit cleanly within 2 s, with no error on record."""
        deadline = self._own_time() + 2
        self._process.send_signal(signal.SIGINT)
        while (status := self._process.poll()) is None:
            assert self._own_time() < deadline, f"it did not exit in time:\n{self.output[-2000:]}"
            time.sleep(0.01)
        self._finish_reading()
        assert status == 0, self.output[-2000:]
        assert not re.search("Traceback|:error:", self.output), self.output[-2000:]
