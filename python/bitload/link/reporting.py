"""When the receiving end sends a report, and how robustly."""

from bitload.link.polling import FRAME_NUMBERS
from bitload.phy import Header

_KEEP_ALIVE_FRAMES = 4  # between unchanged reports, which then take 1% of the reverse link
_MISSED_REPORT_AGE = 7  # frames: a peer that obeys an older report has missed a keep-alive
_CAUTIOUS_REPORTS = 16  # after a miss, so many reports get a more robust code, as hysteresis


class ReportScheduler:
    """Reports only answer polls. One with no news is sent just now and then."""

    def __init__(self) -> None:
        self.polled = False
        self.is_urgent = False  # a poll needs an answer even if there is no news
        self.reports_sent = 0
        self.robust = False  # the peer has asked for robust mode
        self._last_heard = 0
        self._last_reported = 0
        self._report_age = 0
        self._missed_until = 0

    @property
    def is_overdue(self) -> bool:
        """Whether the peer needs a report even if it says nothing new."""
        since_last = (self._last_heard - self._last_reported) % FRAME_NUMBERS
        missed = self._report_age > since_last > 1  # the last report should have arrived
        return missed or since_last >= _KEEP_ALIVE_FRAMES

    @property
    def reports_missed(self) -> bool:
        """Whether the peer has lately been missing reports."""
        return self.reports_sent <= self._missed_until

    def hear(self, header: Header) -> None:
        self._last_heard = header.number
        if header.poll:
            self.polled = True
            self._report_age = header.report_age
            if header.report_age > _MISSED_REPORT_AGE:
                self._missed_until = self.reports_sent + _CAUTIOUS_REPORTS

    def answer(self) -> int:
        """Count a report as sent, and give the number of the frame that it is about."""
        self.polled = self.is_urgent = False
        self._last_reported = self._last_heard
        self.reports_sent += 1
        return self._last_heard
