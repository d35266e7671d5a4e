"""The block that carries feedback over a network."""

import socket
import threading
from contextlib import suppress

from bitload._checks import whole
from bitload.blocks._pmt.values import Pmt, decode_payload, encode_payload
from bitload.blocks._runtime.block import Block

_POLL_S = 0.1  # the longest that `stop` waits for the reader
_MAX_DATAGRAM_BYTES = 1 << 16


class udp_socket(Block):
    """PDUs on `in` and `out` as UDP datagrams, for a link's feedback or a file's answers.

    With `listen`, it binds `host` and `port`, and sends to whoever it last heard. Otherwise it
    sends there, and hears nobody else. The stock Socket PDU speaks the same, but as a client it
    listens to anyone, on every interface.
    """

    def __init__(self, host: str = "127.0.0.1", port: int = 52001, *, listen: bool = False) -> None:
        port = whole("port", port, 1, 65535)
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
                datagram, self._peer = self._socket.recvfrom(_MAX_DATAGRAM_BYTES)
                self._publish("out", encode_payload(datagram))

    def _on_pdu(self, message: Pmt) -> None:
        if self._peer:
            with suppress(OSError):  # the link treats it as any other loss
                self._socket.sendto(decode_payload(message), self._peer)
