"""Data-aided noise estimation, for channels whose echoes outlast the cyclic prefix.

Such echoes make the signal its own noise. The preamble's repeats all suffer alike, and so hide most
of that. A body that has been decoded is hundreds of known symbols that do not repeat.
"""

import numpy as np

from bitload.phy.arrays import Points, Powers, power_of
from bitload.phy.estimation.noise import NoiseTracker
from bitload.phy.waveform.layout import Layout


class SelfInterference:
    """Each column's noise as decoded bodies show it: their error vector magnitude (EVM)."""

    def __init__(self, layout: Layout) -> None:
        self._carriers = layout.carriers
        self._data_count = layout.data_count
        self._tracker = NoiseTracker()

    def at_least(self, noise: Powers) -> Powers:
        """This noise, or more where bodies have shown more."""
        known = self._tracker.estimate
        return noise if known is None else np.maximum(noise, known)

    def learn(self, errors: Points, h: Points) -> None:
        """Take the equalised points less those sent [symbol, data carrier], and the channel."""
        data = slice(self._data_count)
        reading = power_of(errors).mean(axis=0) * power_of(h[data]) + 1e-30
        with_pilots = np.interp(self._carriers, self._carriers[data], reading)
        if np.isfinite(with_pilots).all():
            self._tracker.update(with_pilots.astype(np.float32), len(errors))
