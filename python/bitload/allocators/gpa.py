"""Greedy power allocation and its grouped forms: Al-Hanafy and Weiss (2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._kernels import loading
from .levels import highest_within, pick
from .problem import Choice, Problem

_CHEAPEST = loading.Order.EXTRA_COST


@dataclass(frozen=True)
class _Group:
    """The carriers that equal shares leave on one level."""

    carriers: NDArray[np.intp]
    spent: float
    excess: float


def uniform_power(problem: Problem) -> Choice:
    """UPA: equal shares, and the largest size that each share carries.

    The excess stays unspent. Section 2.2.
    """
    share = problem.budget / len(problem.snr)
    return Choice(highest_within(problem.cost, share))


def full(problem: Problem) -> Choice:
    """GPA: from equal shares, pool the excess and take the cheapest upgrade while it fits.

    Algorithm 1.
    """
    start = uniform_power(problem).levels
    climb = loading.greedy(problem.cost, problem.sizes, start, problem.budget, _CHEAPEST)
    return Choice(climb.levels, climb.steps)


def grouped(problem: Problem) -> Choice:
    """g-GPA: each group upgrades by one level from its own excess.

    Algorithm 2.
    """
    choice, groups = _start(problem)
    for group in groups[:-1]:
        _upgrade_once(problem, choice, group, budget=group.excess)
    return choice


def moving_up(problem: Problem) -> Choice:
    """Mu-GPA: upgrade group by group from the lowest, handing unspent power upwards.

    Close to full GPA at low SNR. Section 3.2.
    """
    choice, groups = _start(problem)
    left = 0.0
    for group in groups[:-1]:
        left = _upgrade_once(problem, choice, group, budget=group.excess + left)
    return choice


def moving_down(problem: Problem) -> Choice:
    """Md-GPA: upgrade group by group from the highest, each with what the group above has left.

    Close to full GPA at high SNR. Section 3.3.
    """
    choice, groups = _start(problem)
    left = 0.0
    for k in reversed(range(len(groups) - 1)):
        left = _upgrade_once(problem, choice, groups[k], budget=groups[k + 1].excess + left)
    return choice


def _start(problem: Problem) -> tuple[Choice, list[_Group]]:
    choice = uniform_power(problem)
    share = problem.budget / len(problem.snr)
    power = pick(problem.cost, choice.levels)
    groups = []
    for level in range(len(problem.sizes)):
        carriers = np.flatnonzero(choice.levels == level)
        spent = float(power[carriers].sum())
        groups.append(_Group(carriers, spent, excess=len(carriers) * share - spent))
    return choice, groups


def _upgrade_once(problem: Problem, choice: Choice, group: _Group, budget: float) -> float:
    """Raise the group's cheapest carriers by one level each; returns the power left over."""
    cost = problem.cost[group.carriers]
    start = choice.levels[group.carriers]
    limit = group.spent + budget
    climb = loading.greedy(cost, problem.sizes, start, limit, _CHEAPEST, once=True)
    choice.levels[group.carriers] = climb.levels
    choice.iterations += climb.steps
    return limit - climb.spent
