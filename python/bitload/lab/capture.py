"""A scope's samples, read a piece at a time, and what their levels alone reveal."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

_PIECE_SAMPLES = 2**20
_QUIET_SHARE = 0.25  # of the usual power: a stretch under it at either end is silence
_USUAL_PERCENTILE = 95  # so the waveform need fill only a twentieth of a recording
_PILE_UP = 3  # times the next level's count. A prefix repeats a peak, which makes two
_FEWEST_PILED = 8
_LARGEST = 1e30  # scopes mark a sample that is over their range with 9.9e37


@dataclass(frozen=True)
class Capture:
    """`read(start, count)` gives float32 or complex64, and fewer past the end."""

    length: int
    read: Callable[[int, int], np.ndarray]
    sample_rate: float | None = None

    @staticmethod
    def of_array(given: Any) -> "Capture":
        samples = np.squeeze(given)
        if samples.ndim > 1 or samples.dtype.kind not in "iufc":
            raise ValueError(
                f"the capture is {samples.dtype} of shape {samples.shape}; give one row of "
                "samples, real or I + 1j * Q, or the name of a file"
            )
        samples = samples.reshape(-1)
        return Capture(len(samples), lambda start, count: single(samples[start : start + count]))

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.read(0, 1))


def single(samples: np.ndarray) -> np.ndarray:
    """A copy in single precision."""
    with np.errstate(over="ignore"):
        return np.array(samples, np.complex64 if np.iscomplexobj(samples) else np.float32)


def progress_bar(task: str, total: int, unit: str, shown: bool) -> tqdm:
    """It appears on a terminal, once a task has taken a second."""
    hidden = None if shown else True
    return tqdm(
        desc=task, total=total, unit=unit, unit_scale=True, delay=1, leave=False, disable=hidden
    )


@dataclass(frozen=True)
class Levels:
    """What one pass over a capture finds."""

    span: range  # of samples, without any silence at either end
    offset: complex | float
    rms: float  # about the offset
    clipped_share: float


def survey_levels(capture: Capture, stretch: int, progress: bool) -> Levels:
    """`stretch` is so many samples as have a steady power."""
    means, powers = [], []
    tops: list[Counter[float]] = [Counter(), Counter()]  # of the samples, and of their negatives
    piece = stretch * max(_PIECE_SAMPLES // stretch, 1)
    with progress_bar("checking", capture.length, "S", progress) as bar:
        for start in range(0, capture.length, piece):
            samples = capture.read(start, piece)
            parts = samples.view(np.float32)
            _refuse_non_numbers(samples, start)
            tops[0].update(_two_highest(parts))
            tops[1].update(_two_highest(-parts))
            rows = samples[: len(samples) // stretch * stretch].reshape(-1, stretch)
            rows = rows.astype(np.result_type(rows, float))
            means.append(rows.mean(axis=1))
            powers.append(rows.var(axis=1))
            bar.update(len(samples))
    power = np.concatenate(powers)
    if not power.any():
        raise ValueError("the capture is flat; check the generator's output, the cable and probe")
    active = np.flatnonzero(power > _QUIET_SHARE * np.percentile(power, _USUAL_PERCENTILE))
    # The stretches beside a silence are partly silent.
    first = active[0] + 1 if active[0] else 0
    ends_early = active[-1] < len(power) - 1
    span = range(first * stretch, active[-1] * stretch if ends_early else capture.length)
    values = max(len(span), 1) * (1 + capture.is_complex)
    return Levels(
        span,
        offset=np.concatenate(means)[active].mean().item(),
        rms=float(np.sqrt(power[active].mean())),
        clipped_share=min(sum(map(_piled_up, tops)) / values, 1),
    )


def _refuse_non_numbers(samples: np.ndarray, start: int) -> None:
    if not (fine := np.abs(samples) < _LARGEST).all():
        index = int(fine.argmin())
        raise ValueError(
            f"sample {start + index:,} of the capture is {samples[index]:g}, as a scope marks one "
            "that is clipped or missing; widen its vertical range, and capture again"
        )


def _two_highest(values: np.ndarray) -> dict[float, int]:
    """Those levels, and how often each occurs."""
    highest = values.max()
    second = values.max(where=values < highest, initial=-np.inf)
    return {float(level): np.count_nonzero(values == level) for level in (highest, second)}


def _piled_up(counts: Counter[float]) -> int:
    """The samples at the highest level, if it is a rail: a tail thins out, and a rail collects."""
    highest, second = (counts[level] for level in sorted(counts, reverse=True)[:2])
    return highest if highest >= max(_PILE_UP * second, _FEWEST_PILED) else 0
