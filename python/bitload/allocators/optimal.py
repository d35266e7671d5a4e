"""The exact optima. Both are multiple-choice knapsacks; docs/methods.md has the argument."""

from .._kernels import loading
from .mean_ber import error_rates, excess_errors
from .problem import Choice, Problem


def optimal(problem: Problem) -> Choice:
    """The most bits possible, and among such tables the least power."""
    if problem.rate is not None:
        levels, steps = loading.knapsack(problem.cost, problem.sizes, problem.budget, problem.rate)
        if problem.spent(levels) <= problem.budget:
            return Choice(levels, steps)
    levels, steps = loading.knapsack(problem.cost, problem.sizes, problem.budget, None)
    return Choice(levels, steps)


def optimal_mean_ber(problem: Problem) -> Choice:
    """The most bits possible at equal power, with the mean error rate on target."""
    excess = excess_errors(problem, error_rates(problem))
    levels, steps = loading.knapsack(excess, problem.sizes, 0.0, None)
    return Choice(levels, steps, problem.equal_power())
