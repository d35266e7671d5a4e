"""What every method is given, and what it answers."""

from dataclasses import dataclass

import numpy as np

from ..modulation.thresholds import Ladder
from .levels import Floats as Floats
from .levels import Levels as Levels
from .levels import highest_usable, pick

# A table that fits on paper must not be lost to rounding; its powers are trimmed at the end.
SLACK = 1 + 1e-12
# A stronger carrier counts as this strong, so that SNR times power cannot overflow.
MAX_SNR = 1e150


@dataclass(slots=True, eq=False)
class Problem:
    """Checked arguments, with the carriers in one row. Level k carries sizes[k] bits."""

    snr: Floats
    shape: tuple[int, ...]
    ladder: Ladder
    sizes: Levels
    cost: Floats  # [carrier, level]: the power that meets the target; infinite where barred
    power: float
    budget: float  # the power, with SLACK
    ber: float | Floats
    margin: float
    max_bits: Floats | None
    max_power: Floats | None
    rate: int | None

    def bits(self, levels: Levels) -> int:
        """The total bits of these levels."""
        return int(self.sizes.take(levels).sum())

    def spent(self, levels: Levels) -> float:
        """The total power of these levels."""
        return float(pick(self.cost, levels).sum())

    def equal_power(self) -> Floats:
        """An equal share of the power for each carrier, or what its mask allows."""
        share = np.full(len(self.snr), self.power / len(self.snr))
        return share if self.max_power is None else np.minimum(share, self.max_power)

    def quality(self) -> Floats:
        """SNR over the gap, so that a power p carries log2(1 + p·quality) bits; 0 if unusable."""
        alive = np.where(self.top_levels() > 0, np.minimum(self.snr, MAX_SNR), 0)
        return alive / (self.ladder.gap * self.margin)

    def top_levels(self) -> Levels:
        """The highest level that each carrier's caps allow."""
        return highest_usable(self.cost)


@dataclass(slots=True, eq=False)
class Choice:
    """A level for each carrier. Without `power`, each is sent with what its level costs."""

    levels: Levels
    iterations: int = 0
    power: Floats | None = None
