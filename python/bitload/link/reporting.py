"""When the receiving end sends a report, and how sturdily."""

from bitload.phy import Header

_KEEP_ALIVE = 4  # the peer's frames from one report with no news to the next
_UNHEARD = 7  # and since it had any, after which the next few reports get the sturdiest code
_STURDY_REPORTS = 16


class Reporting:
    """Reports only answer polls. One with no news is sent just now and then."""

    def __init__(self) -> None:
        self.polled = False
        self.sent = 0
        self._last_heard = self._last_reported = self._report_age = self._sturdy_until = 0

    @property
    def is_overdue(self) -> bool:
        """Whether the peer needs a report even if it says nothing new."""
        since_last = (self._last_heard - self._last_reported) % 2**16
        missed = self._report_age > since_last > 1  # by now the peer should have had the last
        return missed or since_last >= _KEEP_ALIVE

    @property
    def lately_unheard(self) -> bool:
        """Whether the peer has been missing reports."""
        return self.sent <= self._sturdy_until

    def hear(self, header: Header) -> None:
        self._last_heard = header.number
        if header.poll:
            self.polled, self._report_age = True, header.report_age
            if header.report_age > _UNHEARD:
                self._sturdy_until = self.sent + _STURDY_REPORTS

    def answer(self) -> int:
        """Count a report as sent, and give the number of the frame that it is about."""
        self.polled, self._last_reported = False, self._last_heard
        self.sent += 1
        return self._last_heard
