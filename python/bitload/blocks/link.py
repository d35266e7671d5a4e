"""The link block: the message ports of a `Modem`."""

import sys
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from bitload._declaration import init_takes
from bitload.allocators import refuse_import
from bitload.blocks._diagnosis import DiagnosisLog
from bitload.blocks._link_controls import LinkControls
from bitload.blocks._lockstep import LockStep, Partner
from bitload.blocks._pmt.credit import Credit
from bitload.blocks._pmt.monitor import Monitor
from bitload.blocks._pmt.tables import decode_table
from bitload.blocks._pmt.values import Pmt, decode, decode_payload, encode, encode_payload
from bitload.blocks._runtime import scheduler
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.ticker import Interval
from bitload.blocks._runtime.wiring import wired_to
from bitload.blocks._settings import LinkSettings
from bitload.blocks._station import Ports, Station
from bitload.blocks._stats import LinkBlockStats
from bitload.blocks.allocator import allocator
from bitload.blocks.byte_receiver import byte_receiver
from bitload.blocks.transmitter import transmitter
from bitload.link.adaptation.loading import Request
from bitload.link.identification import Identification
from bitload.modem import Modem

_STATS_INTERVAL_S = 0.5
_MONITOR_INTERVAL_S = 0.1  # as often as the dashboard redraws
_MAX_WAITING_PAYLOADS = 4096  # on `send`: 16 MB at most, and far more than `ready` ever allows


class link(LinkControls, Block):
    """The protocol: link adaptation (the table and the code rate) and, if asked, ARQ.

    It takes the keywords of `bitload.Modem`. Wire a receiver's `heard` to `heard`, `frame` to a
    transmitter's `frame`, `request` to an allocator's `csi`, and the allocator's `table` to
    `table`. A `method` given here goes with each request; otherwise the allocator's own holds.

    Payloads go in on `send` and come out on `received`. `ready` tells a source how many it may have
    sent. With `feedback="pdu"`, carry `feedback_out` to the peer's `feedback_in`. `config` takes a
    dict of changes, and `stats` and `monitor` report. It ends when its stream does.

    In a simulation, give both ends the same `lockstep`: the feedback delay, in samples.
    """

    @init_takes(LinkSettings)
    def __init__(
        self, method: str | None, lockstep: int, sample_rate: float, callsign: str, **keywords: Any
    ) -> None:
        modem = Modem(method=_named(method), **keywords)
        super().__init__("bitload_link")
        ports = Ports(
            publish=self._publish_all,
            partners_have_answered=self._partners_have_answered,
            payloads_taken=lambda: self._arrived["send"],
            payloads_waiting=lambda: self._queues["send"].waiting,
        )
        steps = LockStep(lockstep) if lockstep else None
        identification = Identification(callsign, sample_rate) if callsign else None
        self.station = Station(modem, self._lock, ports, steps, identification)
        modem.use_allocator(self._request)
        self._modem = modem
        self._method = method
        self._monitor = Monitor(modem.profile, sample_rate, lambda: self.station.samples_heard)
        self._transmitter: transmitter | None = None
        self._consumer: byte_receiver | None = None
        self._has_warned_of_addresses = False
        self._wanted: set[str] = set()
        self._credit = Credit()
        self._source = Partner()
        self._source_supply = sys.maxsize  # payloads in all, if the source has said so
        self._allocator = Partner()
        self._has_foreign_allocator = True
        self._unanswered_requests = 0
        self._stats_due = Interval(_STATS_INTERVAL_S)
        self._monitor_due = Interval(_MONITOR_INTERVAL_S)
        self._diagnosis_log = DiagnosisLog(lambda: self.diagnosis, self.alias)
        self._counts |= {"received_bytes": 0, "method_failures": 0}
        self._input(
            "send", self._on_send, backlog=_MAX_WAITING_PAYLOADS, keep=_MAX_WAITING_PAYLOADS // 4
        )
        self._input("heard", self._on_heard)
        self._input("table", self._on_table)
        self._input("config", self._on_config)
        self._input("feedback_in", self._on_feedback)
        self.set_msg_handler(scheduler.SYSTEM_PORT, self._on_system)
        self._output("received", "frame", "request", "ready", "stats", "monitor", "feedback_out")

    def configure(self, **changes: Any) -> None:
        """Change how the link loads: all of the changes, or with a ValueError none."""
        with self._lock:
            method = changes.get("method", self._method)
            self._modem.configure(**changes | {"method": _named(method)})
            self._method = method

    def expect_payloads(self, count: int) -> None:
        """For a source: lock-step need not wait for more than so many in all."""
        self._source_supply = count

    @property
    def stats(self) -> LinkBlockStats:
        """The modem's counts and measurements, and the block's own."""
        with self._lock:
            own = {"samples": self.station.samples_heard, **self._counts}
            return cast(LinkBlockStats, {**self._modem.stats, **own})

    def start(self) -> bool:
        with self._lock:
            ports = ("request", "ready", "stats", "monitor")
            self._wanted = {port for port in ports if self._connected(port)}
            if "monitor" in self._wanted:
                self._modem.watch(self._monitor)
            self._consumer = wired_to(self, "received", byte_receiver, "in")
            self._transmitter = wired_to(self, "frame", transmitter)
            self.station.has_transmitter = self._transmitter is not None
            if self._transmitter:
                self._transmitter.serve(self.station, on_end=lambda: scheduler.tell_to_end(self))
            elif self.station.lockstep:
                self._warn("cannot keep in step", "lockstep needs a transmitter")
            answering = wired_to(self, "request", allocator, "csi")
            self._has_foreign_allocator = answering is None
            if answering:
                answering.on_failure = self._on_method_failure
            self._announce_room(repeat=True)
        return True

    def _on_send(self, message: Pmt) -> None:
        if not self.send(decode_payload(message)):
            self._drop("send")
            self._discard("send")

    def _on_heard(self, message: Pmt) -> None:
        raise ValueError("heard takes no messages; wire it to a receiver's heard")

    def _on_table(self, message: Pmt) -> None:
        self._note_answer()
        try:
            self._modem.offer(*decode_table(message, self._modem.settings.carriers, by_mode=True))
        except ValueError:
            # Our allocator checks its answers, so one of its that fails here was only outdated.
            self._counts["method_failures"] += self._has_foreign_allocator
            raise

    def _on_method_failure(self) -> None:
        """The allocator calls this from its thread, in place of an answer."""
        with self._lock:
            self._counts["method_failures"] += 1
            self._note_answer()

    def _note_answer(self) -> None:
        self._unanswered_requests = max(self._unanswered_requests - 1, 0)
        self.station.wake()

    def _on_config(self, message: Pmt) -> None:
        changes = decode(message)
        refuse_import(changes.get("method"))
        self.configure(**changes)

    def _on_feedback(self, message: Pmt) -> None:
        self._modem.give_feedback(decode_payload(message))
        self.station.wake()

    def _on_system(self, message: Pmt) -> None:
        """GNU Radio would end the link with any block that feeds it. It ends with its stream."""
        if self.station.stream_has_ended:
            has_ended = self.station.stream_has_ended()
        else:
            has_ended = bool(self._transmitter) and scheduler.stream_has_ended(self._transmitter)
        if has_ended:
            scheduler.obey(self, message)

    def _partners_have_answered(self) -> bool:
        expected = min(self._credit.limit, self._source_supply)
        unsent = expected - self._arrived["send"] if "ready" in self._wanted else 0
        awaits_source = self._source.keeps_waiting(unsent)
        awaits_allocator = self._allocator.keeps_waiting(self._unanswered_requests)
        return not awaits_source and not awaits_allocator

    def _request(self, request: Request) -> None:
        self._unanswered_requests += "request" in self._wanted
        self._publish("request", _encode_request(request, self._method))

    def _check_addresses(self) -> None:
        """Say so, once, if frames arrive that are neither the peer's nor echoes of our own."""
        stats = self.stats
        settings = self._modem.settings
        echoes = stats["frames_sent"]
        if not stats["frames"] and (stats["other_frames"] or stats["own_frames"] > echoes):
            self._has_warned_of_addresses = True
            ends = f"address={settings.peer}, peer={settings.address}"
            self._warn("hears frames, but none from its peer", f"that end needs {ends}")

    def _publish_all(self, payloads: list[bytes]) -> None:
        for payload in payloads:
            self._counts["received_bytes"] += len(payload)
            self._publish("received", encode_payload(payload))
        self._modem.hold_back(self._consumer is not None and self._consumer.is_full)
        for feedback in self._modem.take_feedback():
            self._publish("feedback_out", encode_payload(feedback))
        if not len(self.snr) and not self._has_warned_of_addresses:
            self._check_addresses()
        self._announce_room()
        told_already = ["wrong-address"] if self._has_warned_of_addresses else []
        self._diagnosis_log.look_if_due(self.station.samples_heard, told_already)
        if "stats" in self._wanted and self._stats_due.due():
            self._publish("stats", encode(self.stats))
        if "monitor" in self._wanted and self._monitor_due.due():
            stats: dict[str, Any] = {**self.stats}
            if troubles := self._diagnosis_log.latest:
                stats["diagnosis"] = encode(troubles)
            if self._method:
                stats["method"] = self._method
            self._publish("monitor", self._monitor.message(stats, self.snr))

    def _announce_room(self, repeat: bool = False) -> None:
        message = self._credit.update(self._arrived["send"], self._modem.room, repeat=repeat)
        if message is not None:
            self._publish("ready", message)


def _named(method: str | Callable[..., Any] | None) -> str:
    if callable(method):
        raise ValueError("a function cannot travel in a message; give it to the allocator block")
    return "optimal" if method is None else method


def _encode_request(request: Request, method: str | None) -> Pmt:
    snr, keywords = request
    fields: dict[str, Any] = {
        "snr": snr.astype(np.float32),
        **({"method": method} if method else {}),
    }
    for key, value in keywords.items():
        if key == "constellations":
            fields[key] = {size: shape.points.astype(np.complex64) for size, shape in value.items()}
            continue
        # `pmt.to_python`, which a user's allocator will call, refuses vectors of 64-bit integers.
        kind = np.uint8 if key == "bits" else float
        fields[key] = np.asarray(value, kind) if np.ndim(value) else value
    return encode(fields)
