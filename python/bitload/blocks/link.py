"""The link block."""

import math
import sys
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from bitload._checks import number, whole
from bitload.allocators import refuse_import
from bitload.blocks._controls import LoadingControls
from bitload.blocks._diagnosis import DiagnosisLog
from bitload.blocks._lockstep import LONGEST_DELAY, SHORTEST_DELAY, STALL_ADVICE, LockStep, Partner
from bitload.blocks._pmt.credit import Credit
from bitload.blocks._pmt.monitor import Monitor
from bitload.blocks._pmt.tables import decode_table
from bitload.blocks._pmt.values import Pmt, decode, decode_payload, encode, encode_payload
from bitload.blocks._runtime import scheduler
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.ticker import Interval
from bitload.blocks._runtime.wiring import wired_to
from bitload.blocks._stats import LinkBlockStats
from bitload.blocks.allocator import allocator
from bitload.blocks.byte_receiver import byte_receiver
from bitload.blocks.transmitter import transmitter
from bitload.link import Link, Settings
from bitload.link.diagnosis import diagnose
from bitload.phy import Frame, Profile, Reception, Table, resolve_profile
from bitload.phy.frame import Carrier

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from bitload.blocks._keywords import LinkKeywords
    from bitload.blocks.receiver import receiver

_STATS_INTERVAL_S = 0.5
_MONITOR_INTERVAL_S = 0.1  # as often as the dashboard redraws
_MAX_WAITING_PAYLOADS = 4096  # on `send`: 16 MB at most, and far more than `ready` ever allows


class link(LoadingControls, Block):
    """The protocol: link adaptation (the table and the code rate) and, if asked, ARQ.

    It takes the keywords of `bitload.Modem`. Wire a receiver's `heard` to `heard`, `frame` to a
    transmitter's `frame`, `request` to an allocator's `csi`, and the allocator's `table` to
    `table`. A `method` given here goes with each request; otherwise the allocator's own holds.

    Payloads go in on `send` and come out on `received`. `ready` tells a source how many it may have
    sent. With `feedback="pdu"`, carry `feedback_out` to the peer's `feedback_in`. `config` takes a
    dict of changes, and `stats` and `monitor` report. It ends when its stream does.

    In a simulation, give both ends the same `lockstep`: the feedback delay, in samples.
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        *,
        method: str | None = None,
        lockstep: int = 0,
        sample_rate: float = 1e6,
        **keywords: "Unpack[LinkKeywords]",
    ) -> None:
        profile = resolve_profile(profile)
        protocol = Link(Settings(profile=profile, method=_named(method), **keywords))
        if lockstep != 0:
            lockstep = whole("lockstep", lockstep, SHORTEST_DELAY, LONGEST_DELAY)
        super().__init__("bitload_link")
        self._protocol = protocol
        self._method = method
        self._carriers = len(profile.data_carriers)
        self._monitor = Monitor(profile, number("sample_rate", sample_rate, 1, 1e12))
        self._lockstep = LockStep(lockstep) if lockstep else None
        self._step_samples = self._lockstep.step if self._lockstep else 0
        self._changed = threading.Condition(self._lock)
        self._receiver: receiver | None = None
        self._on_new_table: Callable[[int, Table], None] | None = None  # for a recording
        self._transmitter: transmitter | None = None
        self._consumer: byte_receiver | None = None
        self._last_payload: int | None = None  # its number on `send`, once `finish` is called
        self._ends_at: int | None = None  # the count of samples heard
        self._channel_busy = False
        self._has_warned_of_addresses = False
        self._snr = np.zeros(0, np.float32)
        self._silent_from = math.inf  # the sample from which no frame starts
        self._wanted: set[str] = set()
        self._credit = Credit()
        self._source = Partner()
        self._source_supply = sys.maxsize  # payloads in all, if the source has said so
        self._allocator = Partner()
        self._has_foreign_allocator = True
        self._unanswered_requests = 0
        self._prepared_step = -1
        self._stats_due = Interval(_STATS_INTERVAL_S)
        self._monitor_due = Interval(_MONITOR_INTERVAL_S)
        self._diagnosis_log = DiagnosisLog(lambda: self.diagnosis, self.alias)
        self._counts |= {"samples": 0, "received_bytes": 0, "method_failures": 0}
        self._input(
            "send", self._on_send, backlog=_MAX_WAITING_PAYLOADS, keep=_MAX_WAITING_PAYLOADS // 4
        )
        self._input("heard", self._on_heard)
        self._input("table", self._on_table)
        self._input("config", self._on_config)
        self._input("feedback_in", self._on_feedback)
        self.set_msg_handler(scheduler.SYSTEM_PORT, self._on_system)
        self._output("received", "frame", "request", "ready", "stats", "monitor", "feedback_out")

    def send(self, payload: bytes) -> bool:
        """Queue a payload from Python. False, and nothing queued, when the queue is full."""
        with self._changed:
            self._changed.notify_all()
            return self._protocol.send(payload)

    def configure(self, **changes: Any) -> None:
        """Change how the link loads: all of the changes, or with a ValueError none."""
        with self._lock:
            method = changes.get("method", self._method)
            self._protocol.configure(**changes | {"method": _named(method)})
            self._method = method

    def finish(self) -> None:
        """End once nothing is queued or unacknowledged. The blocks on its streams end with it."""
        self._finish_after(0)

    def set_fec(self, fec: str) -> None:
        self.configure(fec=fec)

    @property
    def stats(self) -> LinkBlockStats:
        """The counts and measurements of the protocol and of its receiver."""
        with self._lock:
            heard = dict(self._receiver.stats) if self._receiver else {}
            return cast(LinkBlockStats, {**heard, **self._protocol.stats, **self._counts})

    @property
    def diagnosis(self) -> dict[str, str]:
        """Each present trouble's name, and a sentence with its fix. Empty on a healthy link."""
        with self._lock:
            symptoms = self._receiver._phy.symptoms if self._receiver else None
            return diagnose(symptoms, self._protocol.settings.profile, self._protocol)

    @property
    def idle(self) -> bool:
        """Whether nothing is queued or unacknowledged."""
        with self._lock:
            return self._protocol.idle and not self._queues["send"].waiting

    @property
    def snr(self) -> np.ndarray:
        """Each data carrier's linear SNR in the last frame heard; empty before the first."""
        return self._snr

    @property
    def mode_snr(self) -> np.ndarray:
        """The averaged linear SNR [carrier, mode] of each eigenmode; empty before any frame."""
        with self._lock:
            return self._protocol.mode_snr if len(self._snr) else np.zeros((0, 0), np.float32)

    @property
    def tx_table(self) -> Table:
        return self._protocol.tx_table

    @property
    def rx_table(self) -> Table | None:
        return self._protocol.rx_table

    def start(self) -> bool:
        with self._lock:
            ports = ("request", "ready", "stats", "monitor")
            self._wanted = {port for port in ports if self._connected(port)}
            self._transmitter = wired_to(self, "frame", transmitter)
            self._consumer = wired_to(self, "received", byte_receiver, "in")
            if self._transmitter:
                self._transmitter._serve(self)
            answering = wired_to(self, "request", allocator, "csi")
            self._has_foreign_allocator = answering is None
            if answering:
                answering._on_failure = self._on_method_failure
            if self._lockstep and (not self._transmitter or self._transmitter._bursts):
                self._warn(
                    "cannot keep in step", 'lockstep needs a transmitter with output="stream"'
                )
            antennas = self._protocol.settings.antennas
            if self._transmitter and self._transmitter._phy.antennas != antennas:
                self._warn("cannot send", f"give its transmitter antennas={antennas} too")
            self._announce_room(repeat=True)
        return True

    def _on_send(self, message: Pmt) -> None:
        if not self.send(decode_payload(message)):
            self._drop("send")
            self._discard("send")

    def _on_heard(self, message: Pmt) -> None:
        raise ValueError("heard takes no messages; wire it to a receiver's heard")

    def _on_table(self, message: Pmt) -> None:
        self._unanswered_requests = max(self._unanswered_requests - 1, 0)
        self._changed.notify_all()
        try:
            self._protocol.offer(*decode_table(message, self._carriers, by_mode=True))
        except ValueError:
            # Our allocator checks its answers, so one of its that fails here was only outdated.
            self._counts["method_failures"] += self._has_foreign_allocator
            raise

    def _on_method_failure(self) -> None:
        """The allocator calls this from its thread, in place of an answer."""
        with self._changed:
            self._counts["method_failures"] += 1
            self._unanswered_requests = max(self._unanswered_requests - 1, 0)
            self._changed.notify_all()

    def _on_config(self, message: Pmt) -> None:
        changes = decode(message)
        refuse_import(changes.get("method"))
        self.configure(**changes)

    def _on_feedback(self, message: Pmt) -> None:
        self._protocol.give_feedback(decode_payload(message))
        self._changed.notify_all()

    def _on_system(self, message: Pmt) -> None:
        """GNU Radio would end the link with any block that feeds it. It ends with its stream."""
        stream = self._receiver or self._transmitter
        if stream and scheduler.stream_has_ended(stream):
            scheduler.obey(self, message)

    # A byte_sender calls these two from its thread.

    def _expect_payloads(self, count: int) -> None:
        """Lock-step need not wait for more than so many in all: the source has no more."""
        self._source_supply = count

    def _finish_after(self, payloads: int) -> None:
        with self._lock:
            self._last_payload = payloads

    # The receiver calls these from its thread.

    def _listen_to(self, source: "receiver") -> None:
        self._receiver = source

    def _take_tables(self) -> list[Table]:
        with self._lock:
            tables = self._protocol.new_tables()
            if self._on_new_table:
                for table in tables:
                    self._on_new_table(self._counts["samples"], table)
            return tables

    def _hear(self, receptions: list[Reception], carrier: Carrier, samples: int) -> None:
        with self._changed:
            if receptions or carrier.busy != self._channel_busy:
                self._changed.notify_all()
            self._process_receptions(receptions, carrier, samples)
            if not self._transmitter:  # then nothing else keeps the protocol's time
                self._protocol.next_frame(self._counts["samples"], carrier.busy)
            self._publish_all()

    def _hear_step(self, until: int, receptions: list[Reception], carrier: Carrier) -> None:
        assert self._lockstep
        with self._changed:
            self._lockstep.report(until, receptions, carrier)
            self._changed.notify_all()

    # The transmitter calls these from its thread.

    def _resume(self, now: int) -> None:
        if self._lockstep:
            self._lockstep.skip_to(now)

    def _begin_step(self, now: int, wait_s: float) -> bool:
        """Whether the step that starts `now` may be sent, once all that is due has been done."""
        lockstep = self._lockstep
        assert lockstep
        with self._changed:
            if not self._changed.wait_for(lambda: lockstep.allows(now), wait_s):
                if lockstep.has_stalled(wait_s):
                    self._warn("is stalled by lockstep", STALL_ADVICE)
                return False
            if self._prepared_step != now:
                self._prepared_step = now
                try:
                    for receptions, carrier in lockstep.due(now):
                        self._process_receptions(receptions, carrier, self._step_samples)
                    self._publish_all()
                except Exception as error:  # it would end the transmitter's thread
                    self._reject("heard", error)
            return self._changed.wait_for(self._partners_have_answered, wait_s)

    def _next_frame(self, now: int, wait_s: float) -> Frame | None:
        """A frame to send `now`. If there is none, wait a while for a reason to ask again."""
        if now >= self._silent_from:
            return None
        with self._changed:
            frame = self._protocol.next_frame(now, self._channel_busy)
            if not self._lockstep:
                self._publish_all()
            if frame is None and wait_s:
                self._changed.wait(wait_s)
            return frame

    def _has_finished(self) -> bool:
        if self._last_payload is None:
            return False
        with self._lock:
            if self._arrived["send"] < self._last_payload or not self.idle:
                self._ends_at = None
                return False
            if not self._lockstep or not self._transmitter:
                return True
            # In lock-step the peer acts on the last frame only if both ends go on for a while.
            if self._ends_at is None:
                frame_end = max(self._counts["samples"], self._transmitter._frame_end)
                self._ends_at = frame_end + 2 * self._lockstep.delay
            return self._counts["samples"] >= self._ends_at

    def _partners_have_answered(self) -> bool:
        expected = min(self._credit.limit, self._source_supply)
        unsent = expected - self._arrived["send"] if "ready" in self._wanted else 0
        awaits_source = self._source.keeps_waiting(unsent)
        awaits_allocator = self._allocator.keeps_waiting(self._unanswered_requests)
        return not awaits_source and not awaits_allocator

    def _process_receptions(
        self, receptions: list[Reception], carrier: Carrier, samples: int
    ) -> None:
        self._channel_busy = carrier.busy
        self._protocol.sense(carrier)
        self._protocol.accepting = not (self._consumer and self._consumer._is_full)
        self._counts["samples"] += samples
        if not len(self._snr) and not receptions and not self._has_warned_of_addresses:
            self._check_addresses()
        for reception in receptions:
            self._snr = reception.estimate.snr
            for payload in self._protocol.hear(reception):
                self._counts["received_bytes"] += len(payload)
                self._publish("received", encode_payload(payload))
            if "monitor" in self._wanted:
                self._monitor.note(reception, self._counts["samples"], self._protocol.heard_data)

    def _check_addresses(self) -> None:
        """Say so, once, if frames arrive that are neither the peer's nor echoes of our own."""
        stats = self.stats
        settings = self._protocol.settings
        echoes = stats["frames_sent"]
        if not stats["frames"] and (stats["other_frames"] or stats["own_frames"] > echoes):
            self._has_warned_of_addresses = True
            ends = f"address={settings.peer}, peer={settings.address}"
            self._warn("hears frames, but none from its peer", f"that end needs {ends}")

    def _publish_all(self) -> None:
        for snr, keywords in self._protocol.requests():
            self._unanswered_requests += "request" in self._wanted
            self._publish("request", _request(snr, keywords, self._method))
        for feedback in self._protocol.take_feedback():
            self._publish("feedback_out", encode_payload(feedback))
        self._announce_room()
        told_already = ["wrong-address"] if self._has_warned_of_addresses else []
        self._diagnosis_log.look_if_due(self._counts["samples"], told_already)
        if "stats" in self._wanted and self._stats_due.due():
            self._publish("stats", encode(self.stats))
        if "monitor" in self._wanted and self._monitor_due.due():
            stats: dict[str, Any] = {**self.stats}
            if troubles := self._diagnosis_log.latest:
                stats["diagnosis"] = encode(troubles)
            if self._method:
                stats["method"] = self._method
            self._publish("monitor", self._monitor.message(stats, self._snr))

    def _announce_room(self, repeat: bool = False) -> None:
        message = self._credit.update(self._arrived["send"], self._protocol.room, repeat=repeat)
        if message is not None:
            self._publish("ready", message)


def _named(method: str | Callable[..., Any] | None) -> str:
    if callable(method):
        raise ValueError("a function cannot travel in a message; give it to the allocator block")
    return "optimal" if method is None else method


def _request(snr: np.ndarray, keywords: Mapping[str, Any], method: str | None) -> Pmt:
    fields: dict[str, Any] = {
        "snr": snr.astype(np.float32),
        **({"method": method} if method else {}),
    }
    for key, value in keywords.items():
        # `pmt.to_python`, which a user's allocator will call, refuses vectors of 64-bit integers.
        kind = np.uint8 if key == "bits" else float
        fields[key] = np.asarray(value, kind) if np.ndim(value) else value
    return encode(fields)
