"""Outer-loop link adaptation (OLLA): an SNR offset that absorbs what the forecast misses.

That is clipping, phase noise and stale estimates. As in the OLLA of cellular systems,

    offset += step · (observed error rate - expected error rate).

There the expected rate is a fixed block error rate (BLER) target. Here a block is a payload, and
unless the user sets a target, the expected packet error rate (PER) is the forecast one.
"""

import math

import numpy as np

USUAL_PER = 0.03  # about where goodput peaks: a further decibel of margin costs more than it saves
PROMPT_FRAMES = 8  # from a report to its effect; a slower loop must descend slower, or overshoot

_STEP_DB = 0.1  # for each payload lost beyond those expected
_MAX_PAYLOADS_PER_UPDATE = 6  # a frame's losses may all have one cause
_MIN_OFFSET_DB = -1.0  # the forecast is never much too cautious
_MAX_OFFSET_DB = 25.0  # enough to bring 256-QAM down to BPSK
_NEGLIGIBLE_PER = 1e-9  # a forecast this low leaves more slack than lies between two tables
_SLACK_STEP_FACTOR = 4  # nothing changes until that slack is gone, so cross it quickly
_TARGET_SHARE = 0.8  # aims under the user's target, so that the loop's jitter stays within it
_MAX_RARE_LOSS_FACTOR = 3  # larger steps would make the offset swing by whole tables
# A new target may lie decibels away, so the steps start larger and shrink as losses are seen.
_SEARCH_STEP_FACTOR = 3
_SEARCH_LOSSES = 20
_LEAST_EXPECTED_PER = USUAL_PER / 3  # if no loss were expected, the offset could never fall
_TOLERATED_PER_PER_DB = 0.03  # about the goodput that a decibel costs
_IDLE_DECAY = 0.003  # per frame, so a kind of table that failed is retried after hundreds

# With hybrid ARQ a failure costs only another preamble and header, while spare SNR is lost for
# good. So the best BLER rises with the spread of the SNR between a report and its frame.
_HARQ_SPREADS_DB = (0.15, 0.5, 1.0, 2.5)
_HARQ_BLER_TARGETS = (0.1, 0.3, 0.5, 0.7)
_HARQ_STEP_SHARE = 0.3  # of that spread
_HARQ_MIN_OFFSET_DB = -4.0


class OuterLoopLinkAdaptation:
    """Rises while more payloads are lost than were forecast with it, and falls while fewer are.

    A table that is already known to be too aggressive is expected to lose, so late feedback does
    not wind the offset up.
    """

    def __init__(self) -> None:
        self.offset_db = 0.0
        self._free_db = 0.0  # the part of the offset that cost no rate, being slack between tables
        self._losses_seen = 0.0
        self._per_target: float | None = None
        self._min_offset_db = _MIN_OFFSET_DB

    def configure(self, per_target: float | None, user_margin_db: float) -> None:
        """What another target taught is forgotten. The offset never reduces the user's margin."""
        if per_target != self._per_target:
            self.reset()
        self._per_target = per_target
        self._min_offset_db = 0.0 if user_margin_db > 0 else _MIN_OFFSET_DB
        self.offset_db = max(self.offset_db, self._min_offset_db)

    def reset(self) -> None:
        self.offset_db = self._free_db = self._losses_seen = 0.0

    def update(
        self, payloads: int, observed_per: float, forecast_per: float, report_age: int = 1
    ) -> None:
        """Take a frame of so many payloads, which obeyed a report so many frames old."""
        step_db = _STEP_DB * min(payloads, _MAX_PAYLOADS_PER_UPDATE)
        if forecast_per < _NEGLIGIBLE_PER:
            self._free_db = max(self.offset_db, 0)
            step_db *= _SLACK_STEP_FACTOR
        else:
            self._free_db = max(min(self._free_db, self.offset_db), 0)
        if self._per_target:
            expected_per = _TARGET_SHARE * self._per_target
            # A loss is stronger evidence when the target is low, and none when it was forecast.
            rarity = math.sqrt(USUAL_PER / self._per_target)
            step_db *= min(max(rarity, 1), _MAX_RARE_LOSS_FACTOR) * (1 - forecast_per) ** 2
            step_db *= 1 + (_SEARCH_STEP_FACTOR - 1) * math.exp(-self._losses_seen / _SEARCH_LOSSES)
            self._losses_seen += observed_per * payloads
        else:
            # Loss that persists at a large offset, as in fading, is cheaper to accept than to
            # prevent with a still lower rate.
            paid_db = max(self.offset_db - self._free_db, 0)
            expected_per = max(forecast_per, _LEAST_EXPECTED_PER + _TOLERATED_PER_PER_DB * paid_db)
        if observed_per < expected_per and report_age > PROMPT_FRAMES:
            step_db *= PROMPT_FRAMES / report_age
        self._move(step_db * (observed_per - expected_per), self._min_offset_db, forecast_per)

    def update_with_harq(self, failed: bool, forecast_per: float, spread_db: float) -> None:
        """Take a first transmission that redundancy can repair: the textbook loop."""
        bler_target = float(np.interp(spread_db, _HARQ_SPREADS_DB, _HARQ_BLER_TARGETS))
        step_db = max(_STEP_DB, _HARQ_STEP_SHARE * spread_db)
        floor_db = _HARQ_MIN_OFFSET_DB if self._min_offset_db else 0.0
        self._move(step_db * (failed - bler_target), floor_db, forecast_per)

    def decay_towards(self, in_use: "OuterLoopLinkAdaptation") -> None:
        """For the loop of the kind of table that a frame did not use."""
        self.offset_db -= _IDLE_DECAY * max(self.offset_db - in_use.offset_db, 0)

    def _move(self, change_db: float, floor_db: float, forecast_per: float) -> None:
        # A frame that was sure to decode is no evidence that the forecast is too cautious.
        if forecast_per < _NEGLIGIBLE_PER:
            floor_db = max(floor_db, min(self.offset_db, 0))
        self.offset_db = min(max(self.offset_db + change_db, floor_db), _MAX_OFFSET_DB)
