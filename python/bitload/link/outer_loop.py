"""The margin that absorbs what the prediction misses: clipping, phase noise, stale estimates."""

USUAL_LOSS = 0.03  # about where goodput peaks: a further decibel of margin costs more than it saves

_STEP_DB = 0.1  # for each payload lost beyond those expected
_LARGEST_STEP_DB = 0.5  # in one frame, whose losses may all have one cause
_HIGHEST_DB = 15.0
_TOLERATED_PER_DB = 0.03
_IDLE_DECAY = 0.998  # a frame


class Margin:
    """Rises while more payloads are lost than were predicted with it, and falls while fewer are.

    A table that is already known to be too bold is expected to lose, so late feedback does not
    wind the margin up.
    """

    def __init__(self) -> None:
        self.db = 0.0

    def update(
        self, sent: int, lost: int, predicted: float, target: float | None, lowest_db: float
    ) -> None:
        # With no loss expected there would be no evidence, and so no way back down.
        tolerated = (target or USUAL_LOSS) / 3
        if target is None:  # loss that a margin barely cures, as in fading, is not worth much
            tolerated += _TOLERATED_PER_DB * max(self.db, 0)
        step = _STEP_DB * (lost - sent * max(predicted, tolerated))
        step = min(max(step, -_LARGEST_STEP_DB), _LARGEST_STEP_DB)
        self.db = min(max(self.db + step, lowest_db), _HIGHEST_DB)

    def rest(self) -> None:
        """Forget a little, so that a kind of table that once failed gets another try."""
        self.db *= _IDLE_DECAY
