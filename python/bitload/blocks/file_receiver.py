"""The block that receives files from a link."""

import os
from dataclasses import asdict, replace
from typing import cast

from bitload.blocks._pmt.values import Pmt, decode_payload, encode, encode_payload
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.ticker import Interval
from bitload.blocks._stats import FileStats
from bitload.transfer import FileReceiver, Progress

_REPORT_INTERVAL_S = 1.0  # between `progress` messages, which people read
# The link has acknowledged these payloads, so dropping one costs a whole round trip.
_BACKLOG = 8192
# A PMT symbol is never freed, and the peer chooses the names and checksums.
_MAX_NAMED_FILES = 10_000


class file_receiver(Block):
    """Receives files from a `file_sender` or `bitload node`, one after another.

    If `path` is a folder, files keep the sender's names and replace nothing; otherwise `path` is
    the name. A file gets its name only once its SHA-256 has held. `once` takes a single file, and
    `max_bytes` refuses longer ones. Connect the link's `received` to `in`, and carry `out` back to
    the sender. `progress` is as for `file_sender`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] = "received.bin",
        *,
        once: bool = False,
        max_bytes: int | None = None,
    ) -> None:
        self._receiver = FileReceiver(path, once=once, max_bytes=max_bytes)
        super().__init__("bitload_file_receiver")
        self._reports = Interval(_REPORT_INTERVAL_S)
        self._reported: Progress | None = None  # the last file whose end was announced
        self._texts: set[tuple[str, str]] = set()
        self._input("in", self._on_payload, backlog=_BACKLOG, keep=_BACKLOG)
        self._output("out", "progress")

    @property
    def stats(self) -> FileStats:
        with self._lock:
            progress = asdict(self._receiver.progress) if self._receiver.progress else {}
            progress["sender_left"] = self._receiver.sender_left
            return cast(FileStats, self._counts | progress)

    def stop(self) -> bool:
        with self._lock:
            self._receiver.close()
        return True

    def _on_payload(self, message: Pmt) -> None:
        answer = self._receiver.hear(decode_payload(message))
        progress = self._receiver.progress
        if answer:
            self._publish("out", encode_payload(answer))
        if progress and progress is not self._reported:
            if progress.finished:
                self._reported = progress
            if progress.finished or self._reports.due():
                self._report(progress)

    def _report(self, progress: Progress) -> None:
        texts = progress.name, progress.sha256
        if len(self._texts) < _MAX_NAMED_FILES:
            self._texts.add(texts)
        if texts not in self._texts:
            progress = replace(progress, name="", sha256="")
        self._publish("progress", encode(asdict(progress)))
