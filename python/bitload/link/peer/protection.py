"""The outermost wrapping of a message: none on an open link, and one of `keys` on a keyed link."""

# The first byte of each kind of wrapping.
INITIATION = b"\x40"
RESPONSE = b"\x41"
ENCRYPTED = b"\x42"
AUTHENTICATED = b"\x43"
ENCRYPTED_BROADCAST = b"\x44"
AUTHENTICATED_BROADCAST = b"\x45"

COUNTER_BYTES = 4
TAG_BYTES = 16
SALT_BYTES = 8  # of a broadcast: two starts share a key with a chance of 2**-64


class WrongKeyError(ValueError):
    """The sender has another key or none, or other values of `encrypt` and `broadcast`."""


class Protection:
    """That of an open link, and the interface of a keyed one."""

    overhead_bytes = 0  # of each message
    responses_accepted = 0

    @property
    def is_ready(self) -> bool:
        """Whether messages can be sealed."""
        return True

    @property
    def owes_response(self) -> bool:
        return False

    def take_response(self) -> list[bytes]:
        """The answer to the peer's handshake, if one is owed."""
        return []

    def initiation(self, peer_is_silent: bool) -> list[bytes]:
        """The start of a handshake, if one is needed. A silent peer may have lost its keys."""
        return []

    def seal(self, messages: list[bytes]) -> list[bytes]:
        """As they go on the air; none, unless `is_ready`."""
        return messages

    def open(self, data: bytes) -> bytes | None:
        """The message inside. None if there is none to act on, as in a handshake or a replay."""
        if INITIATION <= data[:1] <= AUTHENTICATED_BROADCAST:
            raise WrongKeyError
        return data

    def trust_latest(self) -> None:
        """The message last opened was the peer's, so answers may go under its keys."""
