"""Linear MMSE equalisation, with the common phase error (CPE) tracked by pilots.

With one antenna at each end, the unbiased MMSE filter is one tap of zero forcing.
"""

from collections.abc import Callable
from functools import lru_cache, partial, reduce
from operator import add
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Indices, Points, Powers, power_of
from bitload.phy.estimation.channel_estimation import ChannelTrack
from bitload.phy.estimation.covariance import diagonal_whitener

# Symbols to either side that a phase may be averaged over: from fast phase noise to almost none.
_REACHES = np.array([0, 1, 3, 9, 27], np.int32)
# Stein's risk estimate charges 1 for each degree of freedom. A higher charge favours smoothing,
# since a phase estimate that lags costs less than a noisy one.
_COST_OF_FREEDOM = 1.5


class Streams(NamedTuple):
    """How the body was put on the sender's antennas."""

    matrices: Points  # [data carrier, antenna, stream]
    gain: Powers  # [data carrier, stream]
    pilot_matrices: Points  # [pilot, antenna, 1]


def equalise(
    grid: Points,
    rows: Indices,
    pilots: NDArray[np.float32],
    track: ChannelTrack,
    weights: Powers | None = None,
    streams: Streams | None = None,
) -> tuple[Points, Powers]:
    """What was sent on these rows' data carriers [row, carrier·stream], and its SNR at power 1.

    The grid's last columns were sent as `pilots` [row, pilot]. The channel runs straight from one
    training symbol to the next. Its own error counts as noise, which keeps the LLRs calibrated.
    `weights` scale the SNR of each of the grid's rows. `streams` is needed with several senders.
    """
    width = len(track.sfo_phase_per_symbol)
    data_count = width - pilots.shape[1]
    data, known = slice(0, data_count), slice(data_count, width)
    separate = _separator(track, streams)
    if track.training_phase:
        phase = track.training_phase.at(rows)
    else:
        heard, snr = separate(grid, rows, known, track, None)
        phase = common_phase(heard, _weighted(snr, rows, weights), pilots)
    points, snr = separate(grid, rows, data, track, phase)
    return points, _weighted(snr, rows, weights)


def pilot_misfit(
    grid: Points,
    rows: Indices,
    pilots: NDArray[np.float32],
    track: ChannelTrack,
    streams: Streams | None,
) -> float:
    """The mean energy that the channel and the common phase leave of a pilot, over its noise."""
    width = len(track.sfo_phase_per_symbol)
    known = slice(width - pilots.shape[1], width)
    heard, snr = _separator(track, streams)(grid, rows, known, track, None)
    expected = pilots * common_phase(heard, snr, pilots)[:, None]
    return float(np.mean(power_of(heard - expected) * snr))


def whitener_of(track: ChannelTrack) -> Points:
    """[column, rx, rx], which makes the noise white and of power 1."""
    return diagonal_whitener(track.noise, track.rx) if track.whitener is None else track.whitener


def _separator(
    track: ChannelTrack, streams: Streams | None
) -> Callable[..., tuple[Points, Powers]]:
    return _zero_forcing if track.rx == track.tx == 1 else partial(_mmse, streams=streams)


def _zero_forcing(
    grid: Points, rows: Indices, columns: slice, track: ChannelTrack, phase: Points | None
) -> tuple[Points, Powers]:
    return kernels.equalise(
        grid,
        rows,
        columns.start,
        columns.stop,
        track.h_at_training,
        track.training_times,
        track.sfo_phase_per_symbol,
        track.noise,
        1 + track.error,
        track.interpolation_error,
        phase,
    )


def _mmse(
    grid: Points,
    rows: Indices,
    columns: slice,
    track: ChannelTrack,
    phase: Points | None,
    streams: Streams | None,
) -> tuple[Points, Powers]:
    whitener = whitener_of(track)[columns]
    # The error of interpolation is white, so it counts most where an interferer is being nulled.
    white_gain = power_of(whitener).sum(axis=(1, 2), keepdims=True) / track.rx
    whitener = whitener / np.sqrt(1 + track.error + track.interpolation_error * white_gain)
    channel = track.matrices[:, columns]
    gain = np.ones((len(whitener), 1), np.float32)
    if streams and columns.start:
        channel = _product(channel, streams.pilot_matrices)
    elif streams:
        gain = streams.gain
        channel = _product(channel, streams.matrices * gain[:, None])
    return kernels.mmse_equalise(
        grid,
        rows,
        columns.start,
        _product(whitener, channel),
        track.training_times,
        track.sfo_phase_per_symbol[columns],
        whitener,
        gain,
        phase,
    )


def _product(left: Points, right: Points) -> Points:
    """`left @ right`. On many tiny matrices, that would make a BLAS call for each."""
    terms = (left[..., n, None] * right[..., n, None, :] for n in range(left.shape[-1]))
    return reduce(np.add, terms)


def _weighted(snr: Powers, rows: Indices, weights: Powers | None) -> Powers:
    return snr if weights is None else snr * weights[rows, None]


def common_phase(heard: Points, snr: Powers, sent: NDArray[np.float32]) -> Points:
    """A unit phasor for each symbol, from its equalised pilots [symbol, pilot] and their SNRs.

    Each symbol is averaged with its neighbours, over the reach that best trades noise against phase
    noise by Stein's unbiased risk estimate (SURE).
    """
    phasors, misfit = kernels.moving_phase(heard, snr, sent, _REACHES)
    risks = list(map(add, misfit, _freedom_costs(len(heard))))
    return phasors[risks.index(min(risks))]


@lru_cache(maxsize=64)
def _freedom_costs(symbols: int) -> list[float]:
    """By reach. A mean of n readings spends 1/n of a degree of freedom."""
    symbol, reach = np.arange(symbols), _REACHES[:, None]
    averaged = np.minimum(symbol + reach + 1, symbols) - np.maximum(symbol - reach, 0)
    return (_COST_OF_FREEDOM * np.sum(1 / averaged, axis=1)).tolist()
