"""What a running node shows, and when it is done."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from bitload._text import printable
from bitload.cli._json import to_json
from bitload.cli._terminal import show
from bitload.link.stats import code_label
from bitload.transfer import Progress

if TYPE_CHECKING:
    from bitload.node.flowgraph import Node

_TICK_S = 0.1  # as often as a progress bar is worth redrawing
_GOODBYE_S = 3.0  # for the sender's last word to get through
_LINGER_S = 10.0  # for the receiver's, if no goodbye shows that it has
_ACKNOWLEDGE_S = 0.5  # for the link to acknowledge the goodbye
_EXCHANGE_SYMBOLS = 100  # of a frame and its answer, which in sound take seconds


class Watch:
    """Follows a running node: results on standard output, and all else on standard error.

    `sending`, `receiving` and `bridging` return the exit status.
    """

    def __init__(self, node: "Node", options: argparse.Namespace, symbol_s: float) -> None:
        self._node = node
        self._options = options
        self._stats_due = 0.0
        self._exchange_s = _EXCHANGE_SYMBOLS * symbol_s

    def sending(self) -> int:
        _say(f"offering {self._options.send} to node {self._options.peer}")
        progress = self._follow_file("sent")
        if progress:
            self._wait(_GOODBYE_S + self._exchange_s, lambda: self._node.transceiver.idle)
        return 0 if progress and progress.whole else 1

    def receiving(self) -> int:
        _say(f"waiting for a file from node {self._options.peer}")
        try:
            while progress := self._follow_file("received"):
                if progress.whole and not self._options.forever:
                    break
            else:
                return 1
        except KeyboardInterrupt:
            if self._options.forever:
                return 0
            raise
        with suppress(KeyboardInterrupt):
            self._wait(_LINGER_S + 2 * self._exchange_s, lambda: self._node.sender_left)
            self._wait(_ACKNOWLEDGE_S + self._exchange_s / 4)
        return 0

    def bridging(self) -> int:
        _say(f"bridging {self._options.tun} to node {self._options.peer}; Ctrl-C stops")
        with suppress(KeyboardInterrupt):
            self._wait(math.inf)
        self._report({}, _describe(self._node.transceiver.stats))
        return 0

    def _follow_file(self, verb: str) -> Progress | None:
        """Show a file's progress until it is finished. None if it stalls for too long."""
        reports = self._node.reports.waiting
        patience_s = self._options.timeout or math.inf
        bar = None
        began = 0.0
        give_up = time.monotonic() + patience_s
        try:
            while self._wait(give_up - time.monotonic(), lambda: bool(reports)):
                progress = reports.popleft()
                now = time.monotonic()
                if bar is None or (bar.n, bar.total) != (progress.received, progress.size):
                    give_up = now + patience_s
                if bar is None:
                    bar = _bar(progress)
                    began = now
                if progress.finished:
                    break
                self._draw(bar, progress)
            else:
                self._show_stats()
                stall = f"no progress in {patience_s:g} s"
                self._report({"whole": False, "error": stall}, stall)
                return None
        finally:
            if bar is not None:
                bar.close()
        seconds = now - began
        outcome = f"{progress.size:,} bytes {verb} in {seconds:.1f} s, SHA-256 {progress.sha256}"
        line = f"{progress.name}: {progress.error or outcome}"
        self._report(asdict(progress) | {"seconds": seconds}, line)
        return progress

    def _draw(self, bar: tqdm, progress: Progress) -> None:
        bar.total = progress.size
        bar.n = progress.received
        bar.set_description_str(progress.name, refresh=False)
        stats = self._node.transceiver.stats
        if self._options.send:  # its SNR is that of the reverse link
            code = code_label(stats["code"], stats["code_rate"])
            bar.set_postfix_str(f"{stats['bits_per_symbol']} bits, FEC {code}")
        else:
            bar.set_postfix_str(f"SNR {stats['snr_db']:.1f} dB")

    def _report(self, result: dict[str, Any], line: str) -> None:
        if self._options.json:
            print(to_json(result | self._state()), flush=True)
        if result.get("error"):
            _say(f"bitload: {line}")
        elif not self._options.json:
            show(line)

    def _show_stats(self) -> None:
        state = self._state()
        if self._options.json:
            _say(to_json(state))
        else:
            troubles = {"diagnosis": ",".join(state["diagnosis"])} if state["diagnosis"] else {}
            _say(_describe({**state["stats"], **troubles}))

    def _state(self) -> dict[str, Any]:
        transceiver = self._node.transceiver
        return {"stats": transceiver.stats, "diagnosis": transceiver.diagnosis}

    def _wait(self, seconds: float, until: Callable[[], bool] = lambda: False) -> bool:
        """Wait for at most this long, printing stats meanwhile. Whether `until` came true."""
        deadline = time.monotonic() + seconds
        while (now := time.monotonic()) < deadline:
            time.sleep(_TICK_S)
            if failure := self._node.transceiver.failure:
                raise failure
            if self._options.stats and now >= self._stats_due:
                self._stats_due = now + self._options.stats
                self._show_stats()
            if until():
                return True
        return False


def _bar(progress: Progress) -> tqdm:
    """A bar that shows only on a terminal."""
    sizes = {"initial": progress.received, "total": progress.size}
    return tqdm(desc=progress.name, unit="B", unit_scale=True, leave=False, disable=None, **sizes)


def _describe(stats: Mapping[str, Any]) -> str:
    return " ".join(
        f"{name}={value:.4g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in stats.items()
    )


def _say(line: str) -> None:
    tqdm.write(printable(line), file=sys.stderr)
