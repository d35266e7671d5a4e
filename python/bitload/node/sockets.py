"""Samples over ZeroMQ, in the form of the stock PUSH Sink and PULL Source.

Those blocks will not do here. The source takes messages of any length, and stops for good at one
that is not a whole number of samples; the sink can hang if its peer leaves just as it sends.

A message for several antennas starts with a byte that counts them, so it is never taken for one
antenna's samples. Their samples follow, interleaved.
"""

from contextlib import suppress

import numpy as np
import zmq

from bitload._profile import MAX_ANTENNAS
from bitload.blocks._runtime.antennas import stacked
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.outbox import Outbox
from gnuradio import gr

_POLL_MS = 100  # the longest that a block waits, and so delays a flowgraph's stop
_SILENT_POLLS = 30  # three seconds, after which the connection counts as lost
_QUEUED_MESSAGES = 4  # a longer queue would delay feedback
_MAX_MESSAGE_BYTES = 1 << 22  # above any stream buffer; bounds what a peer can make us hold


class SampleSink(Block):
    """Offers samples at an endpoint. A slow peer slows the stream, and loses none of it."""

    def __init__(self, endpoint: str, antennas: int = 1) -> None:
        self._socket = _bounded_socket(zmq.PUSH)
        try:
            self._socket.bind(endpoint)
        except zmq.ZMQError as error:
            raise OSError(f"cannot listen on {endpoint}: {zmq.strerror(error.errno)}") from None
        super().__init__("bitload_sample_sink", [np.complex64] * antennas, None)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples = stacked(input_items)
        count = b"" if samples.ndim == 1 else bytes([len(samples)])
        with suppress(zmq.Again):
            self._socket.send(count + samples.T.tobytes())
            self.consume_each(samples.shape[-1])
        return 0


class SampleSource(Block):
    """The samples of a `SampleSink`, which is not trusted."""

    def __init__(self, endpoint: str, antennas: int = 1) -> None:
        self._endpoint = endpoint
        self._antennas = antennas
        self._socket = _bounded_socket(zmq.PULL)
        try:
            self._socket.connect(endpoint)
        except zmq.ZMQError as error:
            raise OSError(f"cannot connect to {endpoint}: {zmq.strerror(error.errno)}") from None
        super().__init__("bitload_sample_source", None, [np.complex64] * antennas)
        self._outbox = Outbox()
        self._silent_polls = 0

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not self._outbox:
            try:
                self._take(self._socket.recv())
            except zmq.Again:
                self._bear_silence()
        return self._outbox.drain(self, *output_items)

    def _take(self, message: bytes) -> None:
        self._silent_polls = 0
        try:
            sent = _samples_in(message)
        except ValueError as error:
            self._reject(self._endpoint, error)
            return
        # The peer may have been told of other antennas: then some are not heard, or hear nothing.
        heard = np.zeros((len(sent), self._antennas), np.complex64)
        heard[:, : sent.shape[1]] = sent[:, : self._antennas]
        self._outbox.add(heard if self._antennas > 1 else heard[:, 0])

    def _bear_silence(self) -> None:
        """ZeroMQ hangs up on a message that is too long, and would never call again."""
        self._silent_polls += 1
        if self._silent_polls % _SILENT_POLLS == 0:
            with suppress(zmq.ZMQError):
                self._socket.disconnect(self._endpoint)
            self._socket.connect(self._endpoint)


def _samples_in(message: bytes) -> np.ndarray:
    """[sample, antenna]."""
    antennas = 1
    if len(message) % gr.sizeof_gr_complex == 1 and 1 < message[0] <= MAX_ANTENNAS:
        antennas, message = message[0], message[1:]
    if len(message) % (antennas * gr.sizeof_gr_complex):
        raise ValueError("the message is not a whole number of samples")
    return np.frombuffer(message, np.complex64).reshape(-1, antennas)


def _bounded_socket(kind: int) -> zmq.Socket:
    socket: zmq.Socket = zmq.Context.instance().socket(kind)
    socket.linger = 0
    socket.maxmsgsize = _MAX_MESSAGE_BYTES
    socket.sndhwm = socket.rcvhwm = _QUEUED_MESSAGES
    socket.sndtimeo = socket.rcvtimeo = _POLL_MS
    return socket
