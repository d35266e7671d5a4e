"""The sending side of one end: it obeys the peer's reports, and builds each kind of frame."""

from bitload.coding.body import body_length, body_symbols
from bitload.coding.sequences import GOLDEN_SECTION
from bitload.link.adaptation.pacing import (
    HALF_DUPLEX_FRAME_FACTOR,
    LONG_FRAME_SCALE,
    SHORT_FRAME_SCALE,
    frame_symbols,
)
from bitload.link.adaptation.rate_control import RateControl, TxParameters
from bitload.link.adaptation.spare_airtime import SpareAirtime
from bitload.link.messages import Callsign, Report, TableInUse
from bitload.link.peer.arq import HarqSender
from bitload.link.peer.backlog import Backlog, FramePlan
from bitload.link.peer.entropy import Entropy
from bitload.link.peer.envelopes import Envelopes
from bitload.link.peer.flow_queue import QueueClock
from bitload.link.peer.session import Session
from bitload.link.polling import FRAME_NUMBERS, PollTracker
from bitload.link.robust_polls import RobustPolls
from bitload.link.table_beacon import TableBeacon
from bitload.phy import Frame
from bitload.phy.frame import Redundancy
from bitload.phy.waveform.layout import layout_of
from bitload.settings import Settings

_CONTENDED_FRAME_SCALE = 2  # on a shared frequency it costs a back-off too
_BULK_FRAMES = 40  # after so many full frames in a row, throughput matters more than delay
_POLLS_BEFORE_USUAL_FRAMES = 5  # unanswered: a quiet receiver answers every fourth
_MIN_POLL_GAP_SYMBOLS = 40  # a report's airtime, so that polls do not flood the reverse link
_FRAMES_PER_MAX_DELAY = 6  # two for the queue, and two for each of two transmissions


class SendingSide:
    def __init__(
        self,
        settings: Settings,
        polls: PollTracker,
        session: Session,
        envelopes: Envelopes,
        entropy: Entropy,
    ) -> None:
        self.backlog = Backlog(settings, entropy, self._queue_clock)
        self.spare_airtime = SpareAirtime(settings, polls)
        self.last_payload_end = 0  # the sample at which the latest frame of payloads ends
        self.harq = HarqSender()
        self.robust_polls = RobustPolls(polls)
        self.rate_control = RateControl(settings, polls, envelopes.overhead_bytes)
        self.mcs = self.rate_control.data_mcs(0)  # of the latest frame of data
        self.table_changes = 0
        self.reports_heard = 0
        self._settings = settings
        self._polls = polls
        self._session = session
        self._envelopes = envelopes
        self._beacon = TableBeacon()
        self._busy_frames = 0  # consecutive frames that left payloads waiting
        self._half_duplex = settings.duplex == "half"

    def configure(self, settings: Settings) -> None:
        self._settings = self.spare_airtime.settings = settings
        self.rate_control.configure(settings)
        if not self.backlog.sent:
            self.mcs = self.rate_control.data_mcs(0)

    @property
    def has_data(self) -> bool:
        is_ready = self._envelopes.protection.is_ready
        return is_ready and (self.backlog.has_payload or self.harq.has_request)

    def expire(self, now: int) -> None:
        """Give up whatever is too old to send at sample `now`."""
        earliest_arrival = now + self._transit_samples
        self.harq.expire(self._polls.frames_sent, earliest_arrival)
        if self._settings.max_delay_samples:
            self.backlog.expire(earliest_arrival, self._polls.round_trip.timeout)

    def obey(self, report: Report, airtime: int = 0, shares_turn: bool = False) -> None:
        """`airtime` is left out of the round trip.

        `shares_turn` says that the next frame must hold a report, as redundancy cannot.
        """
        if (frame := self._polls.answered(report.about, airtime)) is not None:
            self.reports_heard += 1
            self.rate_control.hear(report.feedback)
            self.harq.hear(report.nacks, frame)
            if shares_turn:
                self.harq.drop_requests()
            if self._settings.repairs:
                self.backlog.arq.hear(report.acks, frame, self.harq.open_frames)

    def beacon_frame(self, now: int) -> Frame | None:
        """If one is due. In half duplex it would cost a turn, and a listener hears the reports."""
        if self._half_duplex:
            return None
        table = self.rate_control.data_mcs(now).table
        if not self._beacon.is_due(table):
            return None
        contents = self._envelopes.wrap([TableInUse(table).to_bytes()])
        mcs = self.rate_control.beacon_mcs(body_length(contents))
        frame = self._frame(contents, mcs, now, wants_report=False)
        self._beacon.sent(table, self._polls.last_end - now)
        return frame

    def redundancy_frame(self, now: int) -> Frame:
        mcs = self._note_mcs(self.rate_control.data_mcs(now))
        redundancy = self.harq.redundancy(
            self._polls.frames_sent, mcs.table, self.rate_control.spare_symbols(mcs)
        )
        return self._frame([], mcs, now, wants_report=True, redundancy=redundancy)

    def payload_frame(
        self, messages: list[bytes], now: int, is_contended: bool = False
    ) -> Frame | None:
        """These messages, and then as many payloads as make a frame. None if all were too late."""
        backlog, spare = self.backlog, self.spare_airtime
        mcs = self.rate_control.data_mcs(now)
        if spare.is_report_stale and (uniform := self.rate_control.uniform_mcs()):
            mcs = self.rate_control.fitted(spare.backed_off(mcs, uniform))
            mcs = mcs._replace(frame_scale=SHORT_FRAME_SCALE)  # so that a new report comes soon
        plan = self._plan(mcs, now, is_contended)
        backlog.fill(messages, plan)
        if not messages:
            return None
        contents = self._envelopes.wrap(messages) + self._handshake(now, wants_report=True)
        is_backlogged = bool(backlog.queued) or backlog.has_payload
        self._busy_frames = self._busy_frames + 1 if is_backlogged else 0
        if is_backlogged:
            spare.note_backlog()
        elif spare.has_time and (uniform := self.rate_control.uniform_mcs()):
            mcs = spare.spent(mcs, uniform, body_length(contents), backlog.slack_samples)
        frame = self._frame(contents, self._note_mcs(mcs), now, wants_report=True)
        self.last_payload_end = self._polls.last_end
        if backlog.arq.started:
            symbols = body_symbols(contents, mcs.code, mcs.table.total_bits)
            self.harq.add(plan.frame, frame, symbols, backlog.latest_deadline)
        return frame

    def control_frame(
        self,
        messages: list[bytes],
        now: int,
        wants_report: bool,
        robust: bool,
        reports_missed: bool = False,
        is_narrowband: bool = False,
    ) -> Frame:
        """A frame with none of the user's data."""
        contents = self._envelopes.wrap(messages) + self._handshake(now, wants_report)
        mcs = self._control_mcs(contents, robust, reports_missed, is_narrowband)
        return self._frame(contents, mcs, now, wants_report)

    def callsign_frame(self, callsign: Callsign, now: int) -> Frame:
        contents = [callsign.to_bytes()]
        return self._frame(contents, self._control_mcs(contents, self.mcs.robust), now, False)

    @property
    def _transit_samples(self) -> float:
        """Half a round trip. Before one is measured, a bound on the delay is taken to allow it."""
        round_trip = self._polls.round_trip.mean
        return (self._settings.max_delay_samples or 0) / 4 if round_trip is None else round_trip / 2

    def _handshake(self, now: int, wants_report: bool) -> list[bytes]:
        by_air = self._settings.feedback == "air"
        response = self._envelopes.protection.take_response() if by_air else []
        return response + (self._envelopes.initiation(now) if wants_report else [])

    def _control_mcs(
        self,
        contents: list[bytes],
        robust: bool,
        reports_missed: bool = False,
        is_narrowband: bool = False,
    ) -> TxParameters:
        if robust:
            return self.rate_control.robust_control_mcs(body_length(contents), is_narrowband)
        return self.rate_control.control_mcs(reports_missed)

    def _plan(self, mcs: TxParameters, now: int, is_contended: bool) -> FramePlan:
        settings, profile = self._settings, self._settings.profile
        symbols = frame_symbols(profile, self._frame_scale(mcs, is_contended))
        if self._half_duplex:
            symbols *= HALF_DUPLEX_FRAME_FACTOR
        if settings.max_delay_samples:
            allowed = settings.max_delay_samples // (_FRAMES_PER_MAX_DELAY * profile.symbol_len)
            symbols = max(min(symbols, allowed), 1)
        symbols = min(symbols, self.rate_control.spare_symbols(mcs))
        bytes_per_symbol = mcs.table.total_bits * mcs.code.rate / 8
        samples_per_symbol = profile.symbol_len * (1 + settings.antennas / mcs.sounding)
        # Two symbols allow for rounding the body up, and for the silence before a turn.
        fixed = layout_of(profile, mcs.robust).frame_samples(2, mcs.sounding, settings.antennas)
        return FramePlan(
            frame=self._polls.frames_sent,
            length=mcs.code.capacity(symbols * mcs.table.total_bits),
            wrapping=self._envelopes.overhead_bytes,
            start=now,
            transit=self._transit_samples,
            fixed_samples=fixed,
            samples_per_byte=samples_per_symbol / bytes_per_symbol,
        )

    def _frame_scale(self, mcs: TxParameters, is_contended: bool) -> float:
        scale = mcs.frame_scale
        if not mcs.robust and not self._may_lengthen():
            scale = min(scale, 1)
        # Dither the length, so that preambles do not keep meeting periodic bursts.
        if not mcs.robust and scale > LONG_FRAME_SCALE:
            scale -= self._polls.frames_sent * GOLDEN_SECTION % 1
        return max(scale, _CONTENDED_FRAME_SCALE) if is_contended else scale

    def _may_lengthen(self) -> bool:
        """Long frames would hold up a turn, a ping or a fall-back, and make losses lumpier."""
        settings = self._settings
        if self._half_duplex or settings.queue != "fifo" or settings.target_loss:
            return False
        if settings.adapts and self._polls.unanswered > _POLLS_BEFORE_USUAL_FRAMES:
            return False
        return self._busy_frames >= _BULK_FRAMES

    def _queue_clock(self) -> QueueClock:
        """Packets leave by the frameful, so TCP needs about a frame of them to be waiting."""
        profile = self._settings.profile
        frame_samples = frame_symbols(profile) * profile.symbol_len
        if self._half_duplex:
            frame_samples *= HALF_DUPLEX_FRAME_FACTOR
        one_way = (self._polls.round_trip.mean or 0) / 2
        return QueueClock(self._polls.next_start, target=frame_samples + one_way)

    def _note_mcs(self, mcs: TxParameters) -> TxParameters:
        self.table_changes += mcs.table != self.mcs.table
        self.mcs = mcs
        return mcs

    def _frame(
        self,
        contents: list[bytes],
        mcs: TxParameters,
        now: int,
        wants_report: bool,
        redundancy: Redundancy | None = None,
    ) -> Frame:
        settings, polls = self._settings, self._polls
        if redundancy:
            symbols = redundancy.symbols
        else:
            symbols = body_symbols(contents, mcs.code, mcs.table.total_bits)
        # A frame is heard a little before it has ended, so an answer on its frequency hangs back.
        lead_in = settings.profile.symbol_len if self._half_duplex else 0
        layout = layout_of(settings.profile, mcs.robust)
        antennas = settings.antennas if wants_report else 1
        end = now + lead_in + layout.frame_samples(symbols, mcs.sounding, antennas)
        needs_round_trip = self._half_duplex and polls.round_trip.mean is None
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
            robust=mcs.robust,
            redundancy=redundancy,
            antennas=antennas,
        )
        if frame.poll:
            self.robust_polls.polled(mcs.robust)
            self._session.polled(end)
        if wants_report:
            self._beacon.data_sent(end - now)
        polls.sent(end, frame.poll, frame.power_share)
        return frame

    def _may_poll(self, end: int) -> bool:
        settings = self._settings
        if not settings.polls:
            return False
        is_urgent = self._session.wants_poll or not self._envelopes.protection.is_ready
        if settings.repairs or self._half_duplex or is_urgent:
            return True
        last_poll_end = self._polls.last_poll_end
        gap = _MIN_POLL_GAP_SYMBOLS * settings.profile.symbol_len
        return last_poll_end is None or end >= last_poll_end + gap
