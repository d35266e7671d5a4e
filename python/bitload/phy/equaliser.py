"""One-tap zero-forcing equalisation, with the common phase error (CPE) tracked by pilots."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Indices, Points, Powers
from bitload.phy.channel_estimation import ChannelTrack

# Symbols to either side that a phase may be averaged over: from fast phase noise to almost none.
_REACHES = np.array([0, 1, 3, 9, 27], np.int32)
# Stein's estimate charges 1 for each degree of freedom. More leans to smoothing, as a phase that
# is a little late costs less than one that is wild.
_COST_OF_FREEDOM = 1.5


def equalise(
    grid: Points,
    rows: Indices,
    pilots: NDArray[np.float32],
    track: ChannelTrack,
    weights: Powers | None = None,
) -> tuple[Points, Powers]:
    """The data columns of these rows over the channel, and each value's SNR at power 1.

    The grid's last columns were sent as `pilots` [row, pilot]. The channel runs straight from one
    training symbol to the next. Its own error counts as noise, which keeps the LLRs calibrated.
    `weights` scale the SNR of each of the grid's rows.
    """
    width = grid.shape[1]
    data_count = width - pilots.shape[1]
    noise = track.noise * (1 + track.error) + track.interpolation_error
    channel = track.h_at_training, track.training_times, track.sfo_phase_per_symbol, noise
    heard, snr = kernels.equalise(grid, rows, data_count, width, *channel, None)
    phase = common_phase(heard, _weighted(snr, rows, weights), pilots)
    points, snr = kernels.equalise(grid, rows, 0, data_count, *channel, phase)
    return points, _weighted(snr, rows, weights)


def _weighted(snr: Powers, rows: Indices, weights: Powers | None) -> Powers:
    return snr if weights is None else snr * weights[rows, None]


def common_phase(heard: Points, snr: Powers, sent: NDArray[np.float32]) -> Points:
    """A unit phasor for each symbol, from its equalised pilots [symbol, pilot] and their SNRs.

    Each symbol is averaged with its neighbours, over the reach that best trades noise against phase
    noise by Stein's unbiased risk estimate (SURE).
    """
    phasors, misfit = kernels.moving_phase(heard, snr, sent, _REACHES)
    return phasors[(misfit + _freedom_costs(len(heard))).argmin()]


@lru_cache(maxsize=64)
def _freedom_costs(symbols: int) -> NDArray[np.float64]:
    """By reach. A mean of n readings spends 1/n of a degree of freedom."""
    symbol, reach = np.arange(symbols), _REACHES[:, None]
    averaged = np.minimum(symbol + reach + 1, symbols) - np.maximum(symbol - reach, 0)
    return _COST_OF_FREEDOM * np.sum(1 / averaged, axis=1)
