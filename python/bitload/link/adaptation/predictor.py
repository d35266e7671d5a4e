"""Channel prediction: a Wiener filter over the latest estimates, whose Doppler spectrum is learnt.

The spectrum is a sum of flat bands around zero, each of its own width and weight. So the channel's
autocorrelation is a sum of sincs, and any smooth spectrum fits. The weights climb the estimates'
likelihood by multiplicative steps. All carriers and antennas share them, and one filter.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_HISTORY = 16  # estimates: by then a still channel's error costs no bits
_BAND_RATIO = 1.6  # a band this much too wide costs under 2 dB of prediction error
# Half-widths in cycles per unit of time: from white, down to still over a million units.
_BANDS = np.append(0.5 / _BAND_RATIO ** np.arange(28), 0)
_FIRST_WEIGHTS = np.full(len(_BANDS), 1 / len(_BANDS))
_LEARNING_STEPS = 2  # for each update
_DIFFUSION = 0.004  # of a band's weight to each neighbour, so that the spectrum can move
_LEAST_WEIGHT = 1e-8  # of the power; it also keeps the covariance invertible
_JUMP_OVER_EXPECTED = 30  # an innovation so far above its variance is a new channel
_LEAST_JUMP = 0.03  # of the power; the filter follows a smaller one well enough
_SPAN_POINTS = (np.arange(8) + 0.5) / 8  # at which a span of time is sampled
_DELAY_OVERSAMPLING = 4  # leaves a phase slope small enough for one linear step


class Prediction(NamedTuple):
    """The channel's mean over a span of time. Errors are shares of its power."""

    h: NDArray[np.complex64]
    power: float  # of an entry, the unpredictable part included
    error: float  # at an instant of the span
    mean_error: float  # of the mean itself, which is less if the channel moves within the span
    mean_squared_error: float  # the mean over pairs of instants of the error's squared covariance


class ChannelPredictor:
    """Time may have any unit, in which estimates lie at least 1 apart.

    `carriers` numbers the first axis of an estimate. Each frame has a common phase and a timing of
    its own, which are taken out. Without `carriers`, estimates are taken as they are.
    """

    def __init__(self, carriers: ArrayLike | None = None) -> None:
        self._carriers = None if carriers is None else np.asarray(carriers)
        self._weights = _FIRST_WEIGHTS
        self._shape: tuple[int, ...] = ()
        self._has_jumped = self._has_stopped = False
        self._forget()

    @property
    def is_full(self) -> bool:
        return len(self._times) == _HISTORY

    def update(self, times: np.ndarray, estimates: NDArray[np.complex64], error: float) -> None:
        """Take [time, carrier, ...] of one frame. `error` is their variance, over their power."""
        if estimates.shape[1:] != self._shape:
            self._shape = estimates.shape[1:]
            self._forget()
        rows = estimates.reshape(len(estimates), -1).astype(complex)
        times = np.asarray(times, float)
        if len(self._times):
            times = times + max(self._times[-1] + 1 - times[0], 0)
            expected = self.predict(times[0])
            rows *= self._alignment(rows[0], self._rows[-1])
            self._notice_stop(rows[0], expected, error)
            self._notice_jump(rows[0], expected, error)
        self._append(times, rows, error)
        for _ in range(_LEARNING_STEPS if len(self._times) > 1 else 0):
            self._learn()
        self._inverse = np.linalg.inv(self._covariance())

    def predict(self, start: float, span: float = 0) -> Prediction:
        """There must have been an update."""
        points = start + span * (_SPAN_POINTS if span else _SPAN_POINTS[:1])
        cross = _bands_at(points[:, None] - self._times) @ self._weights  # [point, estimate]
        among = _bands_at(points - points[0]) @ self._weights
        prior = among[abs(np.subtract.outer(*[np.arange(len(points))] * 2))]
        filters = cross @ self._inverse
        residual = (prior - filters @ cross.T) / among[0]
        taps = filters.mean(axis=0)
        h = taps @ self._rows
        error = among[0] - taps @ cross.mean(axis=0)
        return Prediction(
            h=h.astype(np.complex64).reshape(self._shape),
            power=self._power * among[0],
            error=min(max(error / among[0], 0), 1),
            mean_error=max(residual.mean(), 0),
            mean_squared_error=np.square(residual).mean(),
        )

    def _forget(self) -> None:
        self._times = np.zeros(0)
        self._errors = np.zeros(0)
        self._rows = np.zeros((0, math.prod(self._shape)), complex)

    def _alignment(self, row: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """The common phase and phase slope that bring an estimate nearest to the last."""
        if self._carriers is None:
            return np.ones(1)
        carriers = self._carriers
        products = (reference * row.conj()).reshape(len(carriers), -1).sum(axis=1)
        by_bin = np.zeros(_DELAY_OVERSAMPLING * 2 ** int(np.ptp(carriers)).bit_length(), complex)
        by_bin[carriers % len(by_bin)] = products
        by_delay = np.fft.fft(by_bin)
        peak = int(abs(by_delay).argmax())
        phase = np.angle(by_delay[peak]) + 2 * np.pi * peak / len(by_bin) * carriers
        left, weights = (products * np.exp(-1j * phase)).imag, abs(products) + 1e-300
        centred = carriers - weights @ carriers / weights.sum()
        phase += centred * (centred @ left) / (centred**2 @ weights + 1e-300)
        return np.repeat(np.exp(1j * phase), len(row) // len(carriers))

    def _notice_stop(self, row: np.ndarray, expected: Prediction, error: float) -> None:
        """Twice no change, where much was expected: the spectrum is learnt afresh."""
        change = np.mean(abs(row - self._rows[-1]) ** 2) / expected.power
        is_stop = expected.error > max(_JUMP_OVER_EXPECTED * (change - 2 * error), 3 * _LEAST_JUMP)
        is_stop &= len(self._times) > _HISTORY // 2  # before that, the error is the prior's
        if is_stop and self._has_stopped:
            self._weights = _FIRST_WEIGHTS
            self._forget()
        self._has_stopped = is_stop and not self._has_stopped

    def _notice_jump(self, row: np.ndarray, expected: Prediction, error: float) -> None:
        """One sudden change makes the history useless. A second shows that the channel moves."""
        miss = np.mean(abs(row - expected.h.ravel()) ** 2) / expected.power
        is_jump = miss > max(_JUMP_OVER_EXPECTED * (expected.error + error), _LEAST_JUMP)
        if is_jump and not self._has_jumped:
            self._forget()
        self._has_jumped = is_jump

    def _append(self, times: np.ndarray, rows: np.ndarray, error: float) -> None:
        self._times = np.append(self._times, times)[-_HISTORY:]
        self._errors = np.append(self._errors, [min(error, 1)] * len(times))[-_HISTORY:]
        self._rows = np.concatenate([self._rows, rows])[-_HISTORY:]
        parts = self._rows.view(float)
        products = parts @ parts.T / self._rows.shape[1]
        self._power = products.trace() / len(products) + 1e-300
        self._sample_covariance = products / self._power
        self._band_covariances = _bands_at(self._times[:, None] - self._times)

    def _covariance(self) -> np.ndarray:
        return self._band_covariances @ self._weights + np.diag(self._errors + _LEAST_WEIGHT)

    def _learn(self) -> None:
        """Each weight is scaled by the ratio of the two terms of the likelihood's gradient."""
        inverse = np.linalg.inv(self._covariance())
        bands = self._band_covariances.reshape(-1, len(_BANDS))
        seen = (inverse @ self._sample_covariance @ inverse).ravel() @ bands
        weights = self._weights * np.sqrt(np.maximum(seen / (inverse.ravel() @ bands), 0))
        weights = np.convolve(weights, [_DIFFUSION, 1 - 2 * _DIFFUSION, _DIFFUSION], "same")
        self._weights = np.maximum(weights, _LEAST_WEIGHT / len(_BANDS))


def _bands_at(lags: np.ndarray) -> np.ndarray:
    """Each band's autocorrelation, on a last axis."""
    return np.sinc(2 * lags[..., None] * _BANDS)
