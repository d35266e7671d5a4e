"""The receiver's DC offset. Under a frequency offset it falls on a data carrier, so it must go."""

from bitload._kernels import phy as kernels
from bitload.phy.mapper import Points

_MEMORY = 2**19  # samples
_JUMP = 12  # variances; chance gives as much once in 160,000 frames
_DOUBT = 3  # variances, below which an offset is taken to be none


class DcTracker:
    """Averages over frames, since the mean of one short frame is mostly that frame's signal."""

    def __init__(self) -> None:
        self._mean = 0j
        self._weight = 0.0  # one over the variance of the mean

    def offset(self, samples: Points, *, learn: bool) -> complex:
        """The offset in these samples. With `learn`, they count towards later answers too."""
        mean, power = kernels.mean_and_power(samples)
        weight = len(samples) / (max(power - abs(mean) ** 2, 1e-7 * power) + 1e-60)
        if self._weight and abs(mean - self._mean) ** 2 < _JUMP * (1 / weight + 1 / self._weight):
            kept = self._weight * _MEMORY / (_MEMORY + len(samples))
            mean, weight = (mean * weight + self._mean * kept) / (weight + kept), weight + kept
        if learn:
            self._mean, self._weight = mean, weight
        return mean if abs(mean) ** 2 * weight > _DOUBT else 0j
