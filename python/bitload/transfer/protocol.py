"""A file over a link's payloads: the sender offers it, the receiver says where to start and how far
it has got, and at last whether the checksum held.

The link repairs ordinary losses. This layer mends what it cannot, such as a restart of either end,
by going back to the first missing byte. docs/radios.md gives the layout.
"""

import hashlib
import os
import shutil
import struct
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from bitload._checks import whole
from bitload.files.writing import whole_file

_MAGIC, _VERSION = b"BF", 1
_HEADER = struct.Struct(">2sBB4sH")  # magic, version, kind, file id, attempt
_OFFER = struct.Struct(">QQ32s")  # size, bytes sent so far, SHA-256; the name follows
_DATA = struct.Struct(">Q")  # offset; the bytes follow
_STATUS = struct.Struct(">BQ")  # answer, bytes received

_PIECE_BYTES = 1000 - _HEADER.size - _DATA.size
_REPORT_BYTES = 32 * _PIECE_BYTES
_MAX_NAME_BYTES = 255


class _Kind(IntEnum):
    OFFER = 1
    DATA = 2
    STATUS = 3
    GOODBYE = 4


class _Answer(IntEnum):
    GO_ON = 1
    OFFER_AGAIN = 2
    WHOLE = 3
    DAMAGED = 4
    BAD_NAME = 5
    NAME_TAKEN = 6
    NO_ROOM = 7
    CANNOT_WRITE = 8


_FAILURES = {
    _Answer.DAMAGED: "the checksum does not match; did the file change while it was being sent?",
    _Answer.BAD_NAME: "the receiver takes only plain, visible names, unless given one of its own",
    _Answer.NAME_TAKEN: "the receiver has another file of that name",
    _Answer.NO_ROOM: "the receiver has no room for it",
    _Answer.CANNOT_WRITE: "the receiver cannot write it",
}


@dataclass
class Progress:
    """One file's journey, as either end sees it. `received` counts bytes at the receiver."""

    name: str
    size: int
    sha256: str
    received: int = 0
    whole: bool = False
    error: str = ""

    @property
    def finished(self) -> bool:
        return self.whole or bool(self.error)


class _Message(NamedTuple):
    kind: int
    file_id: bytes
    attempt: int
    body: bytes = b""

    @classmethod
    def read(cls, payload: bytes) -> "_Message":
        if len(payload) < _HEADER.size or not payload.startswith(_MAGIC):
            raise ValueError("the payload is no part of a file")
        _, version, kind, file_id, attempt = _HEADER.unpack_from(payload)
        if version != _VERSION:
            raise ValueError(f"the peer sends files in format {version}, not {_VERSION}")
        return cls(kind, file_id, attempt, payload[_HEADER.size :])

    def pack(self) -> bytes:
        return _HEADER.pack(_MAGIC, _VERSION, self.kind, self.file_id, self.attempt) + self.body

    def fields(self, layout: struct.Struct) -> tuple:
        """The fixed fields of the body, and then the bytes after them."""
        if len(self.body) < layout.size:
            raise ValueError("the file message is cut short")
        return (*layout.unpack_from(self.body), self.body[layout.size :])


class FileSender:
    """Send what `next_payload` gives, pass it every answer, and `nudge` it now and then."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        if self._path.exists() and not self._path.is_file():
            raise ValueError(f"{self._path} is not a regular file")
        digest = _sha256(self._path)
        self._name = os.fsencode(self._path.name)
        self.progress = Progress(_printable(self._name), self._path.stat().st_size, digest.hex())
        # The same file has the same id, so a restarted sender carries on where it stopped.
        self._file_id = hashlib.sha256(digest + self._name).digest()[:4]
        self._attempt = self._sent = 0
        self._accepted = self._answered = False
        self._due: _Kind | None = _Kind.OFFER

    def next_payload(self) -> bytes | None:
        kind, self._due = self._due, None
        if kind == _Kind.GOODBYE:
            return self._pack(kind)
        if self.progress.finished:
            return None
        if kind == _Kind.OFFER:
            offer = _OFFER.pack(self.progress.size, self._sent, bytes.fromhex(self.progress.sha256))
            return self._pack(kind, offer + self._name)
        return self._next_piece() if self._accepted and self._sent < self.progress.size else None

    def nudge(self) -> None:
        """Ask the receiver where it stands, unless it has answered since the last nudge."""
        if not self._answered and not self.progress.finished:
            self._due = _Kind.OFFER
        self._answered = False

    def hear(self, payload: bytes) -> None:
        message = _Message.read(payload)
        if message[:2] != (_Kind.STATUS, self._file_id) or self.progress.finished:
            return
        answer, received, _ = message.fields(_STATUS)
        if received > self.progress.size or answer not in list(_Answer):
            raise ValueError("the receiver's answer makes no sense")
        if message.attempt != self._attempt and answer != _Answer.WHOLE:
            return
        self._answered, self.progress.received = True, received
        if answer == _Answer.GO_ON:
            self._accepted, self._sent = True, max(self._sent, received)
        elif answer == _Answer.OFFER_AGAIN:
            self._attempt = (self._attempt + 1) % 2**16
            self._accepted, self._sent, self._due = False, 0, _Kind.OFFER
        else:
            self.progress.whole = answer == _Answer.WHOLE
            self.progress.error, self._due = _FAILURES.get(answer, ""), _Kind.GOODBYE

    def _next_piece(self) -> bytes | None:
        offset = self._sent
        try:
            with open(self._path, "rb", buffering=0) as file:
                file.seek(offset)
                piece = file.read(min(_PIECE_BYTES, self.progress.size - offset))
        except OSError as error:
            self.progress.error = f"it can no longer be read: {error.strerror}"
            return None
        if not piece:
            self.progress.error = "it shrank while it was being sent"
            return None
        self._sent += len(piece)
        return self._pack(_Kind.DATA, _DATA.pack(offset) + piece)

    def _pack(self, kind: _Kind, body: bytes = b"") -> bytes:
        return _Message(kind, self._file_id, self._attempt, body).pack()


class FileReceiver:
    """Pass every payload to `hear`, and send back what it returns.

    If `path` is a folder, files keep the sender's names and replace nothing. Otherwise `path` is
    the name, whatever the sender's. A file gets its name only once its checksum has held.
    With `once`, offers of other files go unanswered after the first has arrived.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, once: bool = False, max_bytes: int | None = None
    ) -> None:
        self._path, self._once = Path(path), once
        self._max_bytes = 2**64 if max_bytes is None else whole("max_bytes", max_bytes, 0, 2**64)
        self._keeps_names = self._path.is_dir() or os.fspath(path).endswith(os.sep)
        self._folder = self._path if self._keeps_names else self._path.parent
        if not (self._folder.is_dir() and os.access(self._folder, os.W_OK)):
            raise ValueError(f"{self._folder} is not a folder that can be written to")
        self.progress: Progress | None = None
        self.sender_left = False
        self._file_id, self._answer = b"", _Answer.OFFER_AGAIN
        self._writer: Generator[None, bytes, None] | None = None
        self._gap_reported: tuple[bytes, int] | None = None

    def hear(self, payload: bytes) -> bytes | None:
        message, answer = _Message.read(payload), None
        if message.kind == _Kind.OFFER:
            answer = self._on_offer(message)
        elif message.kind == _Kind.DATA:
            answer = self._on_data(message)
        elif message[:2] == (_Kind.GOODBYE, self._file_id):
            self.sender_left = True
        if answer is None:
            return None
        known = message.file_id == self._file_id
        status = _STATUS.pack(answer, self.progress.received if known and self.progress else 0)
        return message._replace(kind=_Kind.STATUS, body=status).pack()

    def close(self) -> None:
        """Give up an unfinished file, and leave nothing of it on the disk."""
        if self._writer:
            with suppress(OSError):
                self._writer.close()
            self._writer, self._file_id = None, b""

    def _on_offer(self, message: _Message) -> _Answer | None:
        size, sent, digest, name = message.fields(_OFFER)
        if self._once and self._answer == _Answer.WHOLE:
            return self._answer if message.file_id == self._file_id else None
        self._gap_reported = None
        # An offer from the start of a file that is over and done with is a new try.
        if message.file_id != self._file_id or not (self._writer or sent):
            self.close()
            self._file_id, self.sender_left = message.file_id, False
            self._begin(Progress(_printable(name[:_MAX_NAME_BYTES]), size, digest.hex()), name)
        assert self.progress
        if self._writer and sent > self.progress.received:
            return _Answer.OFFER_AGAIN
        return self._answer

    def _on_data(self, message: _Message) -> _Answer | None:
        offset, piece = message.fields(_DATA)
        progress = self.progress if message.file_id == self._file_id else None
        if progress and (progress.finished or offset < progress.received):
            return None
        if not progress or offset > progress.received:
            gap, self._gap_reported = self._gap_reported, (message.file_id, message.attempt)
            return None if gap == self._gap_reported else _Answer.OFFER_AGAIN
        if offset + len(piece) > progress.size:
            raise ValueError("the sender sends more than it offered")
        self._write(progress, piece)
        report = offset // _REPORT_BYTES != progress.received // _REPORT_BYTES
        return self._answer if report or progress.finished else None

    def _begin(self, progress: Progress, name: bytes) -> None:
        self.progress, self._answer = progress, _Answer.GO_ON
        if self._keeps_names and not _is_plain(name):
            return self._end(progress, _Answer.BAD_NAME)
        target = self._folder / progress.name if self._keeps_names else self._path
        progress.name = _printable(os.fsencode(target))
        self._writer = self._store(progress, target)
        return self._write(progress, None)

    def _write(self, progress: Progress, piece: bytes | None) -> None:
        assert self._writer
        try:
            next(self._writer) if piece is None else self._writer.send(piece)
        except StopIteration:
            self._end(progress, _Answer.WHOLE)
        except _RefusedError as refusal:
            self._end(progress, refusal.args[0])
        except OSError as error:
            self._end(progress, _Answer.CANNOT_WRITE)
            progress.error += f": {error.strerror}"

    def _store(self, progress: Progress, target: Path) -> Generator[None, bytes, None]:
        if _holds(target, progress):
            progress.received = progress.size
            return
        self._check_name_is_free(target)
        if progress.size > min(self._max_bytes, shutil.disk_usage(self._folder).free):
            raise _RefusedError(_Answer.NO_ROOM)
        with whole_file(target) as file:
            checksum = hashlib.sha256()
            while progress.received < progress.size:
                piece = yield
                file.write(piece)
                checksum.update(piece)
                progress.received += len(piece)
            if checksum.hexdigest() != progress.sha256:
                raise _RefusedError(_Answer.DAMAGED)
            self._check_name_is_free(target)

    def _check_name_is_free(self, target: Path) -> None:
        if self._keeps_names and os.path.lexists(target):
            raise _RefusedError(_Answer.NAME_TAKEN)

    def _end(self, progress: Progress, answer: _Answer) -> None:
        self._writer, self._answer = None, answer
        progress.whole, progress.error = answer == _Answer.WHOLE, _FAILURES.get(answer, "")


class _RefusedError(Exception):
    """Carries the receiver's answer out of the block that writes the file."""


def _printable(name: bytes) -> str:
    text = name.decode(errors="surrogateescape")
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _is_plain(name: bytes) -> bool:
    """Whether the name stays in its folder, shows in a listing, and cannot pass for an option."""
    visible = _printable(name).encode() == name and name[:1] not in b".- "
    return visible and len(name) <= _MAX_NAME_BYTES and b"/" not in name and b"\\" not in name


def _holds(path: Path, wanted: Progress) -> bool:
    same_size = path.is_file() and path.stat().st_size == wanted.size
    return same_size and _sha256(path).hex() == wanted.sha256


def _sha256(path: Path) -> bytes:
    checksum = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            checksum.update(block)
    return checksum.digest()
