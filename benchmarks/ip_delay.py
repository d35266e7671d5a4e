"""Ping beside a bulk TCP transfer, over `bitload node --tun`. Prints a table of docs/band.md.

It runs in real time, in two network namespaces of its own, and so needs root and two idle cores.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

FAR = "10.77.0.2"
SECONDS = 15
SETTLING_SECONDS = 3
UDP_FLOOD = ("--udp", "--bitrate", "12M", "--length", "1448")  # finds the link's rate


@contextmanager
def running(*command: str, folder: str | None = None) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def linked_namespaces(node_options: list[str]) -> Iterator[list[list[str]]]:
    """For each end, the words that run a command in its namespace."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        prefixes = []
        for address in 1, 2:
            command = ["unshare", "--net", sys.executable, "-m", "bitload", "node", *node_options]
            command += ["--radio", "zmq", "--address", str(address), "--tun", "bl0"]
            command += ["--listen", f"ipc://{address}", "--connect", f"ipc://{3 - address}"]
            command += ["--ip", f"10.77.0.{address}/24"]
            node = stack.enter_context(running(*command, folder=folder))
            prefixes.append(["nsenter", f"--net=/proc/{node.pid}/ns/net"])
        time.sleep(2 * SETTLING_SECONDS)
        yield prefixes


def ping_ms(near: list[str], seconds: int) -> np.ndarray:
    command = [*near, "ping", "-i0.1", f"-w{seconds}", FAR]
    printed = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    return np.array(re.findall(r"time=([\d.]+)", printed), float)


def transfer(near: list[str], far: list[str], *options: str) -> tuple[float, np.ndarray]:
    """The Mbit/s that arrive, and the pings beside them."""
    timing = ["--time", str(SECONDS), "--omit", str(SETTLING_SECONDS)]
    with running(*far, "iperf3", "--server", "--one-off", "--bind", FAR, "--json") as server:
        time.sleep(1)
        with running(*near, "iperf3", "--client", FAR, *timing, *options):
            time.sleep(SETTLING_SECONDS)
            pings = ping_ms(near, SECONDS)
            seconds = [each["sum"] for each in json.loads(server.communicate()[0])["intervals"]]
    rates = [each["bits_per_second"] for each in seconds if not each["omitted"]]
    return float(np.mean(rates[1 : SECONDS - 1])) / 1e6, pings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr-db", nargs="+", default=["5", "15", "25"])
    parser.add_argument("--sample-rate", default="1M")
    parser.add_argument("--congestion", default="cubic", help="TCP's (default: cubic)")
    arguments = parser.parse_args()
    print("| SNR | idle ping | beside TCP | 95% of them within | UDP | TCP |\n" + "|---" * 6 + "|")
    for snr_db in arguments.snr_db:
        air = ["--channel", "rayleigh", "--snr-db", snr_db, "--sample-rate", arguments.sample_rate]
        with linked_namespaces(air) as (near, far):
            idle = ping_ms(near, SETTLING_SECONDS)
            tcp, pings = transfer(near, far, "--congestion", arguments.congestion)
            udp, _ = transfer(near, far, *UDP_FLOOD)
        print(
            f"| {snr_db} dB | {np.median(idle):.0f} ms | {pings.mean():.0f} ms "
            f"| {np.percentile(pings, 95):.0f} ms | {udp:.2f} Mbit/s | {tcp / udp:.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
