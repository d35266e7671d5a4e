"""When to poll in robust mode: silence may mean that either direction is too weak for any other."""

from bitload.link.polling import POLLS_BEFORE_BASE_MCS, PollTracker

# A quiet receiver answers every fourth poll, so this many mean that a report is missing.
_POLLS_BEFORE_ROBUST = 5
_POLLS_BETWEEN_ROBUST = 3  # of data: robust polls then take 5% of the airtime
_POLLS_BETWEEN_ROBUST_IN_OUTAGE = 8


class RobustPolls:
    def __init__(self, polls: PollTracker) -> None:
        self._polls = polls
        self._polls_since_robust = 0
        self._unanswered = 0  # robust polls

    @property
    def is_narrowband(self) -> bool:
        """Every second one of an outage allows for a channel that passes little of the band."""
        return self._polls.unanswered > 0 and self._unanswered % 2 == 1

    def polled(self, robust: bool) -> None:
        self._unanswered = self._unanswered + robust if self._polls.unanswered else 0
        self._polls_since_robust = 0 if robust else self._polls_since_robust + 1

    def is_due(self, now: int, has_data: bool) -> bool:
        unanswered = self._polls.unanswered
        if not unanswered or not self._polls.is_overdue(now):
            return False
        if not has_data:
            return self._polls_since_robust > 0
        was_ever_answered = self._polls.round_trip.mean is not None
        if was_ever_answered and unanswered < _POLLS_BEFORE_ROBUST:
            return False
        in_outage = unanswered > POLLS_BEFORE_BASE_MCS
        gap = _POLLS_BETWEEN_ROBUST_IN_OUTAGE if in_outage else _POLLS_BETWEEN_ROBUST
        return self._polls_since_robust >= gap
