"""Samples over ZeroMQ, from a peer that is not trusted."""

from contextlib import suppress
from typing import Any

import numpy as np
import zmq

from bitload.blocks._base import Block
from bitload.blocks._outbox import Outbox
from gnuradio import gr, zeromq

_POLL_MS = 100
_SILENT_POLLS = 10
_QUEUED_MESSAGES = 64
_MAX_MESSAGE_BYTES = 1 << 19


def sample_sink(endpoint: str) -> Any:
    """Publishes samples at a ZeroMQ endpoint, and drops those that a listener is too slow for."""
    try:
        return zeromq.pub_sink(gr.sizeof_gr_complex, 1, endpoint, _POLL_MS, False, _QUEUED_MESSAGES)
    except RuntimeError as error:
        raise OSError(f"cannot listen on {endpoint}: {error}") from None


class SampleSource(Block):
    """The samples of a `sample_sink`.

    The stock source takes messages of any length, and stops for good at one that is not a whole
    number of samples.
    """

    def __init__(self, endpoint: str) -> None:
        self._endpoint, self._socket = endpoint, zmq.Context.instance().socket(zmq.SUB)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.RCVHWM, _QUEUED_MESSAGES)
        self._socket.setsockopt(zmq.MAXMSGSIZE, _MAX_MESSAGE_BYTES)
        self._socket.subscribe(b"")
        try:
            self._socket.connect(endpoint)
        except zmq.ZMQError as error:
            raise OSError(f"cannot connect to {endpoint}: {error.strerror}") from None
        super().__init__("bitload_sample_source", None, [np.complex64])
        self._outbox, self._silent_polls = Outbox(), 0

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not self._outbox:
            self._fetch()
        return self._outbox.drain(self, output_items[0])

    def _fetch(self) -> None:
        if self._socket.poll(_POLL_MS):
            self._silent_polls, message = 0, self._socket.recv()
            if len(message) % gr.sizeof_gr_complex:
                self._reject(self._endpoint, "the message is not a whole number of samples")
            else:
                self._outbox.add(np.frombuffer(message, np.complex64))
            return
        self._silent_polls += 1
        if self._silent_polls % _SILENT_POLLS == 0:
            # ZeroMQ hangs up on a message that is too long, and does not call again.
            with suppress(zmq.ZMQError):
                self._socket.disconnect(self._endpoint)
            self._socket.connect(self._endpoint)
