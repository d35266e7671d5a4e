"""The handshake Noise_NNpsk0_25519_ChaChaPoly_SHA256 (Perrin, The Noise Protocol Framework, 2018).

    -> psk, e
    <- e, ee

Both messages have empty payloads. Each reader raises `InvalidTag` or ValueError for any other.
"""

import hashlib
from copy import copy
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

_PROTOCOL = b"Noise_NNpsk0_25519_ChaChaPoly_SHA256"
_BYTES = 32  # of a key, a public key and a hash


class TransportKeys(NamedTuple):
    sending: bytes
    receiving: bytes


def nonce(counter: int) -> bytes:
    return (counter << 32).to_bytes(12, "little")


def derive(salt: bytes, secret: bytes, count: int, info: bytes = b"") -> list[bytes]:
    """So many keys, by HKDF (RFC 5869)."""
    output = HKDF(SHA256(), count * _BYTES, salt, info).derive(secret)
    return [output[start : start + _BYTES] for start in range(0, len(output), _BYTES)]


class _SymmetricState:
    """As in section 5.2 of the framework, after the token `psk`."""

    def __init__(self, psk: bytes, prologue: bytes) -> None:
        self._chaining_key = self._hash = hashlib.sha256(_PROTOCOL).digest()
        self._mix_hash(prologue)
        self._chaining_key, to_hash, self._key = derive(self._chaining_key, psk, 3)
        self._mix_hash(to_hash)

    def mix_ephemeral(self, public_key: bytes) -> None:
        self._mix_hash(public_key)
        self._mix_key(public_key)

    def mix_shared_secret(self, own: X25519PrivateKey, other: bytes) -> None:
        self._mix_key(own.exchange(X25519PublicKey.from_public_bytes(other)))

    def write_tag(self) -> bytes:
        tag = ChaCha20Poly1305(self._key).encrypt(nonce(0), b"", self._hash)
        self._mix_hash(tag)
        return tag

    def read_tag(self, tag: bytes) -> None:
        ChaCha20Poly1305(self._key).decrypt(nonce(0), tag, self._hash)
        self._mix_hash(tag)

    def split(self) -> TransportKeys:
        """As the initiator uses them."""
        return TransportKeys(*derive(self._chaining_key, b"", 2))

    def _mix_hash(self, data: bytes) -> None:
        self._hash = hashlib.sha256(self._hash + data).digest()

    def _mix_key(self, secret: bytes) -> None:
        self._chaining_key, self._key = derive(self._chaining_key, secret, 2)


class Initiator:
    """Send `message` until a response is accepted."""

    def __init__(self, psk: bytes, prologue: bytes) -> None:
        self._ephemeral, public_key = _new_ephemeral()
        self._state = _SymmetricState(psk, prologue)
        self._state.mix_ephemeral(public_key)
        self.message = public_key + self._state.write_tag()

    def accept(self, response: bytes) -> TransportKeys:
        state = copy(self._state)  # a false response must not spoil it for the true one
        state.mix_ephemeral(response[:_BYTES])
        state.mix_shared_secret(self._ephemeral, response[:_BYTES])
        state.read_tag(response[_BYTES:])
        return state.split()


def respond(psk: bytes, prologue: bytes, initiation: bytes) -> tuple[bytes, TransportKeys]:
    """The response, and the keys. An initiation may be a replay: only their use shows otherwise."""
    state = _SymmetricState(psk, prologue)
    state.mix_ephemeral(initiation[:_BYTES])
    state.read_tag(initiation[_BYTES:])
    ephemeral, public_key = _new_ephemeral()
    state.mix_ephemeral(public_key)
    state.mix_shared_secret(ephemeral, initiation[:_BYTES])
    response = public_key + state.write_tag()
    initiators = state.split()
    return response, TransportKeys(sending=initiators.receiving, receiving=initiators.sending)


def _new_ephemeral() -> tuple[X25519PrivateKey, bytes]:
    key = X25519PrivateKey.generate()
    return key, key.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw)
