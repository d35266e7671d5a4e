"""The block that sends a file over a link."""

import os
import threading
from dataclasses import asdict
from typing import Any

from bitload.blocks._pmt.values import Pmt, decode, decode_payload, encode, encode_payload
from bitload.blocks._runtime.block import Block, Interval
from bitload.transfer import FileSender

_NUDGE_INTERVAL_S = 2.0
_MAX_BURST = 4096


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
        self._posted = self._limit = 0
        self._stopped = threading.Event()
        self._reports = Interval(1.0)
        self._input("in", self._on_answer, keep=256)
        self._input("ready", self._on_ready)
        self._output("out", "progress")

    @property
    def stats(self) -> dict[str, Any]:
        with self._lock:
            return super().stats | (asdict(self._sender.progress) if self._sender else {})

    def start(self) -> bool:
        self._stopped = threading.Event()
        threading.Thread(target=self._keep_nudging, args=[self._stopped], daemon=True).start()
        return True

    def stop(self) -> bool:
        with self._lock:
            self._stopped.set()
        return True

    def _keep_nudging(self, stopped: threading.Event) -> None:
        while self._sender and not stopped.wait(_NUDGE_INTERVAL_S):
            with self._lock:
                if not stopped.is_set():
                    self._sender.nudge()
                    self._advance()

    def _on_ready(self, message: Pmt) -> None:
        fields = decode(message)
        limit, room = fields.get("limit"), fields.get("room")
        if not (isinstance(limit, int) and isinstance(room, int) and 0 <= room <= limit):
            raise ValueError("`ready` takes the messages of a link's `ready` port")
        # What other blocks post to the link counts towards its limit too.
        self._posted = max(self._posted, limit - room)
        self._limit = min(limit, self._posted + _MAX_BURST)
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
        while self._posted < self._limit and (payload := self._sender.next_payload()):
            self._posted += 1
            self._publish("out", encode_payload(payload))
        if not was_finished and (progress.finished or (answer and self._reports.due())):
            self._publish("progress", encode(asdict(progress)))
