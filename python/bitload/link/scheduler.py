"""Which frame an end sends next, and when: a report, a poll, a repair or new payloads."""

from bitload.coding import NARROWBAND_CODE
from bitload.link.access.half_duplex import HalfDuplex
from bitload.link.adaptation.pacing import HALF_DUPLEX_FRAME_FACTOR, frame_symbols
from bitload.link.messages import AnswerRobustly, Callsign, Hello, Report
from bitload.link.peer.envelopes import Opened
from bitload.link.peer.protection import Protection
from bitload.link.peer.session import Session
from bitload.link.polling import PollTracker
from bitload.link.receiving import ReceivingSide
from bitload.link.sending import SendingSide
from bitload.phy import Frame, Reception
from bitload.settings import Settings

_POLLS_BEFORE_LONE_REPORT = 7  # after so many go unanswered, reports stop riding on data frames
_MAX_FAILURE_RATE_FOR_REPORTS = 0.2  # of the frames that a report may ride on
_MAX_SEARCH_GAP_SAMPLES = 2**22  # between polls for a peer that has never been heard


class Scheduler:
    def __init__(
        self,
        settings: Settings,
        polls: PollTracker,
        session: Session,
        protection: Protection,
        sending: SendingSide,
        receiving: ReceivingSide,
    ) -> None:
        self.settings = settings
        self.callsign: Callsign | None = None  # that is yet to be sent
        self.half_duplex: HalfDuplex | None = None
        if settings.duplex == "half":
            symbols = HALF_DUPLEX_FRAME_FACTOR * frame_symbols(settings.profile)
            frame_samples = symbols * settings.profile.symbol_len
            self.half_duplex = HalfDuplex(settings, polls, session, frame_samples)
        self._polls = polls
        self._session = session
        self._protection = protection
        self._sending = sending
        self._receiving = receiving
        self._answers_robustly = False  # the latest handshake came in robust mode
        self._is_narrowband = False  # the latest poll in robust mode had the code for that
        self._busy_until = 0  # in half duplex, when the peer was last heard

    @property
    def report_due(self) -> bool:
        return self._receiving.report_due and self._protection.is_ready

    @property
    def needs_feedback(self) -> bool:
        """A fixed table needs none, until the link has turned out to be two-way."""
        settings = self.settings
        return settings.adapts or settings.waits_for_peer or self._sending.backlog.arq.started

    def hear(self, reception: Reception, opened: Opened, is_peers: bool) -> None:
        """Learn from a frame whose turn it is, and how to answer."""
        header, session, access = reception.header, self._session, self.half_duplex
        if opened.has_handshake:
            self._answers_robustly = reception.robust
        if reception.robust and (opened.has_handshake or Hello in map(type, opened.messages)):
            self._is_narrowband = header.fec == NARROWBAND_CODE.name
        if access and (is_peers or opened.has_handshake):
            intact = len(reception.payloads) >= header.count
            is_seeking = bool(opened.messages) and not session.is_known_to_peer
            access.heard(intact and self._polls.awaits_answer, is_seeking)
            access.carrier.hear(reception)
            self._busy_until = self._polls.now
        elif access and session.has_clash:
            access.heard_stranger()

    def next_frame(self, now: int, busy: bool) -> Frame | None:
        sending, access = self._sending, self.half_duplex
        owes_answer = self.report_due or self._protection.owes_response
        is_answer = owes_answer and self.settings.feedback == "air"
        has_more = sending.has_data or bool(self.callsign) or self._should_probe(now)
        may_send = access.may_send(now, busy, is_answer, has_more) if access else True
        if not may_send or not (is_answer or has_more):
            return None
        self._receiving.selector.budget.is_link_idle = sending.backlog.idle and not access
        if not (access and access.is_contended):  # the time left over is then another pair's
            idle_samples = now - max(self._polls.last_end, self._busy_until)
            sending.spare_airtime.note_idle(max(idle_samples, 0))
        frame = self._choose_frame(now)
        if frame and access:
            access.sent(self._polls.last_end)
        return frame

    def _choose_frame(self, now: int) -> Frame | None:
        sending = self._sending
        by_air = self.settings.feedback == "air"
        if callsign := self.callsign:
            self.callsign = None
            return sending.callsign_frame(callsign, now)
        if by_air and self.report_due:
            return self._frame_with_report(now)
        if by_air and self._protection.owes_response:
            return sending.control_frame(
                [], now, False, self._answers_robustly, is_narrowband=self._is_narrowband
            )
        if self.needs_feedback and sending.robust_polls.is_due(now, sending.has_data):
            contents = [AnswerRobustly().to_bytes(), Hello().to_bytes()]
            return sending.control_frame(
                contents,
                now,
                wants_report=True,
                robust=True,
                is_narrowband=sending.robust_polls.is_narrowband,
            )
        frame = self._data_frame(now) if sending.has_data and not self._session.wants_poll else None
        return frame or self._control_frame(Hello(), now, wants_report=True)

    def _data_frame(self, now: int) -> Frame | None:
        sending = self._sending
        if beacon := sending.beacon_frame(now):
            return beacon
        if sending.harq.has_request:
            return sending.redundancy_frame(now)
        is_contended = self.half_duplex is not None and self.half_duplex.is_contended
        return sending.payload_frame(self._robust_request(), now, is_contended)

    def _frame_with_report(self, now: int) -> Frame | None:
        """A report rides on data, unless that may well fail: the peer cannot go on without it."""
        sending = self._sending
        in_doubt = self._polls.unanswered >= _POLLS_BEFORE_LONE_REPORT or self._session.wants_poll
        if not self.half_duplex:
            often_fails = sending.harq.failure_rate > _MAX_FAILURE_RATE_FOR_REPORTS
            goes_alone = in_doubt or often_fails or sending.harq.has_request
            wants_report = in_doubt if sending.has_data else self._should_probe(now)
        elif self.half_duplex.is_contended:  # data in every answer would shut others out
            goes_alone, wants_report = True, False
        else:
            # Data under a table that no report has shown to work would take the report with it.
            is_blind = self.settings.adapts and not sending.rate_control.has_feedback
            goes_alone = in_doubt or is_blind or self._polls.unanswered > 1
            wants_report = sending.has_data or self._should_probe(now)
        report = self._receiving.report()
        if goes_alone or self._protection.owes_response or not sending.has_data:
            return self._control_frame(report, now, wants_report)
        return sending.payload_frame([report.to_bytes(), *self._robust_request()], now)

    def _control_frame(self, message: Hello | Report, now: int, wants_report: bool) -> Frame:
        reports = self._receiving.reports
        contents = [message.to_bytes(), *(self._robust_request() if wants_report else [])]
        robust = reports.robust or self._sending.mcs.robust
        return self._sending.control_frame(
            contents, now, wants_report, robust, reports.reports_missed, self._is_narrowband
        )

    def _robust_request(self) -> list[bytes]:
        return [AnswerRobustly().to_bytes()] if self._receiving.selector.is_weak else []

    def _should_probe(self, now: int) -> bool:
        """Whether to ask for a report that the link cannot go on without."""
        backlog, last_poll_end = self._sending.backlog, self._polls.last_poll_end
        if self._session.wants_poll:
            return True
        timeout = self._polls.round_trip.timeout
        awaits_keys = backlog.queued and not self._protection.is_ready
        if not awaits_keys and (backlog.idle or not backlog.needs_reports):
            if not backlog.arq.keeps_early or last_poll_end is None:
                return False
            # Early payloads may have been lost. Each wait for a peer is as long as all before it.
            searched = min(last_poll_end - self._sending.last_payload_end, _MAX_SEARCH_GAP_SAMPLES)
            return now >= last_poll_end + max(searched, timeout)
        access = self.half_duplex
        if last_poll_end is None or (access and (self.report_due or access.has_broken_in)):
            return True
        return now >= last_poll_end + timeout
