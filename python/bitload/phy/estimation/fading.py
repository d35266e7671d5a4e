"""Wiener interpolation through time, for a channel that fades within a frame.

Each delay's gain is taken to be a Gaussian process with a flat Doppler spectrum. The spectrum's
width is the one that makes the readings likeliest, so nothing need be known of the motion.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload.phy.arrays import Points, Powers, power_of
from bitload.phy.estimation.training import Training

MAX_READINGS = 192  # bounds the cost, which grows with their cube
# Half widths of the spectrum, in cycles from one reading to the next. Past 0.5 the readings alias.
_WIDTHS = np.geomspace(0.004, 0.7, 32)
_KNOTS_PER_GAP = 6  # straight lines between so many err 30 dB less than between the readings
_POWER_SIGMAS = 3  # a delay whose power stands less far above the noise is taken to be empty

Times = NDArray[np.float32]


class Candidate(NamedTuple):
    """Readings [time, path, delay] in noise of power 1, under one guess at the radios' offsets."""

    taps: Points
    fitted: int = 0  # real numbers that the guess took from these very readings


class Fading(NamedTuple):
    """The interpolated gains of the delays that are not empty."""

    candidate: int  # which was likeliest
    delays: NDArray[np.intp]
    taps: Points  # [knot, path, delay]; every so many knots is a reading's
    times: Times  # of the knots, in symbols
    variance: Powers  # of each knot's error, summed over the delays of a path

    @property
    def at_readings(self) -> slice:
        return slice(None, None, _KNOTS_PER_GAP)


class _Model(NamedTuple):
    """The covariance of the readings, each scaled to noise of power 1, by its eigenvectors."""

    values: Powers
    analysis: Powers  # [mode, reading]


class FadingInterpolator:
    """It starts each search for the spectrum's width where the last one ended."""

    def __init__(self) -> None:
        self._width = len(_WIDTHS) // 2

    def interpolate(self, candidates: Sequence[Candidate], training: Training) -> Fading:
        times = tuple(training.times.tolist())
        spectra = [_Delays(each, training.first_weight) for each in candidates]
        evidence: dict[tuple[int, int], float] = {}
        best, tried_around = (0, self._width), None
        while best[1] != tried_around:  # hill climbing
            tried_around = best[1]
            for width in range(max(best[1] - 1, 0), min(best[1] + 2, len(_WIDTHS))):
                if (0, width) not in evidence:
                    model = _model(times, training.first_weight, width)
                    evidence |= {(n, width): each.evidence(model) for n, each in enumerate(spectra)}
            best = max(evidence, key=evidence.__getitem__)
        chosen, self._width = best

        model = _model(times, training.first_weight, self._width)
        knots = np.interp(
            np.arange((len(times) - 1) * _KNOTS_PER_GAP + 1) / _KNOTS_PER_GAP,
            np.arange(len(times)),
            times,
        ).astype(np.float32)
        synthesis = _correlation(knots, training.times, self._width) @ model.analysis.T
        taps, variance = spectra[chosen].posterior(model, synthesis.astype(np.float32))
        return Fading(chosen, spectra[chosen].delays, taps, knots, variance)


class _Delays:
    """A candidate's delays that are not empty, and their powers."""

    def __init__(self, candidate: Candidate, first_weight: int) -> None:
        count, self._paths, _ = candidate.taps.shape
        noise = (count - 1 + 1 / first_weight) / count
        power = power_of(candidate.taps).mean(axis=(0, 1)) - noise
        self.delays = np.flatnonzero(power > _POWER_SIGMAS / np.sqrt(count * self._paths))
        self._power = np.tile(power[self.delays], self._paths)
        self._taps = np.ascontiguousarray(candidate.taps[:, :, self.delays]).reshape(count, -1)
        self._fitted = candidate.fitted

    def evidence(self, model: _Model) -> float:
        """The log-likelihood over that of noise alone, less Akaike's charge for the guess."""
        snr = model.values[:, None] * self._power
        explained = power_of(self._modes(model)) * snr / (1 + snr)
        return float(np.sum(explained - np.log1p(snr), dtype=float)) - self._fitted

    def posterior(self, model: _Model, synthesis: Powers) -> tuple[Points, Powers]:
        """The mean and the variance, given each knot's correlation with each mode."""
        shrinkage = self._power / (1 + model.values[:, None] * self._power)
        taps = _real_product(synthesis, self._modes(model) * shrinkage)
        unexplained = np.maximum(1 - synthesis.astype(float) ** 2 @ shrinkage, 0)
        variance = (unexplained @ self._power / self._paths).astype(np.float32)
        return taps.reshape(len(synthesis), self._paths, -1), variance

    def _modes(self, model: _Model) -> Points:
        return _real_product(model.analysis, self._taps)


def _real_product(matrix: Powers, values: Points) -> Points:
    return (matrix @ values.view(np.float32)).view(np.complex64)


def _correlation(times: Times, reading_times: Times, width: int) -> NDArray[np.float64]:
    gap = np.diff(reading_times).mean()
    return np.sinc(2 * _WIDTHS[width] / gap * np.subtract.outer(times, reading_times, dtype=float))


@lru_cache(maxsize=32)
def _model(times: tuple[float, ...], first_weight: int, width: int) -> _Model:
    at = np.array(times, np.float32)
    scale = np.sqrt([first_weight] + [1] * (len(times) - 1))
    values, vectors = np.linalg.eigh(_correlation(at, at, width) * np.outer(scale, scale))
    return _Model(np.maximum(values, 0).astype(np.float32), (vectors.T * scale).astype(np.float32))
