"""Holds the two ends of a simulated link together in sample time, whatever the threads do.

A transmitter tags the first sample of each step with its time, and the far receiver cuts its
stream at the tags. An end begins to send a step only when it has the step from one feedback delay
ago, and hears no later one. That is the loop of `bitload.simulation`, spread over threads.
"""

import time
from collections import deque
from collections.abc import Iterator

import numpy as np

TIME_TAG = "bitload_time"
SHORTEST_DELAY = 64  # samples; shorter steps would spend all their time changing threads
LONGEST_DELAY = 2**22  # samples; a receiver holds a whole step in memory
STALL_ADVICE = (
    f"every block between the two ends must pass the tag {TIME_TAG} on, and hold back fewer samples"
    " than half of lockstep"
)
_STEPS_PER_DELAY = 4  # more would make the delay more exact, and cost a thread switch each
_MAX_STEPS = 64  # only a few ever wait, unless the transmitter has stopped
_PARTNER_TIMEOUT_S = 2.0  # far longer than an allocation takes, even on a loaded machine
_STALL_S = 5.0  # longer than a partner's time-out, which would otherwise look like a stall


class LockStep:
    """The steps that one receiver has taken, held back until they are due."""

    def __init__(self, delay: int) -> None:
        self.delay = delay
        self.step = delay // _STEPS_PER_DELAY
        self._lead = (_STEPS_PER_DELAY - 1) * self.step
        self._heard_until = 0
        self._waited_s = 0.0
        self._steps: deque[tuple[int, np.ndarray]] = deque(maxlen=_MAX_STEPS)

    @property
    def has_stalled(self) -> bool:
        return self._waited_s > _STALL_S

    def add(self, until: int, samples: np.ndarray) -> None:
        self._steps.append((until, samples))
        self._waited_s = 0.0
        self.skip_to(until)

    def skip_to(self, until: int) -> None:
        """Expect no more steps up to this time, as when a restart has emptied the buffers."""
        self._heard_until = max(self._heard_until, until)

    def allows(self, now: int) -> bool:
        return now - self._lead <= self._heard_until

    def note_wait(self, waited_s: float) -> None:
        """A wait for a step came to nothing."""
        self._waited_s += waited_s

    def due(self, now: int) -> Iterator[np.ndarray]:
        while self._steps and self._steps[0][0] <= now - self._lead:
            yield self._steps.popleft()[1]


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
