"""What a benchmark reports, and how rivals are timed."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

# One timed run. It prepares and checks outside its stopwatch, and gives the seconds that it took.
Trial = Callable[[], float]


@dataclass(frozen=True)
class Row:
    """Two CPU times in seconds; the target is met when `ratio` reaches `target`."""

    work: str
    peer: str
    our_seconds: float
    peer_seconds: float
    target: float

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.our_seconds


@dataclass(frozen=True)
class Limit:
    """A figure that should not pass `most`."""

    work: str
    value: float
    most: float
    unit: str


class Stopwatch:
    """Sums the CPU time of every thread inside its `with` blocks."""

    seconds = 0.0

    def __enter__(self) -> "Stopwatch":
        self.seconds -= time.process_time()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds += time.process_time()


def best_of(*trials: Trial, rounds: int = 9) -> list[float]:
    """Each trial's least time. They take turns, so that a busy spell falls on all alike."""
    best = [math.inf] * len(trials)
    for _ in range(rounds):
        best = [min(least, trial()) for least, trial in zip(best, trials, strict=True)]
    return best


def require(holds: object, fault: str) -> None:
    """A fast wrong answer is no result."""
    if not holds:
        raise AssertionError(fault)
