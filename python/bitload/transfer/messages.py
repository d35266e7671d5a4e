"""The bytes of the file transfer's messages. docs/frame-format.md gives the layout."""

import struct
from enum import IntEnum
from typing import NamedTuple

_MAGIC = b"BF"
_VERSION = 1
_HEADER = struct.Struct(">2sBB4sH")  # magic, version, kind, file id, attempt
OFFER_FIELDS = struct.Struct(">QQ32s")  # size, bytes sent so far, SHA-256; the name follows
DATA_FIELDS = struct.Struct(">Q")  # offset; the bytes follow
STATUS_FIELDS = struct.Struct(">BQ")  # answer, bytes received

FILE_ID_BYTES = 4
ATTEMPTS = 2**16  # the count of attempts wraps here

_PAYLOAD_BYTES = 1000  # long enough to hide the overhead, and short enough to survive a weak link
PIECE_BYTES = _PAYLOAD_BYTES - _HEADER.size - DATA_FIELDS.size


class Kind(IntEnum):
    OFFER = 1
    DATA = 2
    STATUS = 3
    GOODBYE = 4


class Answer(IntEnum):
    GO_ON = 1
    OFFER_AGAIN = 2
    WHOLE = 3
    DAMAGED = 4
    BAD_NAME = 5
    NAME_TAKEN = 6
    NO_ROOM = 7
    CANNOT_WRITE = 8


FAILURES = {
    Answer.DAMAGED: "the checksum does not match; did the file change while it was being sent?",
    Answer.BAD_NAME: "the receiver takes only plain, visible names, unless given one of its own",
    Answer.NAME_TAKEN: "the receiver has another file of that name",
    Answer.NO_ROOM: "the receiver has no room for it",
    Answer.CANNOT_WRITE: "the receiver cannot write it",
}


class Message(NamedTuple):
    kind: int
    file_id: bytes
    attempt: int
    body: bytes = b""

    @classmethod
    def read(cls, payload: bytes) -> "Message":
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
