"""Bits sent through the modem's own mapper and noise, for error rates that are counted."""

import numpy as np

from bitload.channel.paths import complex_normal
from bitload.phy.waveform.mapper import Mapper


def hard_decisions(
    mapper: Mapper, sent: np.ndarray, snrs: np.ndarray, rng: np.random.Generator
) -> list[np.ndarray]:
    """The bits heard at each row of `snrs`, [case] or [case, carrier], all from the same noise."""
    points = mapper.map(sent)
    noise = complex_normal(rng, points.shape).astype(np.complex64)
    deviations = (snrs**-0.5).astype(np.float32)
    return [mapper.demap(points + noise * deviation) > 0 for deviation in deviations]
