"""What modems without loading do: one size and equal power on all carriers."""

import numpy as np

from .mean_ber import error_rates
from .problem import SLACK, Choice, Problem


def uniform(problem: Problem) -> Choice:
    """One size on all carriers at equal power: the largest that meets the mean error rate.

    Carriers that are dead, or capped below the size, stay off.
    """
    rates = error_rates(problem)
    usable = rates < np.inf
    carriers = usable.sum(axis=0)
    on_target = rates.sum(axis=0, where=usable) <= carriers * (problem.ber * SLACK)
    level = np.argmax(on_target * carriers * problem.sizes)
    return Choice((usable[:, level] * level).astype(np.uint8), 0, problem.equal_power())


def fixed(problem: Problem) -> Choice:
    """The one size given, at equal power, whatever the SNR.

    Carriers that may have no power, or are capped below the size, stay off.
    """
    if len(problem.sizes) != 2:
        raise ValueError(
            f"fixed needs one size, such as bits=[4], not {problem.sizes[1:].tolist()}; to choose "
            "among sizes use method 'uniform'"
        )
    power = problem.equal_power()
    usable = power > 0
    if problem.max_bits is not None:
        usable &= problem.max_bits >= problem.sizes[1]
    return Choice(usable.astype(np.uint8), 0, power)
