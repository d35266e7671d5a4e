"""The block that carries feedback over a network."""

import socket
import threading
from contextlib import suppress
from typing import Any

from bitload._checks import whole
from bitload._key import Key, checked_key
from bitload.blocks._pmt.values import Pmt, decode_payload, encode_payload
from bitload.blocks._runtime.block import Block

_POLL_S = 0.1  # the longest that `stop` waits for the reader
_MAX_DATAGRAM_BYTES = 1 << 16


class udp_socket(Block):
    """PDUs on `in` and `out` as UDP datagrams, for a link's feedback or a file's answers.

    With `listen`, it binds `host` and `port`, and sends to whoever it last heard. Otherwise it
    sends there, and hears nobody else. The stock Socket PDU speaks the same, but as a client it
    listens to anyone, on every interface.

    With the same `key` file at both ends, datagrams are encrypted, and only the peer's come out. A
    keyed link protects its own feedback, but not a file's answers, which do not pass through it.
    """

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 52001,
        *,
        listen: bool = False,
        key: Key | None = None,
    ) -> None:
        port = whole("port", port, 1, 65535)
        self._keys = None
        if key is not None:
            from bitload.link.peer.keys.datagrams import KeyedDatagrams

            self._keys = KeyedDatagrams(checked_key(key), listen)
        try:
            family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
            self._socket = socket.socket(family, kind)
            (self._socket.bind if listen else self._socket.connect)(address)
        except OSError as error:
            verb = "listen on" if listen else "reach"
            raise OSError(f"cannot {verb} {host}:{port}: {error.strerror}") from None
        super().__init__("bitload_udp_socket")
        self._socket.settimeout(_POLL_S)
        self._peer = None if listen else address
        self._stopped = threading.Event()
        self._input("in", self._on_pdu, keep=256)
        self._output("out")

    def start(self) -> bool:
        self._stopped.clear()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        self._reader.join()
        return True

    def _read(self) -> None:
        while not self._stopped.is_set():
            with suppress(OSError):  # a time-out, or the peer is not there yet
                datagram, source = self._socket.recvfrom(_MAX_DATAGRAM_BYTES)
                if (payload := self._open(datagram, source)) is None:
                    continue
                self._peer = source
                if payload or not self._keys:  # an empty one only completes a handshake
                    self._publish("out", encode_payload(payload))

    def _open(self, datagram: bytes, source: Any) -> bytes | None:
        if not self._keys:
            return datagram
        with self._lock:
            payload, answers, is_refused = self._keys.open(datagram)
            if is_refused:
                self._reject("the socket", "a datagram is old, or has another key or none")
        self._send(answers, source)
        return payload

    def _on_pdu(self, message: Pmt) -> None:
        if self._peer:
            payload = decode_payload(message)
            self._send(self._keys.seal(payload) if self._keys else [payload], self._peer)

    def _send(self, datagrams: list[bytes], address: Any) -> None:
        for datagram in datagrams:
            with suppress(OSError):  # the link treats it as any other loss
                self._socket.sendto(datagram, address)
