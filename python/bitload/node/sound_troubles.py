"""What goes wrong at a sound card's input, and the fix for each."""

import math

import numpy as np

from bitload.phy.front_end.levels import MAX_CLIPPED_SHARE, NEAR_PEAK

MUTED = (
    "the sound input is silent, without even noise, so it seems to be muted; unmute it in the "
    "mixer, allow the use of the microphone, or name another with --rx-device"
)
CLIPPING = (
    "the sound input clips; turn its volume or its boost down in the mixer, or lower --tx-gain "
    "where the sound is sent"
)

_USUAL_RATES = (8000, 16_000, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 192_000)
_RATE_TOLERANCE = 0.015  # by the computer's clock, over some seconds
_RATE_WINDOW_S = 8.0
_SILENT_S = 5  # from the start; a peer on a virtual cable may be silent later


def wrong_rate(samples_per_s: float, card_rate: float) -> str | None:
    """The fix, if samples arrive at another usual rate: gr-audio takes the card's nearest."""
    for rate in _USUAL_RATES:
        if rate != card_rate and math.isclose(samples_per_s, rate, rel_tol=_RATE_TOLERANCE):
            return (
                f"the sound card seems to run at {rate / 1e3:g} kHz, not at {card_rate / 1e3:g}; "
                f"give --card-rate {rate / 1e3:g}k"
            )
    return None


class InputWatch:
    """Takes a card's samples as they arrive, and names each trouble once."""

    def __init__(self, card_rate: int) -> None:
        self._card_rate = card_rate
        self._told: set[str] = set()
        self._total = 0
        self._first_sample: float | None = None
        self._has_stirred = False
        self._judged = 0  # samples since the last verdict on clipping, and of those:
        self._clipped = 0
        self._window_start: tuple[float, int] | None = None  # a time, and the total then

    def add(self, samples: np.ndarray, now_s: float) -> list[str]:
        """The troubles that these samples newly show."""
        if not len(samples):
            return []
        self._total += len(samples)
        found = self._muted(samples), self._clipping(samples), self._rate(now_s)
        troubles = [trouble for trouble in found if trouble and trouble not in self._told]
        self._told.update(troubles)
        return troubles

    def _muted(self, samples: np.ndarray) -> str | None:
        if self._first_sample is None:
            self._first_sample = samples[0]
        self._has_stirred = self._has_stirred or bool((samples != self._first_sample).any())
        is_due = self._total >= _SILENT_S * self._card_rate
        return MUTED if is_due and not self._has_stirred else None

    def _clipping(self, samples: np.ndarray) -> str | None:
        self._judged += len(samples)
        self._clipped += np.count_nonzero(np.abs(samples) >= NEAR_PEAK)
        if self._judged < self._card_rate:
            return None
        share = self._clipped / self._judged
        self._judged = 0
        self._clipped = 0
        return CLIPPING if share > MAX_CLIPPED_SHARE else None

    def _rate(self, now_s: float) -> str | None:
        start_s, total = self._window_start = self._window_start or (now_s, self._total)
        if now_s - start_s < _RATE_WINDOW_S:
            return None
        self._window_start = now_s, self._total
        return wrong_rate((self._total - total) / (now_s - start_s), self._card_rate)
