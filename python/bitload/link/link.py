"""One end of the protocol. It sees frames, never samples, and its time is a count of samples."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload.link import messages
from bitload.link.access.half_duplex import HalfDuplex
from bitload.link.adaptation.loading import Request
from bitload.link.adaptation.pacing import frame_symbols
from bitload.link.messages import AnswerRobustly, Hello, Report
from bitload.link.polling import PollTracker
from bitload.link.receiving import ReceivingSide
from bitload.link.sending import HALF_DUPLEX_FRAME_FACTOR, SendingSide
from bitload.link.stats import LinkStats
from bitload.phy import MAX_PAYLOAD, Frame, Header, Reception, Table
from bitload.phy.frame import Carrier
from bitload.phy.header import VERSION
from bitload.phy.waveform.layout import layout_of
from bitload.settings import Settings

_POLLS_BEFORE_LONE_REPORT = 7  # after so many go unanswered, reports stop riding on data frames
_MAX_FAILURE_RATE_FOR_REPORTS = 0.2  # of the frames that a report may ride on


class Link:
    """Give it payloads and receptions; ask it for frames. An allocator answers its `requests`."""

    def __init__(self, settings: Settings) -> None:
        profile = settings.profile
        self._settings = settings
        self.accepting = True  # flow control: while False, ARQ payloads go unacknowledged
        self._bad_messages = 0
        self._peer_version: int | None = None
        self._polls = PollTracker(profile.symbol_len)
        self._sending = SendingSide(settings, self._polls)
        self._receiving = ReceivingSide(settings)
        self._selector = self._receiving.selector
        self._backlog = self._sending.backlog
        self._half_duplex: HalfDuplex | None = None
        if settings.duplex == "half":
            samples = HALF_DUPLEX_FRAME_FACTOR * frame_symbols(profile) * profile.symbol_len
            self._half_duplex = HalfDuplex(settings, self._polls, samples)

    @property
    def settings(self) -> Settings:
        return self._settings

    def configure(self, **changes: Any) -> None:
        """Change settings from the next frame on. ValueError leaves all as it was."""
        self._settings = self._settings.changed(**changes)
        self._sending.configure(self._settings)
        self._selector.configure(self._settings)

    @property
    def tx_table(self) -> Table:
        """That of the latest frame of data sent."""
        return self._by_mode(self._sending.mcs.table)

    @property
    def rx_table(self) -> Table | None:
        """That of the peer's latest frame of data, if known."""
        table = self._selector.table_in_use
        return table and self._by_mode(table)

    @property
    def mode_snr(self) -> NDArray[np.float32]:
        """The linear SNR [carrier, mode] of the channel from the peer, each at a power of 1."""
        return self._selector.view.mode_snr

    @property
    def room(self) -> int:
        """How many more payloads the queue takes."""
        return self._backlog.room

    @property
    def idle(self) -> bool:
        """Whether nothing is queued or unacknowledged."""
        return self._backlog.idle

    @property
    def heard_data(self) -> bool:
        """Whether the latest frame may have held the user's data, and not only the link's own."""
        return self._receiving.heard_data

    @property
    def senses_carrier(self) -> bool:
        """Whether it listens before it talks, and so needs `sense`."""
        return self._half_duplex is not None

    @property
    def asks_for_redundancy(self) -> bool:
        """Whether the peer's failed frames are worth keeping."""
        return self._receiving.peer_is_reliable

    @property
    def lacks_feedback(self) -> bool:
        """Whether reports have long been missing."""
        return self._polls.lacks_answers

    @property
    def peer_is_outdated(self) -> bool:
        """Whether the peer's latest frame was of a version that is no longer spoken."""
        return self._peer_version not in (None, VERSION)

    @property
    def is_outrun(self) -> bool:
        """Whether the channel changes far sooner than feedback arrives."""
        return self._selector.is_far_too_fast

    def may_have_sent(self, header: Header) -> bool:
        """Whether a frame heard may be this end's own."""
        ends = self.settings.address, self.settings.peer
        return (header.source, header.destination) == ends and self._polls.is_recent(header.number)

    def sounds_all_antennas(self, header: Header) -> bool:
        """Whether a frame of the peer's shows the whole channel. Only its polls need to."""
        return header.antennas > 1 or self._settings.peer_antennas == 1 or header.poll

    @property
    def stats(self) -> LinkStats:
        """docs/link.md explains each."""
        sending, receiving, backlog = self._sending, self._receiving, self._backlog
        mcs = sending.mcs
        return {
            "sent": backlog.sent,
            "delivered": receiving.delivered,
            "queue_drops": backlog.queue.drops,
            "table_changes": sending.table_changes,
            "reports_heard": sending.reports_heard,
            "bad_messages": self._bad_messages,
            "reports_sent": receiving.reports.reports_sent,
            "queued": len(backlog.queue),
            "unacknowledged": len(backlog.arq),
            "retransmissions": backlog.arq.retransmissions,
            "frames_sent": self._polls.frames_sent,
            "fallbacks": sending.rate_control.fallbacks,
            "deferrals": self._half_duplex.deferrals if self._half_duplex else 0,
            "round_trip_samples": self._polls.round_trip.mean,
            "redundancy_frames": sending.harq.redundancy_frames,
            "repaired_frames": receiving.harq.repaired_frames,
            "peer_version": self._peer_version,
            "sturdy": mcs.robust,
            "code": mcs.code.family,
            "code_rate": mcs.code.name.removeprefix(f"{mcs.code.family}-"),
            "loaded": not mcs.table.is_uniform,
            "bits_per_symbol": mcs.table.total_bits,
            "streams": mcs.table.streams,
            **self._selector.stats,
        }

    def send(self, payload: bytes) -> bool:
        """Queue a payload. False, and nothing queued, if the queue is full."""
        payload = _as_bytes("a payload", payload)
        limit = self._sending.rate_control.longest_payload
        if not 0 < len(payload) <= limit:
            why = "" if limit == MAX_PAYLOAD else " with so few carriers"
            raise ValueError(f"the payload has {len(payload)} bytes; give 1 to {limit}{why}")
        self._backlog.arq.stir(payload)
        return self._backlog.queue.add(payload)

    def hear(self, reception: Reception) -> list[bytes]:
        """Take a frame from the peer, and give the payloads that can be delivered."""
        header = reception.header
        if (header.source, header.destination) != (self._settings.peer, self._settings.address):
            return []
        self._peer_version = header.version
        if header.version != VERSION:
            return []
        if not self._backlog.arq.started:
            self._backlog.arq.stir(reception.estimate.noise.tobytes())
        heard = self._read_messages(reception)
        for message in heard:
            # A report in a repaired frame is stale.
            if isinstance(message, Report) and not header.repair:
                self._sending.obey(message, self._airtime_waited_out(reception))
        if self._half_duplex:
            intact = len(reception.payloads) >= header.count
            self._half_duplex.heard(crossed=intact and self._polls.awaits_answer)
            self._half_duplex.carrier.hear(reception)
        return self._receiving.hear(reception, heard, self.accepting)

    def sense(self, carrier: Carrier) -> None:
        """Take what the receiver now hears, so that half duplex listens before it talks."""
        if self._half_duplex:
            self._half_duplex.carrier.sense(carrier)

    def requests(self) -> list[Request]:
        """The problems now waiting for an allocator: SNRs, and keywords of `allocate`."""
        return self._selector.take_requests()

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """An allocator's answer, at any time. ValueError if it breaks the budget or a cap."""
        self._selector.offer(bits, gain)

    def note_failure(self) -> None:
        """Count a request that the allocator could not answer."""
        self._selector.record.failures += 1

    def is_own(self, table: Table) -> bool:
        """Whether a table that the peer used came from the method, and was no fall-back."""
        return self._selector.is_own(table)

    def new_tables(self) -> list[Table]:
        """Those just named in a report, which the receiver must now hold."""
        return self._selector.announced.take_new()

    def take_feedback(self) -> list[bytes]:
        """With `feedback="pdu"`, the PDUs that are waiting for the peer's `give_feedback`."""
        if self.settings.feedback != "pdu" or not self._receiving.report_due:
            return []
        return [messages.seal(self._receiving.report(), self.settings.address, self.settings.peer)]

    def give_feedback(self, pdu: bytes) -> None:
        """ValueError unless it is what the peer's `take_feedback` gave."""
        settings = self.settings
        pdu = bytes(pdu) if isinstance(pdu, list | tuple) else _as_bytes("feedback", pdu)
        self._sending.obey(messages.unseal(pdu, settings.peer, settings.address, settings.carriers))
        self._peer_version = VERSION

    def next_frame(self, now: int, busy: bool = False) -> Frame | None:
        """The frame to start at sample `now`, if any. `busy` says that one is arriving."""
        self._polls.tick(now)
        self._sending.harq.expire(self._polls.frames_sent)
        if not (access := self._half_duplex):
            return self._choose_frame(now)
        has_more = self._sending.has_data or self._should_probe(now)
        if not access.may_send(now, busy, self._receiving.report_due, has_more):
            return None
        if frame := self._choose_frame(now):
            access.sent(self._polls.last_end)
        return frame

    def _choose_frame(self, now: int) -> Frame | None:
        sending = self._sending
        if self._receiving.report_due and self.settings.feedback == "air":
            return self._frame_with_report(now)
        if not sending.has_data and not self._should_probe(now):
            return None
        if sending.robust_polls.is_due(now, sending.has_data):
            contents = [AnswerRobustly().to_bytes()]
            return sending.control_frame(contents, now, wants_report=True, robust=True)
        if not sending.has_data:
            return self._control_frame(Hello(), now, wants_report=True)
        if beacon := sending.beacon_frame(now):
            return beacon
        if sending.harq.has_request:
            return sending.redundancy_frame(now)
        is_contended = self._half_duplex is not None and self._half_duplex.is_contended
        return sending.payload_frame(self._robust_request(), now, is_contended)

    def _frame_with_report(self, now: int) -> Frame:
        """A report rides on data, unless that may well fail: the peer cannot go on without it."""
        sending = self._sending
        in_doubt = self._polls.unanswered >= _POLLS_BEFORE_LONE_REPORT
        if not self._half_duplex:
            often_fails = sending.harq.failure_rate > _MAX_FAILURE_RATE_FOR_REPORTS
            goes_alone = in_doubt or often_fails or sending.harq.has_request
            wants_report = in_doubt if sending.has_data else self._should_probe(now)
        elif self._half_duplex.is_contended:  # data in every answer would shut others out
            goes_alone, wants_report = True, False
        else:
            sending.harq.drop_requests()  # a turn is one frame, and redundancy cannot share it
            goes_alone = in_doubt
            wants_report = sending.has_data or self._should_probe(now)
        report = self._receiving.report()
        if goes_alone or not sending.has_data:
            return self._control_frame(report, now, wants_report)
        return sending.payload_frame([report.to_bytes(), *self._robust_request()], now)

    def _control_frame(self, message: Hello | Report, now: int, wants_report: bool) -> Frame:
        reports = self._receiving.reports
        contents = [message.to_bytes(), *(self._robust_request() if wants_report else [])]
        robust = reports.robust or self._sending.mcs.robust
        return self._sending.control_frame(
            contents, now, wants_report, robust, reports.reports_missed
        )

    def _robust_request(self) -> list[bytes]:
        return [AnswerRobustly().to_bytes()] if self._selector.is_weak else []

    def _by_mode(self, table: Table) -> Table:
        return table.padded(self.settings.modes) if self.settings.antennas > 1 else table

    def _read_messages(self, reception: Reception) -> list[messages.Message]:
        found = []
        carriers = self._settings.carriers
        for data in reception.payloads:
            try:
                found.append(messages.read_message(data, carriers))
            except ValueError:
                self._bad_messages += 1
        return found

    def _airtime_waited_out(self, reception: Reception) -> int:
        """In half duplex an end waits out a frame that it hears, so time-outs need not cover it."""
        if not self._half_duplex:
            return 0
        return layout_of(self.settings.profile, reception.robust).samples_of(reception.header)

    def _should_probe(self, now: int) -> bool:
        """Whether to ask for the report that a reliable link cannot go on without."""
        if not self.settings.reliable or self.idle:
            return False
        last_poll_end = self._polls.last_poll_end
        access = self._half_duplex
        if last_poll_end is None or (
            access and (self._receiving.report_due or access.has_broken_in)
        ):
            return True
        return now >= last_poll_end + self._polls.round_trip.timeout


def _as_bytes(what: str, value: bytes) -> bytes:
    try:
        return value if type(value) is bytes else memoryview(value).tobytes()
    except TypeError:
        raise TypeError(f"{what} is bytes, not {type(value).__name__}") from None
