"""Nameless network namespaces, which hold nothing but loopback and vanish with the test."""

import subprocess
from contextlib import contextmanager

import pytest


class Namespace:
    def __init__(self, pid):
        self.pid = pid
        self.prefix = ["nsenter", f"--net=/proc/{pid}/ns/net"]

    def run(self, *command):
        """Runs a command in here, which must succeed, and returns what it printed."""
        done = subprocess.run([*self.prefix, *command], capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def listeners(self):
        """The local address of every TCP and UDP socket that waits to hear from anyone."""
        return {line.split()[4] for line in self.run("ss", "-Hlntu").splitlines()}


@contextmanager
def empty_namespace():
    # `cat` keeps the namespace until its input closes, however the tests end.
    command = "exec unshare --net sh -c 'ip link set lo up && echo up && exec cat'"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, shell=True, text=True, **pipes) as holder:
        if holder.stdout.readline() != "up\n":
            pytest.skip(f"needs a network namespace, and so root: {holder.stderr.read().strip()}")
        yield Namespace(holder.pid)
