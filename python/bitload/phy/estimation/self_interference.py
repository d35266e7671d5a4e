"""Data-aided noise estimation, for echoes that outlast the cyclic prefix, and what tracking leaves.

Such echoes make the signal its own noise. The preamble's repeats all suffer alike, and so hide most
of that. A body that has been decoded is hundreds of known symbols that do not repeat.
"""

import numpy as np

from bitload.phy.arrays import Powers
from bitload.phy.estimation.noise import NoiseTracker
from bitload.phy.waveform.layout import Layout


class SelfInterference:
    """Each column's noise as decoded bodies show it: their error vector magnitude (EVM)."""

    def __init__(self, layout: Layout) -> None:
        self._carriers = layout.carriers
        self._data_count = layout.data_count
        self._tracker = NoiseTracker()

    def at_least(self, noise: Powers, *, or_less: bool = False) -> Powers:
        """This noise, or more where bodies have shown more; `or_less` believes them alone."""
        known = self._tracker.estimate
        if known is None:
            return noise
        return known if or_less else np.maximum(noise, known)

    def learn(self, errors: Powers) -> None:
        """Take the power of what was heard less what was expected, [symbol, data carrier]."""
        data = slice(self._data_count)
        reading = errors.mean(axis=0) + 1e-30
        with_pilots = np.interp(self._carriers, self._carriers[data], reading)
        if np.isfinite(with_pilots).all():
            self._tracker.update(with_pilots.astype(np.float32), len(errors))
