"""One end of the protocol. It sees frames, never samples, and its time is a count of samples."""

from collections import deque
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from bitload.coding.body import PAYLOAD_OVERHEAD, body_length, body_symbols
from bitload.link import messages
from bitload.link.adaptation.mcs_selection import McsSelector, Request
from bitload.link.adaptation.pacing import frame_symbols
from bitload.link.adaptation.rate_control import RateControl, TxParameters
from bitload.link.arq import ArqReceiver, ArqSender, HarqReceiver, HarqSender
from bitload.link.half_duplex import HalfDuplex
from bitload.link.messages import AnswerSturdily, Hello, Numbered, Plain, Report, TableInUse
from bitload.link.polling import FRAME_NUMBERS, PollTracker
from bitload.link.reporting import ReportScheduler
from bitload.link.settings import Changes, Settings
from bitload.link.stats import LinkStats
from bitload.link.table_beacon import TableBeacon
from bitload.link.versions import PeerVersion
from bitload.phy import MAX_PAYLOAD, Frame, Reception, Table
from bitload.phy.frame import Redundancy
from bitload.phy.layout import layout_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

QUEUE_LENGTH = 256

_MAX_FRAME_BYTES = 2**16  # leaves a body room for the payload that passes it
_MAX_FRAME_MESSAGES = 255  # a header counts them in a byte
_HALF_DUPLEX_FRAME_FACTOR = 2  # every frame costs a turnaround, so send fewer
_MIN_POLL_GAP_SYMBOLS = 40  # a report's own airtime, so that short frames do not flood the way back
_POLLS_BEFORE_LONE_REPORT = 7  # unanswered: data frames may be failing, and reports with them
_MAX_FAILURE_RATE_FOR_REPORTS = 0.2  # of the frames that a report may ride on


@dataclass
class _Counts:
    sent: int = 0
    delivered: int = 0
    queue_drops: int = 0
    table_changes: int = 0
    reports_heard: int = 0
    bad_messages: int = 0


class Link:
    """Give it payloads and receptions; ask it for frames. An allocator answers its `requests`."""

    def __init__(self, settings: Settings) -> None:
        profile = settings.profile
        self._settings = settings
        self._counts = _Counts()

        self._queue: deque[bytes] = deque()
        self._polls = PollTracker(profile.symbol_len)
        self._rate_control = RateControl(settings, self._polls)
        self._version = PeerVersion(self._polls)
        self._arq_sender = ArqSender()
        self._harq_sender = HarqSender()
        self._beacon = TableBeacon()
        self._data_mcs = self._rate_control.data_mcs(0)

        self._selector = McsSelector(settings)
        self._reports = ReportScheduler()
        self._arq_receiver = ArqReceiver()
        self.accepting = True  # flow control: while False, ARQ payloads go unacknowledged
        self._harq_receiver = HarqReceiver()

        self._half_duplex: HalfDuplex | None = None
        if settings.duplex == "half":
            samples = _HALF_DUPLEX_FRAME_FACTOR * frame_symbols(profile) * profile.symbol_len
            round_trip = self._polls.round_trip
            self._half_duplex = HalfDuplex(settings.address, settings.peer, round_trip, samples)

    @property
    def settings(self) -> Settings:
        return self._settings

    def configure(self, **changes: "Unpack[Changes]") -> None:
        """Change settings from the next frame on. ValueError leaves all as it was."""
        self._settings = self._settings.changed(**changes)
        self._rate_control.configure(self._settings)
        self._selector.configure(self._settings)
        if not self._counts.sent:
            self._data_mcs = self._rate_control.data_mcs(0)

    @property
    def tx_table(self) -> Table:
        """That of the latest frame of data sent."""
        return self._data_mcs.table

    @property
    def rx_table(self) -> Table | None:
        """That of the peer's latest frame of data, if known."""
        return self._selector.table_in_use

    @property
    def room(self) -> int:
        """How many more payloads the queue takes."""
        return QUEUE_LENGTH - len(self._queue)

    @property
    def idle(self) -> bool:
        """Whether nothing is queued or unacknowledged."""
        return not self._queue and not self._arq_sender

    @property
    def stats(self) -> LinkStats:
        """docs/link.md explains each."""
        counts, mcs = self._counts, self._data_mcs
        return {
            "sent": counts.sent,
            "delivered": counts.delivered,
            "queue_drops": counts.queue_drops,
            "table_changes": counts.table_changes,
            "reports_heard": counts.reports_heard,
            "bad_messages": counts.bad_messages,
            "reports_sent": self._reports.reports_sent,
            "queued": len(self._queue),
            "unacknowledged": len(self._arq_sender),
            "retransmissions": self._arq_sender.retransmissions,
            "frames_sent": self._polls.frames_sent,
            "fallbacks": self._rate_control.fallbacks,
            "round_trip_samples": self._polls.round_trip.mean,
            "redundancy_frames": self._harq_sender.redundancy_frames,
            "repaired_frames": self._harq_receiver.repaired_frames,
            "peer_version": self._version.known,
            "sturdy": mcs.sturdy,
            "code": mcs.code.family,
            "code_rate": mcs.code.name.removeprefix(f"{mcs.code.family}-"),
            "loaded": not mcs.table.is_uniform,
            "bits_per_symbol": mcs.table.total_bits,
            **self._selector.stats,
        }

    def send(self, payload: bytes) -> bool:
        """Queue a payload. False, and nothing queued, if the queue is full."""
        payload = _as_bytes("a payload", payload)
        limit = self._rate_control.longest_payload
        if not 0 < len(payload) <= limit:
            why = "" if limit == MAX_PAYLOAD else " with so few carriers"
            raise ValueError(f"the payload has {len(payload)} bytes; give 1 to {limit}{why}")
        if not self.room:
            self._counts.queue_drops += 1
            return False
        self._queue.append(payload)
        return True

    def hear(self, reception: Reception) -> list[bytes]:
        """Take a frame from the peer, and give the payloads that can be delivered."""
        header = reception.header
        if (header.source, header.destination) != (self.settings.peer, self.settings.address):
            return []
        self._version.hear(header)
        delivered = []
        control_messages = 0
        heard = self._read_messages(reception)
        for message in heard:
            if isinstance(message, Plain):
                delivered.append(message.payload)
            elif isinstance(message, Numbered):
                if self.accepting:
                    delivered += self._arq_receiver.hear(message)
            else:
                control_messages += 1
                if isinstance(message, TableInUse):
                    self._selector.announced.overhear(message.table)
                if isinstance(message, Report) and not header.repair:  # by now it is stale
                    self._obey(message, self._airtime_waited_out(reception))
        self._selector.set_version(self._version.in_use)
        payloads = max(header.count - control_messages, 0)
        self._selector.hear(reception, payloads, reliable=self._arq_receiver.started)
        self._harq_receiver.hear(reception)
        self._reports.hear(header)
        if header.poll and not header.repair:
            asked = any(isinstance(message, AnswerSturdily) for message in heard)
            if asked or len(heard) == header.count:
                self._reports.sturdy = asked
        if self._half_duplex:
            intact = len(reception.payloads) >= header.count
            self._half_duplex.heard(crossed=intact and self._polls.awaits_answer)
        self._counts.delivered += len(delivered)
        return delivered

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
        if self.settings.feedback != "pdu" or not self._report_due:
            return []
        return [messages.seal(self._report(), self.settings.address, self.settings.peer)]

    def give_feedback(self, pdu: bytes) -> None:
        """ValueError unless it is what the peer's `take_feedback` gave."""
        settings = self.settings
        pdu = bytes(pdu) if isinstance(pdu, list | tuple) else _as_bytes("feedback", pdu)
        self._obey(messages.unseal(pdu, settings.peer, settings.address, settings.carriers))

    def next_frame(self, now: int, busy: bool = False) -> Frame | None:
        """The frame to start at sample `now`, if any. `busy` says that one is arriving."""
        self._polls.tick(now)
        if self._half_duplex and (busy or not self._half_duplex.may_send(now)):
            return None
        self._harq_sender.expire(self._polls.frames_sent)
        must_report = self._report_due and self.settings.feedback == "air"
        if must_report and self._half_duplex:  # a turn is one frame, and redundancy goes alone
            self._harq_sender.drop_requests()
        has_data = self._has_data() or self._harq_sender.has_request
        polls = has_data or self._should_probe(now)
        if must_report and not (has_data and self._may_carry_report()):
            return self._lone_report(now, polls)
        if polls and not must_report and self._version.sturdy_poll_is_due(now, has_data):
            contents = [AnswerSturdily().to_bytes()]
            mcs = self._rate_control.sturdy_control_mcs(body_length(contents))
            return self._frame(contents, mcs, now, wants_report=True)
        if has_data:
            return self._data_frame(now, must_report)
        if polls:
            return self._control_frame([Hello().to_bytes()], now, wants_report=True)
        return None

    def _may_carry_report(self) -> bool:
        """In doubt a report goes alone: it must arrive for the peer's side to recover."""
        if self._polls.unanswered >= _POLLS_BEFORE_LONE_REPORT or self._harq_sender.has_request:
            return False
        often_fail = self._harq_sender.failure_rate > _MAX_FAILURE_RATE_FOR_REPORTS
        return self._half_duplex is not None or not often_fail

    def _lone_report(self, now: int, wants_report: bool) -> Frame:
        # In full duplex the frames that follow will poll. Two ends could otherwise do nothing else.
        in_doubt = self._polls.unanswered >= _POLLS_BEFORE_LONE_REPORT
        data_follows = self._has_data() or self._harq_sender.has_request
        if data_follows and not in_doubt and not self._half_duplex:
            wants_report = False
        return self._control_frame([self._report().to_bytes()], now, wants_report)

    def _control_frame(self, contents: list[bytes], now: int, wants_report: bool) -> Frame:
        if wants_report:
            contents += self._sturdy_request()
        is_weak = self._reports.sturdy or self._data_mcs.sturdy
        if is_weak and self._version.in_use > 1:
            mcs = self._rate_control.sturdy_control_mcs(body_length(contents))
        else:
            mcs = self._rate_control.control_mcs(self._reports.reports_missed)
        return self._frame(contents, mcs, now, wants_report)

    def _data_frame(self, now: int, with_report: bool) -> Frame:
        count = self._polls.frames_sent
        mcs = self._rate_control.data_mcs(now, self._version.in_use)
        if self._beacon.is_due(mcs.table) and self._version.in_use > 1 and not self._half_duplex:
            return self._beacon_frame(mcs.table, now)
        self._counts.table_changes += mcs.table != self._data_mcs.table
        self._data_mcs = mcs
        if self._harq_sender.has_request:
            most = max(self._rate_control.spare_symbols(mcs), 1)
            return self._frame(
                [], mcs, now, True, self._harq_sender.redundancy(count, mcs.table, most)
            )
        contents = [self._report().to_bytes()] if with_report else []
        contents += self._sturdy_request()
        self._fill(contents, mcs)
        frame = self._frame(contents, mcs, now, wants_report=True)
        if self.settings.reliable:
            self._harq_sender.add(
                count, frame, body_symbols(contents, mcs.code, mcs.table.total_bits)
            )
        return frame

    def _beacon_frame(self, table: Table, now: int) -> Frame:
        contents = [TableInUse(table).to_bytes()]
        mcs = self._rate_control.beacon_mcs(body_length(contents))
        frame = self._frame(contents, mcs, now, wants_report=False)
        self._beacon.sent(table, self._polls.last_end - now)
        return frame

    def _sturdy_request(self) -> list[bytes]:
        is_weak = self._selector.is_weak and self._version.in_use > 1
        return [AnswerSturdily().to_bytes()] if is_weak else []

    def _read_messages(self, reception: Reception) -> list[messages.Message]:
        found = []
        for data in reception.payloads:
            try:
                found.append(messages.read_message(data, self.settings.carriers))
            except ValueError:
                self._counts.bad_messages += 1
        return found

    def _airtime_waited_out(self, reception: Reception) -> int:
        """In half duplex an end waits out a frame that it hears, so time-outs need not cover it."""
        if not self._half_duplex:
            return 0
        layout = layout_of(self.settings.profile, reception.sturdy)
        return layout.frame_samples(reception.header.symbols, reception.header.sounding)

    def _obey(self, report: Report, airtime: int = 0) -> None:
        if (frame := self._polls.answered(report.about, airtime)) is not None:
            self._counts.reports_heard += 1
            self._rate_control.hear(report.feedback)
            self._version.hear_report(report)
            self._harq_sender.hear(report.nacks, frame)
            self._arq_sender.hear(report.acks, frame, self._harq_sender.open_frames)

    @property
    def _report_due(self) -> bool:
        """Half duplex and ARQ need every poll answered."""
        if not self._reports.polled:
            return False
        always = self._half_duplex is not None or self._arq_receiver.started
        return always or self._reports.is_overdue or self._selector.has_news

    def _report(self) -> Report:
        version = self._version.in_use
        self._selector.set_version(version)
        nacks: tuple[messages.Nack, ...] = ()
        if self._harq_receiver and self._arq_receiver.started:
            nacks = self._harq_receiver.nacks(self._selector.information_per_slot())
        return Report(
            about=self._reports.answer(),
            feedback=self._selector.report(),
            acks=self._arq_receiver.acks,
            nacks=nacks,
            version=version,
            speaks=messages.VERSION,
        )

    def _has_data(self) -> bool:
        if not self.settings.reliable:
            return bool(self._queue)
        return self._arq_sender.has_lost or (bool(self._queue) and self._arq_sender.has_room)

    def _should_probe(self, now: int) -> bool:
        """Whether to ask for the report that a reliable link cannot go on without."""
        if not self.settings.reliable or self.idle:
            return False
        last_poll_end = self._polls.last_poll_end
        if last_poll_end is None or (self._half_duplex and self._report_due):
            return True
        return now >= last_poll_end + self._polls.round_trip.timeout

    def _fill(self, contents: list[bytes], mcs: TxParameters) -> None:
        """Add payloads until the frame is long enough."""
        symbols = frame_symbols(self.settings.profile, mcs.frame_scale)
        if self._half_duplex:
            symbols *= _HALF_DUPLEX_FRAME_FACTOR
        symbols = min(symbols, max(self._rate_control.spare_symbols(mcs), 1))
        room = min(mcs.code.capacity(symbols * mcs.table.total_bits), _MAX_FRAME_BYTES)
        while True:
            contents.append(self._next_payload().to_bytes())
            room -= len(contents[-1]) + PAYLOAD_OVERHEAD
            if room <= 0 or len(contents) == _MAX_FRAME_MESSAGES or not self._has_data():
                return

    def _next_payload(self) -> Plain | Numbered:
        """Lost ones go first."""
        frame = self._polls.frames_sent
        if self._arq_sender.has_lost:
            return self._arq_sender.repeat(frame)
        self._counts.sent += 1
        payload = self._queue.popleft()
        return self._arq_sender.add(payload, frame) if self.settings.reliable else Plain(payload)

    def _frame(
        self,
        contents: list[bytes],
        mcs: TxParameters,
        now: int,
        wants_report: bool,
        redundancy: Redundancy | None = None,
    ) -> Frame:
        settings, polls = self.settings, self._polls
        if redundancy:
            symbols = redundancy.symbols
        else:
            symbols = body_symbols(contents, mcs.code, mcs.table.total_bits)
        # A frame is heard a little before it has ended, so an answer on its frequency hangs back.
        lead_in = settings.profile.symbol_len if self._half_duplex else 0
        end = (
            now
            + lead_in
            + layout_of(settings.profile, mcs.sturdy).frame_samples(symbols, mcs.sounding)
        )
        needs_round_trip = self._half_duplex is not None and polls.round_trip.mean is None
        frame = Frame(
            payloads=contents,
            table=mcs.table,
            fec=mcs.code.name,
            source=settings.address,
            destination=settings.peer,
            number=polls.frames_sent % FRAME_NUMBERS,
            poll=needs_round_trip or (wants_report and self._may_poll(end)),
            sounding=mcs.sounding,
            report_age=mcs.report_age,
            power_share=settings.power_share,
            lead_in=lead_in,
            version=self._version.in_use,
            sturdy=mcs.sturdy,
            redundancy=redundancy,
        )
        if frame.poll:
            self._version.polled(now, mcs.sturdy)
        if wants_report:
            self._beacon.data_sent(end - now)
        polls.sent(end, frame.poll, frame.power_share)
        if self._half_duplex:
            self._half_duplex.sent(end, polls.unanswered)
        return frame

    def _may_poll(self, end: int) -> bool:
        settings = self.settings
        if settings.reliable or self._half_duplex:
            return True
        last_poll_end = self._polls.last_poll_end
        gap = _MIN_POLL_GAP_SYMBOLS * settings.profile.symbol_len
        return settings.adapts and (last_poll_end is None or end >= last_poll_end + gap)


def _as_bytes(what: str, value: bytes) -> bytes:
    try:
        return value if type(value) is bytes else memoryview(value).tobytes()
    except TypeError:
        raise TypeError(f"{what} is bytes, not {type(value).__name__}") from None
