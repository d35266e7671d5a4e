"""When a frame is worth the cost of tracking."""

_FRAMES_AFTER_GAIN = 12  # a trouble that spares a frame or two has not gone
_MAX_FRAMES_BETWEEN_LOOKS = 128  # a look that goes on to track then costs 2% of the time at most
_MAX_FAILURES_BETWEEN_LOOKS = 16  # in fading, many frames fail that tracking cannot save


class _BackOff:
    """Binary exponential back-off."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._wait = self._left = 0

    def is_due(self) -> bool:
        self._left -= 1
        if self._left >= 0:
            return False
        self._left = self._wait
        self._wait = min(2 * self._wait + 1, self._longest)
        return True

    def restart(self) -> None:
        self._wait = self._left = 0


class Schedule:
    """Every frame while tracking gains. Otherwise ever more seldom, but sooner if frames fail."""

    def __init__(self) -> None:
        self._frames_left = 0
        self._looks = _BackOff(_MAX_FRAMES_BETWEEN_LOOKS)
        self._retries = _BackOff(_MAX_FAILURES_BETWEEN_LOOKS)
        self._decisions = _BackOff(_MAX_FAILURES_BETWEEN_LOOKS)

    def wants_frame(self) -> bool:
        self._frames_left -= 1
        return self._frames_left >= 0

    def wants_look(self) -> bool:
        """Whether to look at this frame's pilots for a sign of drift."""
        return self._looks.is_due()

    def wants_failure(self) -> bool:
        return self._retries.is_due()

    def wants_decisions(self) -> bool:
        """Whether to estimate a failed frame again from its decisions."""
        return self._decisions.is_due()

    def note_saved(self) -> None:
        self._decisions.restart()

    def note_gain(self) -> None:
        self._frames_left = _FRAMES_AFTER_GAIN
        self._looks.restart()
        self._retries.restart()
