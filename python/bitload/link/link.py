"""One end of the protocol. It sees frames, never samples, and its time is a count of samples."""

from collections import deque
from typing import Any

from numpy.typing import ArrayLike

from bitload.coding.body import PAYLOAD_OVERHEAD, body_symbols
from bitload.coding.codes import CODES
from bitload.link import messages
from bitload.link.adaptation import Adaptation, Request
from bitload.link.messages import Hello, Numbered, Plain, Report
from bitload.link.pacing import frame_symbols
from bitload.link.reporting import Reporting
from bitload.link.retransmission import Incoming, Outgoing
from bitload.link.settings import Settings
from bitload.link.steering import Mode, Steering
from bitload.link.turns import Turns
from bitload.phy import MAX_PAYLOAD, Frame, Reception, Table
from bitload.phy.layout import layout_of

QUEUE_LENGTH = 256

_MOST_BYTES, _MOST_MESSAGES = 2**16, 255  # in a frame
_POLL_SYMBOLS = 40  # the least time between polls, unless payloads need acknowledging
_SHAKY = 7  # unanswered polls, after which reports no longer ride on data frames
_COUNTS = ("sent", "delivered", "queue_drops", "table_changes", "reports_heard", "bad_messages")


class Link:
    """Give it payloads and receptions; ask it for frames. An allocator answers its `requests`."""

    def __init__(self, settings: Settings) -> None:
        self._layout = layout_of(settings.profile)
        self._adaptation, self._steering = Adaptation(settings), Steering(settings)
        self._outgoing, self._incoming = Outgoing(), Incoming()
        self._turns: Turns | None = None
        if settings.duplex == "half":
            samples = 2 * frame_symbols(settings.profile, False) * settings.profile.symbol_len
            self._turns = Turns(settings.address, settings.peer, self._steering.round_trip, samples)
        self._queue: deque[bytes] = deque()
        self._mode = self._steering.mode(0)
        self._reporting = Reporting()
        self._last_poll_end: int | None = None
        self._counts = dict.fromkeys(_COUNTS, 0)

    @property
    def settings(self) -> Settings:
        return self._steering.settings

    def configure(self, **changes: Any) -> None:
        """Change settings while running. ValueError leaves all as it was."""
        self._steering.settings = settings = self.settings.changed(**changes)
        self._adaptation.configure(settings)

    @property
    def tx_table(self) -> Table:
        """That of the latest frame of data sent."""
        return self._mode.table

    @property
    def rx_table(self) -> Table | None:
        """That of the peer's latest frame of data, if known."""
        return self._adaptation.in_use

    @property
    def room(self) -> int:
        """How many more payloads the queue takes."""
        return QUEUE_LENGTH - len(self._queue)

    @property
    def idle(self) -> bool:
        """Whether nothing is queued or unacknowledged."""
        return not self._queue and not self._outgoing

    @property
    def stats(self) -> dict[str, Any]:
        """docs/link.md explains each."""
        steering, table = self._steering, self._mode.table
        return self._counts | {
            "reports_sent": self._reporting.sent,
            "queued": len(self._queue),
            "unacknowledged": len(self._outgoing),
            "retransmissions": self._outgoing.retransmissions,
            "frames_sent": steering.frames,
            "fallbacks": steering.fallbacks,
            "round_trip_samples": steering.round_trip.mean,
            "code_rate": self._mode.fec,
            "loaded": not table.is_uniform,
            "bits_per_symbol": table.total_bits,
            **self._adaptation.stats,
        }

    def send(self, payload: bytes) -> bool:
        """Queue a payload. False, and nothing queued, if the queue is full."""
        try:
            payload = payload if type(payload) is bytes else memoryview(payload).tobytes()
        except TypeError:
            raise TypeError(f"a payload is bytes, not {type(payload).__name__}") from None
        if not 0 < len(payload) <= self._steering.longest_payload:
            limit = self._steering.longest_payload
            why = "" if limit == MAX_PAYLOAD else " with so few carriers"
            raise ValueError(f"the payload has {len(payload)} bytes; give 1 to {limit}{why}")
        if not self.room:
            self._counts["queue_drops"] += 1
            return False
        self._queue.append(payload)
        return True

    def hear(self, reception: Reception) -> list[bytes]:
        """Take a frame from the peer, and give the payloads that can be delivered."""
        header, delivered, data_count = reception.header, [], reception.header.count
        if (header.source, header.destination) != (self.settings.peer, self.settings.address):
            return []
        # In half duplex an end waits out any frame that it hears, so time-outs need not cover one.
        airtime = self._layout.frame_samples(header.symbols, header.sounding) if self._turns else 0
        for data in reception.payloads:
            try:
                message = messages.read_message(data, self.settings.carriers)
            except ValueError:
                self._counts["bad_messages"] += 1
                continue
            if isinstance(message, Plain):
                delivered.append(message.payload)
            elif isinstance(message, Numbered):
                delivered += self._incoming.hear(message)
            else:
                data_count -= 1
                if isinstance(message, Report):
                    self._obey(message, airtime)
        self._adaptation.hear(reception, has_data=data_count > 0)
        self._reporting.hear(header)
        if self._turns:
            whole = len(reception.payloads) == header.count
            self._turns.heard(crossed=whole and self._steering.awaits_answer)
        self._counts["delivered"] += len(delivered)
        return delivered

    def requests(self) -> list[Request]:
        """The problems now waiting for an allocator: SNRs, and keywords of `allocate`."""
        waiting, self._adaptation.requests = self._adaptation.requests, []
        return waiting

    def offer(self, bits: ArrayLike, gain: ArrayLike) -> None:
        """An allocator's answer, at any time. ValueError if it breaks the budget or a cap."""
        self._adaptation.offer(bits, gain)

    def new_tables(self) -> list[Table]:
        """Those just named in a report, which the receiver must now hold."""
        tables, self._adaptation.new_tables = self._adaptation.new_tables, []
        return tables

    def take_feedback(self) -> list[bytes]:
        """With `feedback="pdu"`, what is waiting to go to the peer's `give_feedback`."""
        if self.settings.feedback != "pdu" or not self._report_due:
            return []
        return [messages.seal(self._report(), self.settings.address, self.settings.peer)]

    def give_feedback(self, pdu: bytes) -> None:
        """ValueError unless it is what the peer's `take_feedback` gave."""
        settings = self.settings
        self._obey(messages.unseal(bytes(pdu), settings.peer, settings.address, settings.carriers))

    def next_frame(self, now: int, busy: bool = False) -> Frame | None:
        """The frame to start at sample `now`, if any. `busy` says that one is arriving."""
        steering = self._steering
        steering.tick(now)
        if self._turns and (busy or not self._turns.is_ours(now)):
            return None
        has_data, probing = self._has_data(), self._should_probe(now)
        contents, wants_report = [], has_data or probing
        if self._report_due and self.settings.feedback == "air":
            contents.append(self._report().to_bytes())
            # In doubt a report goes alone: it must arrive for the peer's side to recover.
            has_data = has_data and steering.unanswered < _SHAKY
        if has_data:
            mode = steering.mode(now)
            self._counts["table_changes"] += mode.table != self._mode.table
            self._mode = mode
            self._fill(contents, mode)
        elif contents or probing:
            mode = steering.sturdy(self._reporting.lately_unheard)
            contents = contents or [Hello().to_bytes()]
        else:
            return None
        return self._frame(contents, mode, now, wants_report)

    def _obey(self, report: Report, airtime: int = 0) -> None:
        if (about := self._steering.hear(report, airtime)) is not None:
            self._counts["reports_heard"] += 1
            self._outgoing.hear(report.acks, about)

    @property
    def _report_due(self) -> bool:
        """Turns and acknowledgements need every poll answered."""
        reporting, always = self._reporting, self._turns is not None or self._incoming.started
        return reporting.polled and (always or reporting.is_overdue or self._adaptation.has_news)

    def _report(self) -> Report:
        return Report(self._reporting.answer(), self._adaptation.advise(), self._incoming.acks)

    def _has_data(self) -> bool:
        if not self.settings.reliable:
            return bool(self._queue)
        return self._outgoing.has_lost or (bool(self._queue) and self._outgoing.has_room)

    def _should_probe(self, now: int) -> bool:
        """Whether to ask for the report that a reliable link cannot go on without."""
        if not self.settings.reliable or self.idle:
            return False
        if self._last_poll_end is None or (self._turns and self._report_due):
            return True
        return now >= self._last_poll_end + self._steering.round_trip.timeout

    def _fill(self, contents: list[bytes], mode: Mode) -> None:
        """Add payloads, lost ones first, until the frame is long enough."""
        symbols = frame_symbols(self.settings.profile, mode.hurry) * (2 if self._turns else 1)
        room = min(CODES[mode.fec].capacity(symbols * mode.table.total_bits), _MOST_BYTES)
        frame = self._steering.frames
        while True:
            if self._outgoing.has_lost:
                contents.append(self._outgoing.repeat(frame).to_bytes())
            else:
                payload, reliable = self._queue.popleft(), self.settings.reliable
                message = self._outgoing.add(payload, frame) if reliable else Plain(payload)
                contents.append(message.to_bytes())
                self._counts["sent"] += 1
            room -= len(contents[-1]) + PAYLOAD_OVERHEAD
            if room <= 0 or len(contents) == _MOST_MESSAGES or not self._has_data():
                return

    def _frame(self, contents: list[bytes], mode: Mode, now: int, wants_report: bool) -> Frame:
        settings, steering = self.settings, self._steering
        symbols = body_symbols(contents, CODES[mode.fec], mode.table.total_bits)
        # A frame is heard a little before it has ended, so an answer on its frequency hangs back.
        lead_in = settings.profile.symbol_len if self._turns else 0
        end = now + lead_in + self._layout.frame_samples(symbols, mode.sounding)
        poll = wants_report and self._may_poll(end)
        poll |= bool(self._turns) and steering.round_trip.mean is None  # turns are timed by it
        number = steering.frames % 2**16
        steering.sent(end, poll)
        if poll:
            self._last_poll_end = end
        if self._turns:
            self._turns.sent(end, steering.unanswered)
        return Frame(
            contents,
            mode.table,
            mode.fec,
            settings.address,
            settings.peer,
            number,
            poll,
            mode.sounding,
            mode.report_age,
            (settings.power or settings.carriers) / settings.carriers,
            lead_in,
        )

    def _may_poll(self, end: int) -> bool:
        settings = self.settings
        if settings.reliable or self._turns:
            return True
        gap = _POLL_SYMBOLS * settings.profile.symbol_len
        return settings.adapts and (self._last_poll_end is None or end >= self._last_poll_end + gap)
