"""The margin that absorbs what the prediction misses: clipping, phase noise, stale estimates."""

import math

USUAL_LOSS = 0.03  # about where goodput peaks: a further decibel of margin costs more than it saves

_STEP_DB = 0.1  # for each payload lost beyond those expected
_MOST_WITNESSES = 6  # payloads that a frame counts for, as its losses may all have one cause
_HIGHEST_DB = 25.0
_NO_LOSS = 1e-9  # a forecast this low leaves more slack than lies between two tables
_TOLERATED_PER_DB = 0.03
_FORGETTING = 0.003  # a frame


class Margin:
    """Rises while more payloads are lost than were predicted with it, and falls while fewer are.

    A table that is already known to be too bold is expected to lose, so late feedback does not
    wind the margin up.
    """

    def __init__(self) -> None:
        self.db = 0.0
        self._free_db = 0.0  # the part that only used up SNR which no table could have

    def update(
        self, sent: int, loss: float, predicted: float, target: float | None, lowest_db: float
    ) -> None:
        """Take a frame of `sent` payloads, with the share of its bytes lost and forecast to be."""
        gain_db = _STEP_DB * min(sent, _MOST_WITNESSES)
        has_slack = predicted < _NO_LOSS
        self._free_db = max(self.db if has_slack else min(self._free_db, self.db), 0)
        if has_slack:  # nothing changes until the slack is gone, so hurry
            gain_db *= 4
        if target:
            expected = 0.8 * target
            # Rare losses say more, and those of a table that is already too bold say nothing.
            gain_db *= min(max(math.sqrt(USUAL_LOSS / target), 1), 3) * (1 - predicted) ** 2
        else:
            # Some loss is always expected, or there would be no way back down. Loss that a large
            # margin has not cured, as in fading, would cost more to cure than it is worth.
            paid_db = max(self.db - self._free_db, 0)
            expected = max(predicted, USUAL_LOSS / 3 + _TOLERATED_PER_DB * paid_db)
        self.db = min(max(self.db + gain_db * (loss - expected), lowest_db), _HIGHEST_DB)

    def rest(self, in_use: "Margin") -> None:
        """Sink towards the margin in use, so that a kind of table that failed gets another try."""
        self.db -= _FORGETTING * max(self.db - in_use.db, 0)
