"""One end of the protocol. It sees frames, never samples, and its time is a count of samples."""

from collections import deque
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from bitload.coding.body import PAYLOAD_OVERHEAD, body_symbols
from bitload.link import messages
from bitload.link.adaptation.mcs_selection import McsSelector, Request
from bitload.link.adaptation.pacing import frame_symbols
from bitload.link.adaptation.rate_control import RateControl, TxParameters
from bitload.link.arq import ArqReceiver, ArqSender
from bitload.link.half_duplex import HalfDuplex
from bitload.link.messages import Hello, Numbered, Plain, Report
from bitload.link.polling import FRAME_NUMBERS, PollTracker
from bitload.link.reporting import ReportScheduler
from bitload.link.settings import Changes, Settings
from bitload.link.stats import LinkStats
from bitload.phy import MAX_PAYLOAD, Frame, Header, Reception, Table
from bitload.phy.layout import layout_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

QUEUE_LENGTH = 256

_MAX_FRAME_BYTES = 2**16  # leaves a body room for the payload that passes it
_MAX_FRAME_MESSAGES = 255  # a header counts them in a byte
_HALF_DUPLEX_FRAME_FACTOR = 2  # every frame costs a turnaround, so send fewer
_MIN_POLL_GAP_SYMBOLS = 40  # a report's own airtime, so that short frames do not flood the way back
_POLLS_BEFORE_LONE_REPORT = 7  # unanswered: data frames may be failing, and reports with them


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
        self._layout = layout_of(profile)
        self._counts = _Counts()

        self._queue: deque[bytes] = deque()
        self._polls = PollTracker(profile.symbol_len)
        self._rate_control = RateControl(settings, self._polls)
        self._arq_sender = ArqSender()
        self._data_mcs = self._rate_control.data_mcs(0)

        self._selector = McsSelector(settings)
        self._reports = ReportScheduler()
        self._arq_receiver = ArqReceiver()
        self.accepting = True  # flow control: while False, ARQ payloads go unacknowledged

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
            "code_rate": mcs.code.name,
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
        delivered = []
        control_messages = 0
        for message in self._read_messages(reception):
            if isinstance(message, Plain):
                delivered.append(message.payload)
            elif isinstance(message, Numbered):
                if self.accepting:
                    delivered += self._arq_receiver.hear(message)
            else:
                control_messages += 1
                if isinstance(message, Report):
                    self._obey(message, self._airtime_waited_out(header))
        self._selector.hear(reception, has_data=header.count > control_messages)
        self._reports.hear(header)
        if self._half_duplex:
            intact = len(reception.payloads) == header.count
            self._half_duplex.heard(crossed=intact and self._polls.awaits_answer)
        self._counts.delivered += len(delivered)
        return delivered

    def requests(self) -> list[Request]:
        """The problems now waiting for an allocator: SNRs, and keywords of `allocate`."""
        return self._selector.take_requests()

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """An allocator's answer, at any time. ValueError if it breaks the budget or a cap."""
        self._selector.offer(bits, gain)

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
        has_data = self._has_data()
        probing = self._should_probe(now)
        wants_report = has_data or probing
        contents = []
        if self._report_due and self.settings.feedback == "air":
            contents.append(self._report().to_bytes())
            # In doubt a report goes alone: it must arrive for the peer's side to recover.
            has_data = has_data and self._polls.unanswered < _POLLS_BEFORE_LONE_REPORT
        if has_data:
            mcs = self._rate_control.data_mcs(now)
            self._counts.table_changes += mcs.table != self._data_mcs.table
            self._data_mcs = mcs
            self._fill(contents, mcs)
        elif contents or probing:
            mcs = self._rate_control.control_mcs(self._reports.reports_missed)
            contents = contents or [Hello().to_bytes()]
        else:
            return None
        return self._frame(contents, mcs, now, wants_report)

    def _read_messages(self, reception: Reception) -> list[messages.Message]:
        found = []
        for data in reception.payloads:
            try:
                found.append(messages.read_message(data, self.settings.carriers))
            except ValueError:
                self._counts.bad_messages += 1
        return found

    def _airtime_waited_out(self, header: Header) -> int:
        """In half duplex an end waits out a frame that it hears, so time-outs need not cover it."""
        if not self._half_duplex:
            return 0
        return self._layout.frame_samples(header.symbols, header.sounding)

    def _obey(self, report: Report, airtime: int = 0) -> None:
        if (frame := self._polls.answered(report.about, airtime)) is not None:
            self._counts.reports_heard += 1
            self._rate_control.hear(report.feedback)
            self._arq_sender.hear(report.acks, frame)

    @property
    def _report_due(self) -> bool:
        """Half duplex and ARQ need every poll answered."""
        if not self._reports.polled:
            return False
        always = self._half_duplex is not None or self._arq_receiver.started
        return always or self._reports.is_overdue or self._selector.has_news

    def _report(self) -> Report:
        return Report(self._reports.answer(), self._selector.report(), self._arq_receiver.acks)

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
        symbols = frame_symbols(self.settings.profile, mcs.short_frames)
        if self._half_duplex:
            symbols *= _HALF_DUPLEX_FRAME_FACTOR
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
        self, contents: list[bytes], mcs: TxParameters, now: int, wants_report: bool
    ) -> Frame:
        settings, polls = self.settings, self._polls
        symbols = body_symbols(contents, mcs.code, mcs.table.total_bits)
        # A frame is heard a little before it has ended, so an answer on its frequency hangs back.
        lead_in = settings.profile.symbol_len if self._half_duplex else 0
        end = now + lead_in + self._layout.frame_samples(symbols, mcs.sounding)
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
        )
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
