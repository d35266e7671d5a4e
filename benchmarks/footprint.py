"""Peak memory, in a fresh process."""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from measuring import Limit, require

LINK_SAMPLES = 4_000_000
FILE_BYTES = 10_000_000
SLACK = 1.02  # for chance, and for caches that the shorter run has not filled
PATIENCE_S = 900

# A child's `ru_maxrss` starts at its parent's size, so the child reads its own peak.
BITLOAD_WITH_PEAK = """
import sys
from bitload.cli import main
status = main(sys.argv[1:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
sys.exit(status)
"""


def limits() -> list[Limit]:
    short = _link_peak(LINK_SAMPLES)
    long = _link_peak(10 * LINK_SAMPLES)
    return [
        Limit("peak memory of `bitload link`, ten times as long a run", long / short, SLACK, "×"),
        Limit("peak memory of `bitload node`, carrying 10 MB", _node_peak(), 250, "MB"),
    ]


def _link_peak(samples: int) -> float:
    with _bitload(f"link --alone --reliable --doppler-hz 2 --samples {samples}") as process:
        report, peak = _finish(process)
    (run,) = report["runs"]
    require(run["delivered"] and not run["corrupt"], "the link did not deliver what was sent")
    return peak


def _node_peak() -> float:
    """The larger of the two ends. They meet at sockets in a folder, and so use no network."""
    node = "node --radio zmq --channel rayleigh --listen ipc://{} --connect ipc://{}"
    content = random.Random(0).randbytes(FILE_BYTES)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "original").write_bytes(content)
        with (
            _bitload(node.format("b", "a") + " --receive copy", folder) as receiver,
            _bitload(node.format("a", "b") + " --send original", folder) as sender,
        ):
            peaks = [_finish(process)[1] for process in (sender, receiver)]
        require(Path(folder, "copy").read_bytes() == content, "the file arrived changed")
    return max(peaks)


@contextmanager
def _bitload(arguments: str, folder: str | None = None) -> Iterator[subprocess.Popen]:
    command = [sys.executable, "-c", BITLOAD_WITH_PEAK, *arguments.split(), "--json"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=folder, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def _finish(process: subprocess.Popen) -> tuple[dict, float]:
    """The command's report, and its peak memory in MB."""
    printed, said = process.communicate(timeout=PATIENCE_S)
    require(process.returncode == 0, said)
    report, kibibytes = printed.rsplit(maxsplit=1)
    return json.loads(report), int(kibibytes) * 1024 / 1e6
