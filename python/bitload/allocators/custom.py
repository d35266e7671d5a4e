"""A user's own method: what it is shown, and the checks on what it answers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..modulation import MAX_BITS
from .arguments import real_array
from .failures import blaming
from .levels import pick
from .problem import Choice, Floats, Problem

_TOLERANCE = 1 + 1e-9  # for the rounding in a user's own sums of power


@dataclass(frozen=True, eq=False)
class LoadingProblem:
    """What a method of your own is given. Carriers are in one row, whatever the shape of `snr`."""

    snr: Floats  # linear, at power 1
    power: float  # the total budget
    bits: tuple[int, ...]  # the allowed sizes, rising; 0 is allowed too
    cost: Floats  # [carrier, b]: the least power for b bits, 0 to 15; infinite if not allowed
    ber: Floats  # each carrier's target, which `cost` already meets
    max_power: Floats  # each carrier's mask; infinite where there is none
    rate: int | None  # the bits asked for, or None for as many as fit


def run(name: str, function: Callable[..., Any], problem: Problem, /, **options: Any) -> Choice:
    """Call the function on a copy of the problem, and hold its answer to the limits."""
    with blaming(name):
        answer = function(_shown(problem), **options)
        try:
            return _checked(problem, answer)
        except ValueError as error:
            raise ValueError(f"method {name!r} gave a bad table: {error}") from None


def _shown(problem: Problem) -> LoadingProblem:
    carriers = len(problem.snr)
    cost = np.full((carriers, MAX_BITS + 1), np.inf)
    cost[:, problem.sizes] = problem.cost
    return LoadingProblem(
        snr=problem.snr.copy(),
        power=problem.power,
        bits=tuple(problem.sizes[1:].tolist()),
        cost=cost,
        ber=np.full(carriers, problem.ber),
        max_power=np.full(carriers, np.inf if problem.max_power is None else problem.max_power),
        rate=problem.rate,
    )


def _checked(problem: Problem, answer: Any) -> Choice:
    paired = isinstance(answer, tuple) and len(answer) == 2 and np.ndim(answer[0]) > 0
    bits = _vector(problem, "bits", answer[0] if paired else answer)
    for i in np.flatnonzero(~np.isin(bits, problem.sizes))[:1]:
        raise ValueError(f"bits[{i}] is {bits[i]:g}, not one of {problem.sizes.tolist()}")
    levels = np.searchsorted(problem.sizes, bits).astype(np.uint8)
    needed = pick(problem.cost, levels)
    for i in np.flatnonzero(needed == np.inf)[:1]:
        raise ValueError(f"bits[{i}] is {bits[i]:g}, but that carrier is dead or capped lower")
    power = np.where(levels > 0, _vector(problem, "power", answer[1]), 0) if paired else needed
    for i in np.flatnonzero(~(power >= needed / _TOLERANCE))[:1]:
        raise ValueError(f"power[{i}] is {power[i]:g}, but {bits[i]:g} bits need {needed[i]:g}")
    if problem.max_power is not None:
        for i in np.flatnonzero(power / _TOLERANCE > problem.max_power)[:1]:
            raise ValueError(f"power[{i}] is {power[i]:g}, which is over max_power")
    if power.sum() > problem.power * _TOLERANCE:
        raise ValueError(f"it spends {power.sum():g}, but the budget is {problem.power:g}")
    return Choice(levels, power=power)


def _vector(problem: Problem, name: str, values: Any) -> Floats:
    vector = real_array(name, values).ravel()
    if len(vector) != len(problem.snr):
        raise ValueError(f"{name} has {len(vector)} entries for {len(problem.snr)} carriers")
    return vector
