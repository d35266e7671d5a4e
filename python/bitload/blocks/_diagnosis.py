"""Looks at a running block's diagnosis now and then, and logs what comes and goes."""

import logging
import time
from collections.abc import Callable, Collection

from bitload.link.diagnosis import Diagnosis

_LOG = logging.getLogger("bitload.blocks")
_LOOK_INTERVAL_S = 1.0  # a look takes a few milliseconds
# A simulation may be over in less time, so looks also come at doubling counts of samples.
_FIRST_LOOK_SAMPLES = 2**17
_NEEDS_PATIENCE = ("no-signal", "no-feedback")  # the peer may only be starting
_PATIENCE_S = 2.0
_LOG_AGAIN_AFTER_S = 30.0  # so that a trouble on the edge leaves the log readable


class DiagnosisLog:
    def __init__(self, diagnose: Callable[[], Diagnosis], name: Callable[[], str]) -> None:
        self.latest: Diagnosis = {}
        self._diagnose = diagnose
        self._name = name
        self._due_s = time.monotonic() + _LOOK_INTERVAL_S
        self._due_samples = _FIRST_LOOK_SAMPLES
        self._since_s: dict[str, float] = {}  # of each present trouble
        self._logged_s: dict[str, float] = {}
        self._standing: set[str] = set()  # logged, and not yet logged as gone

    def look_if_due(self, samples: int, told_already: Collection[str] = ()) -> None:
        now_s = time.monotonic()
        if samples >= self._due_samples:
            self._due_samples = 2 * samples
        elif now_s < self._due_s:
            return
        self._due_s = now_s + _LOOK_INTERVAL_S
        self.latest = self._diagnose()
        self._since_s = {trouble: self._since_s.get(trouble, now_s) for trouble in self.latest}
        for trouble in sorted(self._standing - self.latest.keys()):
            self._standing.remove(trouble)
            _LOG.warning("%s: %s has cleared", self._name(), trouble)
        for trouble, sentence in self.latest.items():
            if trouble not in told_already and self._is_news(trouble, now_s):
                self._standing.add(trouble)
                self._logged_s[trouble] = now_s
                _LOG.warning("%s: %s: %s", self._name(), trouble, sentence)

    def _is_news(self, trouble: str, now_s: float) -> bool:
        if trouble in self._standing:
            return False
        if trouble in self._logged_s:
            return now_s - self._logged_s[trouble] > _LOG_AGAIN_AFTER_S
        return trouble not in _NEEDS_PATIENCE or now_s - self._since_s[trouble] >= _PATIENCE_S
