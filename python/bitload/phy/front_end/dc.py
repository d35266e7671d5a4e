"""The receiver's DC offset. Under a frequency offset it falls on a data carrier, so it must go."""

from bitload._kernels import phy as kernels
from bitload.phy.arrays import Points

_MEMORY_SAMPLES = 2**19  # long enough to push the signal's own mean 57 dB down
_JUMP_VARIANCES = 12  # chance gives as much once in 160,000 frames
_MIN_OFFSET_VARIANCES = 3  # removing a smaller offset would add more error than it takes away
_MIN_VARIANCE = 1e-7  # of the power: the rounding of float32


class DcTracker:
    """Averages over frames, since the mean of one short frame is mostly that frame's signal."""

    def __init__(self) -> None:
        self._mean = 0j
        self._weight = 0.0  # one over the variance of the mean

    def offset(self, samples: Points, *, learn: bool) -> complex:
        """The offset in these samples. With `learn`, they count towards later answers too."""
        mean, power = kernels.mean_and_power(samples)
        variance = max(power - abs(mean) ** 2, _MIN_VARIANCE * power) + 1e-60
        weight = len(samples) / variance
        if self._weight and not self._has_jumped(mean, weight):
            kept = self._weight * _MEMORY_SAMPLES / (_MEMORY_SAMPLES + len(samples))
            mean = (mean * weight + self._mean * kept) / (weight + kept)
            weight += kept
        if learn:
            self._mean = mean
            self._weight = weight
        return mean if abs(mean) ** 2 * weight > _MIN_OFFSET_VARIANCES else 0j

    def _has_jumped(self, mean: complex, weight: float) -> bool:
        return abs(mean - self._mean) ** 2 >= _JUMP_VARIANCES * (1 / weight + 1 / self._weight)
