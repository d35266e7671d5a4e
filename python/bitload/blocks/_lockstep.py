"""Holds the two ends of a simulated link together in sample time, whatever the threads do.

A transmitter tags the first sample of each step with its time. The far receiver reports, at each
tag, what it heard in the step before. A link lets its own transmitter begin a step only when the
report from one feedback delay ago is in, and acts on no later one.
"""

import time
from collections import deque
from collections.abc import Iterator

from bitload.phy import Reception
from bitload.phy.frame import Carrier

TIME_TAG = "bitload_time"
SHORTEST_DELAY = 64  # samples; shorter steps would spend all their time changing threads
LONGEST_DELAY = 2**22  # samples; a receiver holds a whole step in memory
STALL_ADVICE = (
    f"every block between the two ends must pass the tag {TIME_TAG} on, and hold back fewer samples"
    " than half of lockstep"
)
_STEPS_PER_DELAY = 4  # more would make the delay more exact, and cost a thread switch each
_MAX_REPORTS = 64  # only a few ever wait, unless the transmitter has stopped
_PARTNER_TIMEOUT_S = 2.0  # far longer than an allocation takes, even on a loaded machine
_STALL_S = 5.0  # longer than a partner's time-out, which would otherwise look like a stall


class LockStep:
    """The reports of one receiver, held back until they are due."""

    def __init__(self, delay: int) -> None:
        self.delay = delay
        self.step = delay // _STEPS_PER_DELAY
        self._lead = (_STEPS_PER_DELAY - 1) * self.step
        self._heard_until = 0
        self._waited_s = 0.0
        self._reports: deque[tuple[int, list[Reception], Carrier]] = deque(maxlen=_MAX_REPORTS)

    def report(self, until: int, receptions: list[Reception], carrier: Carrier) -> None:
        self._reports.append((until, receptions, carrier))
        self._waited_s = 0.0
        self.skip_to(until)

    def skip_to(self, until: int) -> None:
        """Expect no more reports up to this time, as when a restart has emptied the buffers."""
        self._heard_until = max(self._heard_until, until)

    def allows(self, now: int) -> bool:
        return now - self._lead <= self._heard_until

    def has_stalled(self, waited_s: float) -> bool:
        """Note a wait that came to nothing, and say whether no report is to be expected."""
        self._waited_s += waited_s
        return self._waited_s > _STALL_S

    def due(self, now: int) -> Iterator[tuple[list[Reception], Carrier]]:
        while self._reports and self._reports[0][0] <= now - self._lead:
            yield self._reports.popleft()[1:]


class Partner:
    """A block that the link waits for, so that its answers take no sample time.

    One that stays silent, such as a source with nothing to send, is waited for only once.
    """

    def __init__(self) -> None:
        self._deadline: float | None = None

    def keeps_waiting(self, owed: int) -> bool:
        """Whether to go on waiting for the messages that it owes."""
        if owed <= 0:
            self._deadline = None
            return False
        if self._deadline is None:
            self._deadline = time.monotonic() + _PARTNER_TIMEOUT_S
        return time.monotonic() < self._deadline
