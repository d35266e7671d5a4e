"""Effective-SNR mapping: from each carrier's SNR to the bit error rate (BER) after decoding."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import coding as kernels
from bitload.coding.code import Code, Doubles
from bitload.modulation import MAX_BITS, QAM, Constellations
from bitload.modulation.thresholds import LOWEST_BER

Floats = NDArray[np.float32]

# A code's two curves are tabulated finely enough that the nearest point will do.
_FIRST_LOG_SNR = -7.0
_LOG_SNR_STEP = 0.01  # 0.04 dB
SNR_GRID = np.exp(_FIRST_LOG_SNR + _LOG_SNR_STEP * np.arange(2320))  # -30 to 70 dB
_LOG_METRIC_STEP = 0.004
_METRIC_GRID = np.exp(-_LOG_METRIC_STEP * np.arange(8001))  # 1 down to 1e-14
_LOWEST_EXPONENT = -80  # keeps a float32 normal, and so quick
_SHORTEST_BODY = 16  # bytes
LONG_BODY = 2048  # bytes; past a codeblock or two, no code gains from more
_COMPARISON_PER = 0.03  # about where a link works


class EffectiveSnrMapping:
    """The error models of several codes, for tables with these sizes and a `length_class`.

    `erased` is the share of all bits that arrive with no information, whatever the SNR.
    """

    def __init__(
        self,
        codes: Sequence[Code],
        sizes: Sequence[int],
        length: int,
        erased: float = 0.0,
        constellations: Constellations = QAM,
    ) -> None:
        metrics = _metric_table(tuple(codes), tuple(sizes), constellations)
        ber = [_ber_curve(code, length) for code in codes]
        if erased:
            metric = erased + (1 - erased) * _METRIC_GRID
            places = np.rint(np.log(metric) / -_LOG_METRIC_STEP).astype(int)
            ber = [_trimmed(curve.take(places, mode="clip")) for curve in ber]
        self._curves = kernels.ErrorCurves(
            metrics, _FIRST_LOG_SNR, _LOG_SNR_STEP, ber, _LOG_METRIC_STEP
        )

    def loaded_ber(
        self, snr: Floats, margin_db: float, bits: NDArray[np.uint8], power: Floats
    ) -> list[float]:
        """Each code's BER under one table, with the margin taken off the SNR."""
        return self._curves.loaded(snr, power, 10 ** (-margin_db / 10), bits).tolist()

    def uniform_ber(self, snr: Floats, margin_db: float) -> list[list[float]]:
        """The BER [size][code] with one size on every carrier."""
        return self._curves.uniform(snr, 10 ** (-margin_db / 10)).tolist()


def bhattacharyya(size: int, snr: Doubles) -> Doubles:
    """The mean of exp(-snr·d²/4) over a Gray-coded rectangle's bits, d from the opposite bit."""
    bits_by_axis = (size + 1) // 2, size // 2
    squared_spacing = 12 / (4 ** bits_by_axis[0] + 4 ** bits_by_axis[1] - 2)
    steps = np.arange(1, 2 ** (bits_by_axis[0] - 1) + 1)
    # On an axis, one bit's opposite lies 1 step away, another's 1 or 2, the next one's 1 to 4.
    reaches = [2**bit for bits in bits_by_axis for bit in range(bits)]
    shares = sum((steps <= reach) / reach for reach in reaches) / size
    exponents = np.outer(snr, steps**2 * squared_spacing / -4)
    return np.exp(np.maximum(exponents, _LOWEST_EXPONENT)) @ shares


def length_class(length: float) -> int:
    """The power of two that stands for a body of so many bytes."""
    return 2 ** round(math.log2(min(max(length, _SHORTEST_BODY), LONG_BODY)))


@cache
def required_snr(
    code: Code, size: int, length: int = LONG_BODY, constellations: Constellations = QAM
) -> float:
    """The SNR at which a code mostly delivers a body of this `length_class`, on a flat channel."""
    ber = code.ber_for(_COMPARISON_PER, 8 * length)
    good_enough = _METRIC_GRID[np.flatnonzero(_ber_curve(code, length) <= ber)].max(initial=0)
    metric = _metric_curve(code, size, constellations)
    return float(SNR_GRID[metric <= good_enough].min(initial=np.inf))


def mean_metric(
    code: Code, snr: Floats, bits: NDArray[np.uint8], constellations: Constellations = QAM
) -> float:
    """The mean of a code's `bit_metric` over the bits of one symbol, at these received SNRs."""
    places = (np.log(np.maximum(snr, SNR_GRID[0])) - _FIRST_LOG_SNR) / _LOG_SNR_STEP
    places = np.minimum(np.rint(places), len(SNR_GRID) - 1).astype(np.intp)
    curves = {size: _metric_curve(code, size, constellations) for size in set(bits.tolist()) - {0}}
    total = sum(size * curve[places[bits == size]].sum() for size, curve in curves.items())
    return float(total / bits.sum())


@lru_cache(maxsize=8)
def _metric_table(
    codes: tuple[Code, ...], sizes: tuple[int, ...], constellations: Constellations
) -> Floats:
    """[SNR, size, code]. It takes megabytes, so every length of body shares it."""
    metrics = np.ones((len(SNR_GRID), MAX_BITS + 1, len(codes)), np.float32)
    for size in sizes:
        metrics[:, size] = np.column_stack(
            [_metric_curve(code, size, constellations) for code in codes]
        )
    return metrics


@cache
def _metric_curve(code: Code, size: int, constellations: Constellations) -> Doubles:
    if size in constellations:
        return code.constellation_metric(constellations[size], SNR_GRID)
    return code.bit_metric(size, SNR_GRID)


@cache
def _ber_curve(code: Code, length: int) -> Doubles:
    """Over the start of the metric's grid. Whole curves would take a megabyte for each length."""
    ber = code.ber_of_body(_METRIC_GRID, length)
    return _trimmed(np.where(ber < LOWEST_BER, 0, ber))


def _trimmed(curve: Doubles) -> Doubles:
    """Without its flat tail, since past a curve's end its last value holds."""
    last_change = np.flatnonzero(np.diff(curve)).max(initial=-1)
    return curve[: last_change + 2].copy()
