"""The block that sends a file over a link."""

import os
from dataclasses import asdict
from typing import cast

from bitload.blocks._pmt.credit import Allowance
from bitload.blocks._pmt.values import Pmt, decode_payload, encode, encode_payload
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.ticker import Interval, Ticker
from bitload.blocks._stats import FileStats
from bitload.transfer import FileSender

_REPORT_INTERVAL_S = 1.0  # between `progress` messages, which people read
_NUDGE_INTERVAL_S = 2.0  # between reminders to a silent receiver: longer than any round trip


class file_sender(Block):
    """Sends one file, with its name and SHA-256, to a `file_receiver` or `bitload node`.

    Connect `out` to the `send` of a reliable link, the link's `ready` to `ready`, and the
    receiver's answers to `in`. `progress` gives a dict of `name`, `size`, `sha256`, `received`
    (bytes that the receiver has), `whole` and `error`; `stats` holds the same. An empty `path`
    sends nothing.
    """

    def __init__(self, path: str | os.PathLike[str] = "") -> None:
        self._sender = FileSender(path) if path else None
        super().__init__("bitload_file_sender")
        self._allowance = Allowance()
        self._nudges = Ticker(_NUDGE_INTERVAL_S, self._lock)
        self._reports = Interval(_REPORT_INTERVAL_S)
        self._input("in", self._on_answer, keep=256)
        self._input("ready", self._on_ready)
        self._output("out", "progress")

    @property
    def stats(self) -> FileStats:
        with self._lock:
            progress = asdict(self._sender.progress) if self._sender else {}
            return cast(FileStats, self._counts | progress)

    def start(self) -> bool:
        self._nudges.start(self._nudge)
        return True

    def stop(self) -> bool:
        self._nudges.stop()
        return True

    def _nudge(self) -> None:
        if self._sender:
            self._sender.nudge()
            self._advance()

    def _on_ready(self, message: Pmt) -> None:
        self._allowance.hear(message)
        self._advance()

    def _on_answer(self, message: Pmt) -> None:
        self._advance(decode_payload(message))

    def _advance(self, answer: bytes | None = None) -> None:
        if not self._sender:
            return
        progress = self._sender.progress
        was_finished = progress.finished
        if answer is not None:
            self._sender.hear(answer)
        while self._allowance.left and (payload := self._sender.next_payload()):
            self._allowance.spend()
            self._publish("out", encode_payload(payload))
        if not was_finished and (progress.finished or (answer and self._reports.due())):
            self._publish("progress", encode(asdict(progress)))
