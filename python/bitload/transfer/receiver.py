"""The end that stores the file."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Generator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import IO

from bitload._checks import whole
from bitload.files.writing import (
    MAX_NAME_BYTES,
    clear_parts,
    is_stream,
    keep_earlier,
    numbered_names,
    whole_file,
)
from bitload.transfer.disk import holds, is_plain, shown
from bitload.transfer.messages import (
    DATA_FIELDS,
    FAILURES,
    OFFER_FIELDS,
    PIECE_BYTES,
    STATUS_FIELDS,
    Answer,
    Kind,
    Message,
)
from bitload.transfer.progress import Progress

_REPORT_BYTES = 32 * PIECE_BYTES  # often enough for a progress bar, and little reverse traffic


class FileReceiver:
    """Pass every payload to `hear`, and send back what it returns.

    If `path` is a folder, files keep the sender's names. A name that is taken is refused, or with
    `renumber` gets a number. Otherwise `path` is the name, whatever the sender's, and an earlier
    file is kept under a numbered name; `overwrite` replaces the one that no sender brought.
    A file gets its name, or enters a pipe, only once its checksum has held.
    With `once`, offers of other files go unanswered after the first has arrived.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        once: bool = False,
        max_bytes: int | None = None,
        overwrite: bool = False,
        renumber: bool = False,
    ) -> None:
        self._path = Path(path)
        self._once = once
        self._overwrite = overwrite
        self._renumber = renumber
        self._max_bytes = 2**64 if max_bytes is None else whole("max_bytes", max_bytes, 0, 2**64)
        self._keeps_names = self._path.is_dir() or os.fspath(path).endswith((os.sep, "/"))
        self._folder = self._path if self._keeps_names else self._path.parent
        self._is_stream = is_stream(path)
        if self._is_stream:
            self._folder = Path(tempfile.gettempdir())
        if not (self._folder.is_dir() and os.access(self._folder, os.W_OK)):
            raise ValueError(f"{self._folder} is not a folder that can be written to")
        clear_parts(self._folder)
        self.progress: Progress | None = None
        self._offered_name = ""
        self.sender_left = False
        self._file_id = b""
        self._answer = Answer.OFFER_AGAIN
        self._writer: Generator[None, bytes, None] | None = None
        self._gap_reported: tuple[bytes, int] | None = None

    def hear(self, payload: bytes) -> bytes | None:
        message = Message.read(payload)
        answer = None
        if message.kind == Kind.OFFER:
            answer = self._on_offer(message)
        elif message.kind == Kind.DATA:
            answer = self._on_data(message)
        elif (message.kind, message.file_id) == (Kind.GOODBYE, self._file_id):
            self.sender_left = True
        if answer is None:
            return None
        known = message.file_id == self._file_id
        received = self.progress.received if known and self.progress else 0
        status = STATUS_FIELDS.pack(answer, received)
        return message._replace(kind=Kind.STATUS, body=status).pack()

    @property
    def abandonment(self) -> str:
        """What would be lost by giving up now. It is empty between files."""
        if not (self._writer and self.progress):
            return ""
        share = f"{self.progress.received:,} of {self.progress.size:,} bytes"
        return f"abandoned: {share} of {self._offered_name} had come"

    def close(self) -> None:
        """Give up an unfinished file, and leave nothing of it on the disk."""
        if self._writer:
            with suppress(OSError):
                self._writer.close()
            self._writer = None
            self._file_id = b""

    def _on_offer(self, message: Message) -> Answer | None:
        size, sent, digest, name = message.fields(OFFER_FIELDS)
        if self._once and self._answer == Answer.WHOLE:
            return self._answer if message.file_id == self._file_id else None
        self._gap_reported = None
        # An offer from the start of a file that is over and done with is a new try.
        if message.file_id != self._file_id or not (self._writer or sent):
            if self._writer and self.progress:
                self.progress.error = self.abandonment + ", and then another file was offered"
            self.close()
            self._offered_name = shown(name[:MAX_NAME_BYTES])
            self._file_id = message.file_id
            self.sender_left = False
            self._begin(Progress(self._offered_name, size, digest.hex()), name)
        assert self.progress
        if self._writer and sent > self.progress.received:
            return Answer.OFFER_AGAIN
        return self._answer

    def _on_data(self, message: Message) -> Answer | None:
        offset, piece = message.fields(DATA_FIELDS)
        progress = self.progress if message.file_id == self._file_id else None
        if progress and (progress.finished or offset < progress.received):
            return None
        if not progress or offset > progress.received:
            gap = (message.file_id, message.attempt)
            if gap == self._gap_reported:
                return None
            self._gap_reported = gap
            return Answer.OFFER_AGAIN
        if offset + len(piece) > progress.size:
            raise ValueError("the sender sends more than it offered")
        self._write(progress, piece)
        report = offset // _REPORT_BYTES != progress.received // _REPORT_BYTES
        return self._answer if report or progress.finished else None

    def _begin(self, progress: Progress, name: bytes) -> None:
        self.progress = progress
        self._answer = Answer.GO_ON
        if self._keeps_names and not is_plain(name):
            return self._end(progress, Answer.BAD_NAME)
        target = self._folder / progress.name if self._keeps_names else self._path
        self._writer = self._pour(progress) if self._is_stream else self._store(progress, target)
        return self._write(progress, None)

    def _write(self, progress: Progress, piece: bytes | None) -> None:
        assert self._writer
        try:
            if piece is None:
                next(self._writer)
            else:
                self._writer.send(piece)
        except StopIteration:
            self._end(progress, Answer.WHOLE)
        except _RefusedError as refusal:
            self._end(progress, refusal.args[0])
        except OSError as error:
            self._end(progress, Answer.CANNOT_WRITE)
            progress.error += f": {error.strerror}"

    def _store(self, progress: Progress, target: Path) -> Generator[None, bytes, None]:
        if self._renumber:
            names = chain([target], numbered_names(target))
            target = next(n for n in names if not os.path.lexists(n) or holds(n, progress))
        progress.name = shown(os.fsencode(target))
        if holds(target, progress):
            progress.received = progress.size
            return
        self._check_name_is_free(target)
        with whole_file(target) as file:
            yield from self._fill(file, progress)
            self._check_name_is_free(target)
            if not self._overwrite:
                keep_earlier(target)

    def _pour(self, progress: Progress) -> Generator[None, bytes, None]:
        """A pipe gives nothing back, so the file waits on the disk until it is whole."""
        with tempfile.TemporaryFile() as file:
            yield from self._fill(file, progress)
            file.seek(0)
            with whole_file(self._path) as stream:
                shutil.copyfileobj(file, stream)

    def _fill(self, file: IO[bytes], progress: Progress) -> Generator[None, bytes, None]:
        if progress.size > min(self._max_bytes, shutil.disk_usage(self._folder).free):
            raise _RefusedError(Answer.NO_ROOM)
        checksum = hashlib.sha256()
        while progress.received < progress.size:
            piece = yield
            file.write(piece)
            checksum.update(piece)
            progress.received += len(piece)
        if checksum.hexdigest() != progress.sha256:
            raise _RefusedError(Answer.DAMAGED)

    def _check_name_is_free(self, target: Path) -> None:
        if self._keeps_names and os.path.lexists(target):
            raise _RefusedError(Answer.NAME_TAKEN)

    def _end(self, progress: Progress, answer: Answer) -> None:
        self._writer = None
        self._answer = answer
        progress.whole = answer == Answer.WHOLE
        self._overwrite &= not progress.whole
        progress.error = FAILURES.get(answer, "")


class _RefusedError(Exception):
    """Carries the receiver's answer out of the block that writes the file."""
