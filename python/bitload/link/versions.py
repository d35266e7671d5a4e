"""Which version of the frame the peer speaks, and when to call it with a sturdy poll.

A node of version 1 takes a later frame for noise. So an end starts with version 1, and moves on
once a report or a header has shown that its peer can follow.
"""

from bitload.link.messages import Report
from bitload.link.polling import POLLS_BEFORE_BASE_MCS, PollTracker
from bitload.phy import Header
from bitload.phy.header import NO_REPORT

# A quiet receiver answers every fourth poll, so this many mean that a report is missing.
_POLLS_BEFORE_STURDY = 5
_POLLS_BETWEEN_STURDY = 3  # of data: sturdy polls then take 5% of the air
_POLLS_BETWEEN_STURDY_IN_OUTAGE = 8


class PeerVersion:
    def __init__(self, polls: PollTracker) -> None:
        self.known: int | None = None
        self._polls = polls
        self._polls_since_evidence = 0
        self._polls_since_sturdy = 0

    @property
    def in_use(self) -> int:
        return self.known or 1

    def hear(self, header: Header) -> None:
        if header.version > 1:
            self._learn(header.version)
        elif header.poll and header.report_age == NO_REPORT and self.known != 1:
            self.known = None  # it has started afresh, perhaps as an older release

    def hear_report(self, report: Report) -> None:
        self._learn(report.speaks)

    def polled(self, now: int, sturdy: bool) -> None:
        self._polls_since_sturdy = 0 if sturdy else self._polls_since_sturdy + 1
        self._polls_since_evidence += 1
        if self._polls_since_evidence > POLLS_BEFORE_BASE_MCS and self._polls.is_overdue(now):
            self.known = None

    def sturdy_poll_is_due(self, now: int, has_data: bool) -> bool:
        """Silence may mean that either direction is too weak for the short head."""
        unanswered = self._polls.unanswered
        if self.known == 1 or not unanswered or not self._polls.is_overdue(now):
            return False
        if not has_data:
            return self._polls_since_sturdy > 0
        if self.known and unanswered < _POLLS_BEFORE_STURDY:
            return False
        in_outage = unanswered > POLLS_BEFORE_BASE_MCS
        gap = _POLLS_BETWEEN_STURDY_IN_OUTAGE if in_outage else _POLLS_BETWEEN_STURDY
        return self._polls_since_sturdy >= gap

    def _learn(self, version: int) -> None:
        self.known = version
        self._polls_since_evidence = 0
