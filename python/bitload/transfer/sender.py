"""The end that has the file."""

import hashlib
import os
from pathlib import Path

from bitload.transfer.disk import sha256_of, shown
from bitload.transfer.messages import (
    ATTEMPTS,
    DATA_FIELDS,
    FAILURES,
    FILE_ID_BYTES,
    OFFER_FIELDS,
    PIECE_BYTES,
    STATUS_FIELDS,
    Answer,
    Kind,
    Message,
)
from bitload.transfer.progress import Progress


class FileSender:
    """Send what `next_payload` gives, pass it every answer, and `nudge` it now and then."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        if self._path.exists() and not self._path.is_file():
            raise ValueError(f"{self._path} is not a regular file")
        digest = sha256_of(self._path)
        self._name = os.fsencode(self._path.name)
        self.progress = Progress(shown(self._name), self._path.stat().st_size, digest.hex())
        # The same file has the same id, so a restarted sender carries on where it stopped.
        self._file_id = hashlib.sha256(digest + self._name).digest()[:FILE_ID_BYTES]
        self._attempt = 0
        self._sent = 0  # bytes
        self._accepted = False
        self._answered = False
        self._due: Kind | None = Kind.OFFER

    def next_payload(self) -> bytes | None:
        kind = self._due
        self._due = None
        if kind == Kind.GOODBYE:
            return self._pack(kind)
        if self.progress.finished:
            return None
        if kind == Kind.OFFER:
            digest = bytes.fromhex(self.progress.sha256)
            offer = OFFER_FIELDS.pack(self.progress.size, self._sent, digest)
            return self._pack(kind, offer + self._name)
        return self._next_piece() if self._accepted and self._sent < self.progress.size else None

    def nudge(self) -> None:
        """Ask the receiver where it stands, unless it has answered since the last nudge."""
        if not self._answered and not self.progress.finished:
            self._due = Kind.OFFER
        self._answered = False

    def hear(self, payload: bytes) -> None:
        message = Message.read(payload)
        is_our_status = message.kind == Kind.STATUS and message.file_id == self._file_id
        if not is_our_status or self.progress.finished:
            return
        answer, received, _ = message.fields(STATUS_FIELDS)
        if received > self.progress.size or answer not in list(Answer):
            raise ValueError("the receiver's answer makes no sense")
        if message.attempt != self._attempt and answer != Answer.WHOLE:
            return
        self._answered = True
        self.progress.received = received
        if answer == Answer.GO_ON:
            self._accepted = True
            self._sent = max(self._sent, received)
        elif answer == Answer.OFFER_AGAIN:
            self._attempt = (self._attempt + 1) % ATTEMPTS
            self._accepted = False
            self._sent = 0
            self._due = Kind.OFFER
        else:
            self.progress.whole = answer == Answer.WHOLE
            self.progress.error = FAILURES.get(answer, "")
            self._due = Kind.GOODBYE

    def _next_piece(self) -> bytes | None:
        offset = self._sent
        try:
            with open(self._path, "rb", buffering=0) as file:
                file.seek(offset)
                piece = file.read(min(PIECE_BYTES, self.progress.size - offset))
        except OSError as error:
            self.progress.error = f"it can no longer be read: {error.strerror}"
            return None
        if not piece:
            self.progress.error = "it shrank while it was being sent"
            return None
        self._sent += len(piece)
        return self._pack(Kind.DATA, DATA_FIELDS.pack(offset) + piece)

    def _pack(self, kind: Kind, body: bytes = b"") -> bytes:
        return Message(kind, self._file_id, self._attempt, body).pack()
