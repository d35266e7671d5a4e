"""Decision-directed estimation: the nearest constellation points stand in for those sent."""

import numpy as np

from bitload.phy.arrays import Points, power_of
from bitload.phy.table import Table
from bitload.phy.waveform.mapper import Mapper

_MAX_MISFIT = 3.0  # that of a cell's corner; only a faded carrier's noise lies further out


def slicer_misfit(points: Points, table: Table, mapper: Mapper) -> float:
    """The mean squared distance to the nearest points: 0 if clean, and about 1 for noise."""
    bits, gain = table.bits.ravel(), table.gain.ravel()
    used = bits > 0
    per_cell = (2.0 ** bits[used] / gain[used] ** 2).astype(np.float32)
    errors = power_of(points - mapper.map(mapper.demap(points)))[:, used]
    return float(np.fmin(errors * per_cell, _MAX_MISFIT).mean())
