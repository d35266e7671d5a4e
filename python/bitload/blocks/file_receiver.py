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
    the name, and an earlier file is kept under a numbered name, unless `overwrite` lets the first
    arrival replace it. A file gets its name only once its SHA-256 has held. `once` takes a single
    file, and `max_bytes` refuses longer ones. Connect the link's `received` to `in`, and carry
    `out` back to the sender. `progress` is as for `file_sender`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] = "received.bin",
        *,
        once: bool = False,
        max_bytes: int | None = None,
        overwrite: bool = False,
    ) -> None:
        self._receiver = FileReceiver(path, once=once, max_bytes=max_bytes, overwrite=overwrite)
        super().__init__("bitload_file_receiver")
        self._reports = Interval(_REPORT_INTERVAL_S)
        self._reported: Progress | None = None  # the last file whose end was announced
        self._texts: set[tuple[str, str, str]] = set()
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
            if loss := self._receiver.abandonment:
                self._warn("stopped", loss)
            self._receiver.close()
        return True

    def _on_payload(self, message: Pmt) -> None:
        earlier = self._receiver.progress
        answer = self._receiver.hear(decode_payload(message))
        progress = self._receiver.progress
        if answer:
            self._publish("out", encode_payload(answer))
        if earlier and earlier.error and earlier is not progress and earlier is not self._reported:
            self._report(earlier)
        if progress and progress is not self._reported:
            if progress.finished:
                self._reported = progress
            if progress.finished or self._reports.due():
                self._report(progress)

    def _report(self, progress: Progress) -> None:
        if progress.error and not self._connected("progress"):
            self._warn("a file was not kept", f"{progress.name}: {progress.error}")
        texts = progress.name, progress.sha256, progress.error
        if len(self._texts) < _MAX_NAMED_FILES:
            self._texts.add(texts)
        if texts not in self._texts:
            progress = replace(progress, name="", sha256="", error=progress.error.split(":")[0])
        self._publish("progress", encode(asdict(progress)))
