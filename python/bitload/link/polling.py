"""The sending end's record of its frames: which asked for a report, and which have had one."""

from array import array

from bitload.link.round_trip import RoundTrip

FRAME_NUMBERS = 2**16  # a header counts frames modulo this
# A quiet receiver answers every fourth poll, so these are three reports missed, and seven.
POLLS_BEFORE_UNIFORM = 12
POLLS_BEFORE_BASE_MCS = 28

# Feedback is called missing after so many polls and samples, or after fewer polls and a long time.
_MIN_POLLS_TO_MISS_FEEDBACK = 6  # more than a quiet receiver leaves unanswered
_MIN_WAIT_SAMPLES = 200_000
_PATIENCE_SAMPLES = 2**20
_ECHO_FRAMES = 64  # a radio's buffers can hold so many frames before an end hears itself

_REMEMBERED_FRAMES = 8192  # the most that a report may lag by, with its number still unambiguous


class PollTracker:
    """A poll is a frame that asks for a report. Frames are counted from 0, and never wrap."""

    def __init__(self, symbol_len: int) -> None:
        self.round_trip = RoundTrip(symbol_len)
        self.frames_sent = 0
        self.unanswered = 0  # polls since the last report
        self.last_poll_end: int | None = None
        self.reported_power_share = 1.0  # of the newest frame that a report was about
        self.last_end = 0  # the sample at which the latest frame ends
        # Rings, by frame. An end that only answers gets no report that would let it forget any.
        self._ends = array("q", [0]) * _REMEMBERED_FRAMES
        self._power_shares = array("d", [1]) * _REMEMBERED_FRAMES
        self._last_reported = -1
        self._last_poll = -1
        self._round_trip_start: int | None = None
        self._waiting_since = 0
        self._now = 0

    @property
    def report_age(self) -> int:
        """Frames from the one that the newest report was about to the next to be sent."""
        return self.frames_sent - self._last_reported

    @property
    def now(self) -> int:
        """When a frame was last asked for."""
        return self._now

    @property
    def next_start(self) -> int:
        """The first sample at which another frame can start."""
        return max(self._now, self.last_end)

    @property
    def awaits_answer(self) -> bool:
        """Whether the latest poll has had no report."""
        return self._last_poll > self._last_reported

    @property
    def lacks_answers(self) -> bool:
        """Whether polls have gone unanswered for long, and are still being sent."""
        if self.unanswered < _MIN_POLLS_TO_MISS_FEEDBACK or self.last_poll_end is None:
            return False
        waited = self._now - self._waiting_since
        is_long = self.unanswered > POLLS_BEFORE_UNIFORM or waited > _PATIENCE_SAMPLES
        is_recent = self._now - self.last_poll_end < _PATIENCE_SAMPLES
        return is_long and is_recent and waited > _MIN_WAIT_SAMPLES and self.is_overdue(self._now)

    def is_recent(self, number: int) -> bool:
        """Whether one of the latest frames had this number."""
        return (self.frames_sent - 1 - number) % FRAME_NUMBERS < min(self.frames_sent, _ECHO_FRAMES)

    def is_overdue(self, now: int) -> bool:
        """Whether the oldest unanswered poll has timed out."""
        return now - self._waiting_since > self.round_trip.timeout

    def sent(self, end: int, poll: bool, power_share: float) -> None:
        if poll:
            if not self.unanswered:
                self._waiting_since = end
            self.unanswered += 1
            self._last_poll = self.frames_sent
            self.last_poll_end = end
        place = self.frames_sent % _REMEMBERED_FRAMES
        self._ends[place] = self.last_end = end
        self._power_shares[place] = power_share
        self.frames_sent += 1

    def answered(self, number: int, airtime: int = 0) -> int | None:
        """Take a report about the frame with this number, and say which that is.

        None if the report is out of date. `airtime` is left out of the round trip.
        """
        age = (self.frames_sent - 1 - number) % FRAME_NUMBERS
        frame = self.frames_sent - 1 - age
        if age >= _REMEMBERED_FRAMES or frame < max(self._last_reported, 0):
            return None
        place = frame % _REMEMBERED_FRAMES
        if frame > self._last_reported:
            self._round_trip_start = self._ends[place] + airtime
        self._last_reported = frame
        self.reported_power_share = self._power_shares[place]
        self.unanswered = 0
        return frame

    def forgive(self) -> None:
        """The peer has shown itself by other means, so poll it afresh."""
        self.unanswered = 0
        self.last_poll_end = None
        self._last_poll = self._last_reported

    def tick(self, now: int) -> None:
        """A round trip ends when its report can be acted on."""
        self._now = now
        if self._round_trip_start is not None:
            self.round_trip.add(max(now - self._round_trip_start, 0))
            self._round_trip_start = None
