"""A check on the outer loop: does the link deliver more with its margin than without?

It needs no model of the trouble, so it catches what the loop's own evidence cannot.
"""

_COSTLY_DB = 1.0  # a smaller margin costs less than a trial would
_MARGIN_FRAMES = 12  # sent with a margin before the first trial, and its yardstick for each
_TRIAL_FRAMES = 10
_MAX_TRIAL_LOSS = 2.5  # frames' worth of goodput, after which a trial has clearly failed
_MAX_FRAMES_BETWEEN_TRIALS = 768  # then a failed trial costs a third of a percent
_HOLD_FRAMES = 96  # with no margin, after one has been found useless; doubles if that recurs
_GAIN = 1 / _MARGIN_FRAMES


class MarginAudit:
    """Now and then it holds a costly margin at zero for a few frames, and keeps the better."""

    def __init__(self) -> None:
        self.holds_margin = False
        self._efficiency = 0.0  # with the margin
        self._frames = 0  # in the present phase
        self._frames_between_trials = _MARGIN_FRAMES
        self._hold_frames = _HOLD_FRAMES
        self._shortfall = 0.0  # since the margin was held, against that efficiency

    def update(self, efficiency: float, margin_db: float) -> bool:
        """Take a frame's goodput over the channel's capacity. True if the margin is to go."""
        if self.holds_margin:
            return self._judge(efficiency)
        self._frames = self._frames + 1 if margin_db > _COSTLY_DB else 0
        gain = max(_GAIN, 1 / max(self._frames, 1))
        self._efficiency += gain * (efficiency - self._efficiency)
        if self._frames >= self._frames_between_trials:
            self.holds_margin = True
            self._frames = 0
            self._shortfall = 0.0
        return False

    def _judge(self, efficiency: float) -> bool:
        self._frames += 1
        limit = _MAX_TRIAL_LOSS * self._efficiency
        self._shortfall = max(self._shortfall + self._efficiency - efficiency, -limit)
        trial_is_over = self._frames == _TRIAL_FRAMES
        if self._shortfall > limit or (trial_is_over and self._shortfall >= 0):
            self._resume(min(4 * self._frames_between_trials, _MAX_FRAMES_BETWEEN_TRIALS))
        elif self._frames >= self._hold_frames:
            self._hold_frames = min(2 * self._hold_frames, _MAX_FRAMES_BETWEEN_TRIALS)
            self._resume(_MARGIN_FRAMES)
            return True
        return False

    def _resume(self, frames_between_trials: int) -> None:
        self.holds_margin = False
        self._frames = 0
        self._frames_between_trials = frames_between_trials
