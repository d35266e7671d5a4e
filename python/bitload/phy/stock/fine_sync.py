"""Exact timing and fractional carrier frequency offset (CFO), from a rough Schmidl-Cox trigger.

The stock detector compares the two halves of a symbol, and knows no more. Set low enough for a weak
signal, it also fires inside payloads, and its timing wanders. The sync words settle both.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bitload.phy.arrays import Points, energy_of

# A false trigger's score is the sum of two unit exponentials: over this twice in a million.
_THRESHOLD = 16.0
_THRESHOLD_SHARE = 0.4  # of a perfect score, for a plan so narrow that this is less
_MAX_INTEGER_CFO = 32  # carriers; far more than two crystals differ by
_TINY = 1e-30  # keeps silence from dividing by zero


class Trigger(NamedTuple):
    position: int  # the sample just after the first sync word's FFT window
    phase: float  # that the fractional CFO turns in half a window, in radians
    score: float


class FineSync:
    """Sync words have DC in the middle. The second may be empty."""

    def __init__(self, cp_len: int, sync_word1: ArrayLike, sync_word2: ArrayLike) -> None:
        words = [np.asarray(word, np.complex64) for word in (sync_word1, sync_word2)]
        self._words = np.array([word for word in words if word.size])
        self._fft_len = fft_len = self._words.shape[1]
        self._cp_len = cp_len
        self.reach = fft_len // 2  # the farthest that a trigger is moved
        self.before = fft_len + self.reach  # samples that `refine` needs ahead of a trigger
        self.after = fft_len + cp_len + self.reach

        parities = set((np.flatnonzero(self._words[0]) - fft_len // 2) % 2)
        if len(parities) != 1:
            raise ValueError("sync_word1 must use only odd carriers, or only even ones")
        self.uses_even_carriers = parities == {0}
        self._times = np.arange(fft_len) + (fft_len + cp_len) * np.arange(len(self._words))[:, None]

        self._bins = bins = np.flatnonzero(self._words.any(axis=0))
        lowest = -min(bins[0], _MAX_INTEGER_CFO)
        highest = min(fft_len - 1 - bins[-1], _MAX_INTEGER_CFO)
        self._integer_cfos = np.arange(lowest + lowest % 2, highest + 1, 2)
        known = self._words[:, bins] != 0
        self._in_both = np.flatnonzero(known.all(axis=0) & (len(self._words) == 2))
        in_last = np.flatnonzero(known[-1])
        spacings = np.diff(bins[in_last])
        if not len(spacings):
            raise ValueError("a sync word must use at least two carriers")
        self._spacing = int(spacings.min())
        self._lower = in_last[:-1][spacings == self._spacing]
        self._upper = in_last[1:][spacings == self._spacing]
        perfect_score = len(self._in_both) + len(self._lower)
        self._threshold = min(_THRESHOLD, _THRESHOLD_SHARE * perfect_score)

    def refine(self, samples: Points, position: int) -> Trigger | None:
        """The trigger that centres the echoes in the cyclic prefix, if the sync words are there."""
        trigger = self._measure(samples, position)
        if abs(trigger.position - position) > self.reach:
            return None
        if abs(trigger.position - position) > self._cp_len // 8:  # its window held other symbols
            trigger = self._measure(samples, trigger.position)
        is_near = abs(trigger.position - position) <= self.reach
        return trigger if is_near and trigger.score > self._threshold else None

    def autocorrelation(self, samples: Points, position: int) -> complex:
        """Schmidl and Cox's, normalised: its angle is the fractional CFO's."""
        window = samples[position - self._fft_len : position]
        half = self._fft_len // 2
        product = complex(np.vdot(window[:half], window[-half:]))
        return (1 if self.uses_even_carriers else -1) * 2 * product / (energy_of(window) + _TINY)

    def _measure(self, samples: Points, position: int) -> Trigger:
        phase = float(np.angle(self.autocorrelation(samples, position)))
        windows = samples[position - self._fft_len + self._times]
        spectra = np.fft.fft(windows * np.exp(-2j * phase / self._fft_len * self._times))
        shifted_bins = self._bins + self._integer_cfos[:, None] - self._fft_len // 2
        h = spectra[:, shifted_bins] * self._words[:, None, self._bins].conj()  # [word, CFO, bin]

        # The true words show one channel twice, and neighbouring carriers alike.
        across_words = h[-1][:, self._in_both] * h[0][:, self._in_both].conj()
        across_carriers = h[-1][:, self._upper] * h[-1][:, self._lower].conj()
        scores = _coherence(across_words) + _coherence(across_carriers)
        best = scores.argmax()
        if not np.isfinite(scores[best]):
            return Trigger(position, 0.0, 0.0)

        slope = np.angle(across_carriers[best].sum()) / self._spacing
        mean_delay = -slope * self._fft_len / (2 * np.pi)
        return Trigger(position + round(mean_delay - self._cp_len // 2), phase, scores[best])


def _coherence(products: np.ndarray) -> np.ndarray:
    """For each row: about 1 if the phases are random, and its length if they agree.

    Sizes are ignored, or a payload on a few strong carriers would pass by chance.
    """
    phasors = products / (np.abs(products) + _TINY)
    return np.abs(phasors.sum(axis=1)) ** 2 / max(products.shape[1], 1)
