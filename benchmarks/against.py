"""Our speed beside that of another checkout which is set up, such as the last release.

Each runs this file as a worker, on the work of `modem.py`. They take turns at single runs, so that
a busy spell of the machine falls on both alike.
"""

import argparse
import io
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack, redirect_stdout
from functools import partial
from pathlib import Path

import modem
from bitload.cli import main
from measuring import Trial, require

ROUNDS = 60


def simulating() -> float:
    """The flowgraph's threads wait for one another, which CPU time would not show."""
    start = time.perf_counter()
    with redirect_stdout(io.StringIO()):
        require(not main(["link", "--alone", "--samples", "1e6"]), "bitload link failed")
    return time.perf_counter() - start


WORK = {
    "receives, rate 1/2": partial(modem.receiving, "1/2"),
    "receives, no FEC": partial(modem.receiving, "none"),
    "transmits, no FEC": modem.transmitting,
    "listens to noise": modem.listening,
    "`bitload link`, by the wall clock": lambda: simulating,
}


def serve() -> None:
    trials: dict[str, Trial] = {name: prepare() for name, prepare in WORK.items()}
    for line in sys.stdin:
        print(trials[line.strip()](), flush=True)


def timed(worker: "subprocess.Popen[str]", name: str) -> float:
    assert worker.stdin and worker.stdout
    print(name, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def compare(other: Path) -> None:
    pipe = subprocess.PIPE
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen([python, __file__], stdin=pipe, stdout=pipe, text=True)
            )
            for python in (sys.executable, other / ".venv/bin/python")
        ]
        print("| a million samples | ours | the other's | ratio of the best | median ratio |")
        print("|---" * 5 + "|")
        for name in WORK:
            pairs = [[timed(worker, name) for worker in workers] for _ in range(ROUNDS)]
            ours, theirs = map(min, zip(*pairs, strict=True))
            median = statistics.median(second / first for first, second in pairs)
            times = f"{1e3 * ours:.1f} ms | {1e3 * theirs:.1f} ms"
            print(f"| {name} | {times} | {theirs / ours:.2f} | {median:.2f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", nargs="?", type=Path, help="its folder; without it, be a worker")
    if other := parser.parse_args().other:
        compare(other)
    else:
        serve()
