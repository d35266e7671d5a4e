"""A transceiver, wired to its traffic and to its feedback path."""

from collections import deque
from itertools import pairwise
from typing import Any

from bitload.blocks._pmt.values import Pmt, decode, symbol
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.lifetime import TopBlock
from bitload.blocks.file_receiver import file_receiver
from bitload.blocks.file_sender import file_sender
from bitload.blocks.ip_guard import ip_guard
from bitload.blocks.transceiver import transceiver
from bitload.blocks.udp_socket import udp_socket
from bitload.files.iq import SigmfWriter
from bitload.node.interface import open_interface
from bitload.node.recorder import Recorder
from bitload.transfer import Progress


class Reports(Block):
    """Keeps the latest `progress` messages of a file block, for the main thread to take."""

    def __init__(self) -> None:
        super().__init__("bitload_reports")
        self.waiting: deque[Progress] = deque(maxlen=32)
        self._input("progress", self._on_progress, keep=256)

    def _on_progress(self, message: Pmt) -> None:
        self.waiting.append(Progress(**decode(message)))


class Node(TopBlock):
    """One end of a link. It takes the transceiver's keywords; connect that to a radio.

    With `feedback_path`, a host and port at which the sender of a file listens, samples go only
    from the sender to the receiver. The link's feedback returns by UDP on that port, and the
    receiver's answers on the next. A key protects both.
    """

    def __init__(self, feedback_path: tuple[str, int] | None = None, **settings: Any) -> None:
        self.transceiver = transceiver(feedback="pdu" if feedback_path else "air", **settings)
        super().__init__("bitload node")
        self.reports = Reports()
        self._feedback_path = feedback_path

    def connect_antennas(self, *chain: Any) -> None:
        """Connect each block to the next, with a stream for each antenna."""
        for source, sink in pairwise(chain):
            for port in range(source.output_signature().min_streams()):
                self.connect((source, port), (sink, port))

    @property
    def sender_left(self) -> bool:
        """Whether the sender of the file being received has said goodbye."""
        return bool(self._receiver.stats["sender_left"])

    def send_file(self, path: str) -> None:
        sender = file_sender(path)
        self._wire(self.transceiver, "ready", sender, "ready")
        self._wire(sender, "progress", self.reports, "progress")
        self._wire(sender, "out", self.transceiver, "send")
        if answers := self._open_feedback_path(listen=True):
            self._wire(answers, "out", sender, "in")
        else:
            self._wire(self.transceiver, "received", sender, "in")

    def receive_files(self, path: str, **settings: Any) -> None:
        receiver = self._receiver = file_receiver(path, **settings)
        self._wire(self.transceiver, "received", receiver, "in")
        self._wire(receiver, "progress", self.reports, "progress")
        if answers := self._open_feedback_path(listen=False):
            self._wire(receiver, "out", answers, "in")
        else:
            self._wire(receiver, "out", self.transceiver, "send")

    def bridge(self, name: str, mtu: int | None, ip: str | None) -> None:
        interface = open_interface(name, mtu, ip)
        self._wire(interface, "pdus", self.transceiver, "send")
        guard = ip_guard(name)
        self._wire(self.transceiver, "received", guard, "in")
        self._wire(guard, "out", interface, "pdus")

    def record(self, source: Any, writer: SigmfWriter) -> None:
        recorder = Recorder(writer, lambda: self.transceiver.station.samples_heard)
        self.connect(source, recorder)
        self.transceiver.watch(recorder)

    def _open_feedback_path(self, *, listen: bool) -> udp_socket | None:
        """Wire the feedback's socket, and return the one for the answers."""
        if not self._feedback_path:
            return None
        host, port = self._feedback_path
        feedback = udp_socket(host, port, listen=listen)
        self._wire(self.transceiver, "feedback_out", feedback, "in")
        self._wire(feedback, "out", self.transceiver, "feedback_in")
        key = self.transceiver.station.modem.settings.key
        return udp_socket(host, port + 1, listen=listen, key=key)

    def _wire(self, source: Any, output: str, sink: Any, port: str) -> None:
        self.msg_connect(source, symbol(output), sink, symbol(port))
