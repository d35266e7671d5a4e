"""The sending side of one end: it obeys the peer's reports, and builds each kind of frame."""

from bitload.coding.body import body_length, body_symbols
from bitload.coding.sequences import GOLDEN_SECTION
from bitload.link.adaptation.pacing import LONG_FRAME_SCALE, frame_symbols
from bitload.link.adaptation.rate_control import RateControl, TxParameters
from bitload.link.messages import Report, TableInUse
from bitload.link.peer.arq import HarqSender
from bitload.link.peer.backlog import Backlog
from bitload.link.peer.flow_queue import QueueClock
from bitload.link.polling import FRAME_NUMBERS, PollTracker
from bitload.link.robust_polls import RobustPolls
from bitload.link.table_beacon import TableBeacon
from bitload.phy import Frame
from bitload.phy.frame import Redundancy
from bitload.phy.waveform.layout import layout_of
from bitload.settings import Settings

HALF_DUPLEX_FRAME_FACTOR = 2  # every frame costs a turnaround, so send fewer

_CONTENDED_FRAME_SCALE = 2  # on a shared frequency it costs a back-off too
_BULK_FRAMES = 64  # after so many full frames in a row, throughput matters more than delay
_POLLS_BEFORE_USUAL_FRAMES = 5  # unanswered: a quiet receiver answers every fourth
_MIN_POLL_GAP_SYMBOLS = 40  # a report's airtime, so that polls do not flood the reverse link


class SendingSide:
    def __init__(self, settings: Settings, polls: PollTracker) -> None:
        self.backlog = Backlog(settings, self._queue_clock)
        self.harq = HarqSender()
        self.robust_polls = RobustPolls(polls)
        self.rate_control = RateControl(settings, polls)
        self.mcs = self.rate_control.data_mcs(0)  # of the latest frame of data
        self.table_changes = 0
        self.reports_heard = 0
        self._settings = settings
        self._polls = polls
        self._beacon = TableBeacon()
        self._busy_frames = 0  # consecutive frames that left payloads waiting
        self._half_duplex = settings.duplex == "half"

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.rate_control.configure(settings)
        if not self.backlog.sent:
            self.mcs = self.rate_control.data_mcs(0)

    @property
    def has_data(self) -> bool:
        return self.backlog.has_payload or self.harq.has_request

    def obey(self, report: Report, airtime: int = 0) -> None:
        """`airtime` is left out of the round trip."""
        if (frame := self._polls.answered(report.about, airtime)) is not None:
            self.reports_heard += 1
            if not self.backlog.arq.started:
                self.backlog.arq.stir(b"%d" % self._polls.next_start + report.to_bytes())
            self.rate_control.hear(report.feedback)
            self.harq.hear(report.nacks, frame)
            self.backlog.arq.hear(report.acks, frame, self.harq.open_frames)

    def beacon_frame(self, now: int) -> Frame | None:
        """If one is due. In half duplex it would cost a turn, and a listener hears the reports."""
        if self._half_duplex:
            return None
        table = self.rate_control.data_mcs(now).table
        if not self._beacon.is_due(table):
            return None
        contents = [TableInUse(table).to_bytes()]
        mcs = self.rate_control.beacon_mcs(body_length(contents))
        frame = self._frame(contents, mcs, now, wants_report=False)
        self._beacon.sent(table, self._polls.last_end - now)
        return frame

    def redundancy_frame(self, now: int) -> Frame:
        mcs = self._next_mcs(now)
        redundancy = self.harq.redundancy(
            self._polls.frames_sent, mcs.table, self.rate_control.spare_symbols(mcs)
        )
        return self._frame([], mcs, now, wants_report=True, redundancy=redundancy)

    def payload_frame(self, contents: list[bytes], now: int, is_contended: bool = False) -> Frame:
        """These messages, and then as many payloads as make a frame."""
        count = self._polls.frames_sent
        mcs = self._next_mcs(now)
        symbols = frame_symbols(self._settings.profile, self._frame_scale(mcs, is_contended))
        if self._half_duplex:
            symbols *= HALF_DUPLEX_FRAME_FACTOR
        symbols = min(symbols, self.rate_control.spare_symbols(mcs))
        self.backlog.fill(contents, mcs.code.capacity(symbols * mcs.table.total_bits), count)
        self._busy_frames = self._busy_frames + 1 if self.backlog.queue else 0
        frame = self._frame(contents, mcs, now, wants_report=True)
        if self._settings.reliable:
            self.harq.add(count, frame, body_symbols(contents, mcs.code, mcs.table.total_bits))
        return frame

    def control_frame(
        self,
        contents: list[bytes],
        now: int,
        wants_report: bool,
        robust: bool,
        reports_missed: bool = False,
    ) -> Frame:
        """A frame with none of the user's data."""
        if robust:
            mcs = self.rate_control.robust_control_mcs(body_length(contents))
        else:
            mcs = self.rate_control.control_mcs(reports_missed)
        return self._frame(contents, mcs, now, wants_report)

    def _frame_scale(self, mcs: TxParameters, is_contended: bool) -> float:
        scale = mcs.frame_scale
        if not mcs.robust and not self._may_lengthen(scale):
            scale = min(scale, 1)
        # Dither the length, so that preambles do not keep meeting periodic bursts.
        if not mcs.robust and scale > LONG_FRAME_SCALE:
            scale -= self._polls.frames_sent * GOLDEN_SECTION % 1
        return max(scale, _CONTENDED_FRAME_SCALE) if is_contended else scale

    def _may_lengthen(self, scale: float) -> bool:
        """Long frames would hold up a turn, a ping or a fall-back, and make losses lumpier."""
        settings = self._settings
        if self._half_duplex or settings.queue != "fifo" or settings.target_loss:
            return False
        if settings.adapts and self._polls.unanswered > _POLLS_BEFORE_USUAL_FRAMES:
            return False
        return scale > LONG_FRAME_SCALE or self._busy_frames >= _BULK_FRAMES

    def _queue_clock(self) -> QueueClock:
        """Packets leave by the frameful, so TCP needs about a frame of them to be waiting."""
        profile = self._settings.profile
        frame_samples = frame_symbols(profile) * profile.symbol_len
        if self._half_duplex:
            frame_samples *= HALF_DUPLEX_FRAME_FACTOR
        one_way = (self._polls.round_trip.mean or 0) / 2
        return QueueClock(self._polls.next_start, target=frame_samples + one_way)

    def _next_mcs(self, now: int) -> TxParameters:
        mcs = self.rate_control.data_mcs(now)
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
        if wants_report:
            self._beacon.data_sent(end - now)
        polls.sent(end, frame.poll, frame.power_share)
        return frame

    def _may_poll(self, end: int) -> bool:
        settings = self._settings
        if settings.reliable or self._half_duplex:
            return True
        last_poll_end = self._polls.last_poll_end
        gap = _MIN_POLL_GAP_SYMBOLS * settings.profile.symbol_len
        return settings.adapts and (last_poll_end is None or end >= last_poll_end + gap)
