"""Outer-loop link adaptation (OLLA): an SNR offset that absorbs what the forecast misses.

That is clipping, phase noise and whatever else the receiver cannot measure. As in cellular systems,

    offset += step · (observed error rate - expected error rate).

The expected rate is the user's target, or else the forecast one, so the loop converges where the
forecast comes true. The step grows during a run of outcomes that is too unlikely to be chance.
"""

import math

USUAL_PER = 0.03  # about where goodput peaks: a further decibel of margin costs more than it saves

_STEP_DB = 0.1  # for each failure beyond those expected
_STEP_PER_SPREAD = 0.12  # where the SNR is uncertain, an outcome says less of the offset
_MAX_TRIALS = 6  # in a frame, since its losses may all have one cause
_RANGE_DB = (-1.5, 25.0)  # the top brings 256-QAM down to BPSK
_CHANCE_SURPRISE = 3.0  # in nats: runs up to this unlikely are usual
_LEAST_CHANCE = 0.2  # of one outcome in a run, since one fade may outlast a frame
_MAX_STEP_DB = 3.0
_TARGET_SHARE = 0.8  # aims under the user's target, so that the loop's jitter stays within it
_RULED_OUT_FACTOR = 2  # over that aim: no table forecast to lose so much is chosen
# Loss that persists at a large offset is cheaper to accept than to prevent with a still lower rate.
_TOLERATED_PER_DB = 0.02
_MOST_TOLERATED = 0.25
_HARQ_BLER = 0.1  # the textbook target for first transmissions, where a failure is cheap
_MOST_HARQ_BLER = 0.9


class OuterLoop:
    def __init__(self) -> None:
        self.offset_db = 0.0
        self.has_harq = False
        self._target: float | None = None
        self._least_offset_db = _RANGE_DB[0]
        self._run_failed = False
        self._surprise = 0.0  # minus the logarithm of the present run's probability

    def configure(self, target: float | None, user_margin_db: float) -> None:
        """What another target taught is forgotten. The offset never reduces the user's margin."""
        if target != self._target:
            self.reset()
        self._target = target
        self._least_offset_db = 0.0 if user_margin_db > 0 else _RANGE_DB[0]
        self.offset_db = max(self.offset_db, self._least_offset_db)

    def reset(self) -> None:
        self.offset_db = self._surprise = 0.0

    def update(self, trials: int, observed: float, forecast: float, spread_db: float = 0) -> None:
        """Take a frame of so many trials, the share that failed, and the share forecast now.

        A table that the present offset already rules out is expected to fail. So frames that were
        sent before the last change was reported do not wind the offset up.
        """
        trials = min(trials, _MAX_TRIALS)
        expected = self._least_expected()
        if forecast > expected * (_RULED_OUT_FACTOR if self._target else 1):
            expected = forecast
        if (failed := observed > expected) != self._run_failed:
            self._run_failed, self._surprise = failed, 0.0
        # Under a target, a hasty step down would cost more losses than the user allows.
        by_chance = _CHANCE_SURPRISE * (2 if self._target and not failed else 1)
        speed_up = max(self._surprise - by_chance + 1, 1) ** 1.5
        if self._target:  # a rare loss says more
            speed_up *= min(max(USUAL_PER / self._target, 1), _MAX_TRIALS) ** 0.5
        step_db = min(max(_STEP_DB, _STEP_PER_SPREAD * spread_db) * trials * speed_up, _MAX_STEP_DB)
        chance = expected if failed else (1 - expected) ** trials
        self._surprise -= math.log(max(chance, _LEAST_CHANCE))
        # Only a frame near the operating point is evidence that the forecast is too cautious.
        is_near = 1e-9 < forecast < (_MOST_HARQ_BLER if self.has_harq else _MOST_TOLERATED)
        least_db = self._least_offset_db if is_near else min(self.offset_db, 0)
        offset_db = self.offset_db + step_db * (observed - expected)
        self.offset_db = min(max(offset_db, least_db), _RANGE_DB[1])

    def _least_expected(self) -> float:
        if self._target:
            return _TARGET_SHARE * self._target
        tolerated = _TOLERATED_PER_DB * max(self.offset_db, 0)
        return min(tolerated + (_HARQ_BLER if self.has_harq else USUAL_PER / 3), _MOST_TOLERATED)
