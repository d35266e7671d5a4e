"""`allocate`: poses the problem, runs a method and reports its table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels import loading
from ..modulation.thresholds import DEFAULT_BITS, Model
from . import water
from .arguments import pose
from .optimal import optimal
from .problem import Floats, Levels, Problem
from .registry import Method, describe


@dataclass(frozen=True, eq=False, init=False)
class Allocation:
    """Bits and power for each carrier. The arrays are read-only and have the shape of `snr`."""

    bits: NDArray[np.uint8]
    power: Floats
    gain: Floats  # amplitude: the square root of the power
    total_bits: int
    total_power: float
    ber: float  # predicted, weighted by bits; with no curves, the target, or NaN if missed
    iterations: int
    method: str

    def __init__(
        self,
        bits: NDArray[np.uint8],
        power: Floats,
        gain: Floats,
        total_bits: int,
        total_power: float,
        ber: float,
        iterations: int,
        method: str,
    ) -> None:
        # A frozen dataclass's own __init__ takes a tenth of the whole call on 48 carriers.
        fields = self.__dict__
        fields["bits"], fields["power"], fields["gain"] = bits, power, gain
        fields["total_bits"], fields["total_power"] = total_bits, total_power
        fields["ber"], fields["iterations"], fields["method"] = ber, iterations, method


def allocate(
    snr: ArrayLike,
    method: str | Callable[..., Any] = "optimal",
    *,
    power: float | None = None,
    ber: ArrayLike = 1e-3,
    bits: Iterable[int] = DEFAULT_BITS,
    model: Model = "exact",
    gap_db: float | None = None,
    margin_db: float = 0.0,
    max_bits: ArrayLike | None = None,
    max_power: ArrayLike | None = None,
    rate: int | None = None,
    spare: str = "keep",
    **method_options: Any,
) -> Allocation:
    """Choose the bits and the power of every carrier.

    snr        linear SNR of each carrier at power 1; 0 is dead. Any shape is one problem
    method     one of `methods()`, or a function as `register` takes
    power      the total budget; by default one per carrier
    ber        the target bit error rate, one number or one per carrier
    bits       the allowed sizes, from 1 to 15; 0 is always allowed
    model      the source of the SNR thresholds: "exact", "qam", "gap", "cc-1/2", "cc-2/3",
               "cc-3/4", "cc-5/6", or a mapping {bits: dB} whose keys are the allowed sizes
    gap_db     the gap of model "gap"; by default -ln(5·ber)/1.5
    margin_db  added to every threshold
    max_bits, max_power  caps, one number or one per carrier
    rate       carry at least this many bits for the least power, rather than the most bits
    spare      "keep" leaves unspent power; "spread" scales the loaded carriers up by one factor

    Raises ValueError for a bad argument, one that the method cannot honour, or a rate out of reach.

    >>> allocate([1000, 100, 10, 0]).bits.tolist()
    [8, 6, 2, 0]
    """
    chosen = describe(method)
    if type(spare) is not str or spare not in ("keep", "spread"):
        raise ValueError(f"spare is {spare!r}, but must be 'keep' or 'spread'")
    problem = pose(
        snr, power, ber, bits, model, gap_db, margin_db, max_bits, max_power, rate, chosen.mean_ber
    )
    if method_options or rate is not None or chosen.mean_ber:
        _check_suits(chosen, problem, method_options)
    choice = chosen.solve(problem, **method_options)
    curves = problem.ladder.curves
    loaded, powers, gain, total_bits, total_power, predicted = loading.finish(
        problem.cost if choice.power is None else choice.power,
        problem.sizes,
        choice.levels,
        problem.power,
        problem.max_power,
        spare == "spread",
        problem.snr,
        curves,
    )
    if problem.rate is not None and total_bits < problem.rate:
        _refuse_rate(chosen, problem, total_bits)
    if curves is None and total_bits:
        predicted = _ber_without_curves(problem, choice.levels, powers)
    if len(problem.shape) != 1:
        loaded = loaded.reshape(problem.shape)
        powers, gain = powers.reshape(problem.shape), gain.reshape(problem.shape)
    return Allocation(
        loaded, powers, gain, total_bits, total_power, predicted, choice.iterations, chosen.name
    )


_DEFAULTS = dict(allocate.__kwdefaults__ or {})
KEYWORDS = tuple(_DEFAULTS)


def water_level(snr: ArrayLike, **keywords: Any) -> tuple[float, Floats]:
    """The water level and each carrier's floor, Γ/snr, for `allocate`'s keywords.

    Were bits continuous, a carrier would get level - floor of power, up to its caps. The floor of
    an unusable carrier is infinite. Keywords that do not move the level are ignored.
    """
    problem = pose(snr, **{k: keywords.get(k, v) for k, v in _DEFAULTS.items() if k != "spare"})
    floor = water.floors(problem.quality())
    level, _ = water.fill(floor, water.depths(problem, floor), problem.power)
    return level, floor.reshape(problem.shape)


def _check_suits(method: Method, problem: Problem, options: dict[str, Any]) -> None:
    for option in options:
        if method.options is not None and option not in method.options:
            known = ", ".join([*method.options, *KEYWORDS])
            raise ValueError(f"{method.name} has no option {option!r}; it takes {known}")
    if problem.rate is not None and not method.takes_rate:
        raise ValueError(f"{method.name} cannot aim for a rate; use method 'optimal'")
    if method.mean_ber and not isinstance(problem.ber, float):
        raise ValueError(
            f"{method.name} limits the mean error rate, so takes one ber; for one per carrier "
            "use method 'optimal'"
        )
    if method.mean_ber and problem.ladder.curves is None:
        raise ValueError(
            f"{method.name} limits the mean error rate, so needs a model with error curves; for "
            "bare thresholds use method 'optimal'"
        )


def _refuse_rate(method: Method, problem: Problem, fitted: int) -> NoReturn:
    most = problem.bits(optimal(replace(problem, rate=None)).levels)
    raise ValueError(
        f"rate is {problem.rate}, but the most that {method.name} fits within power "
        f"{problem.power:g} and the caps is {fitted} bits"
        + (f"; method 'optimal' fits {most}" if most > fitted else "")
    )


def _ber_without_curves(problem: Problem, levels: Levels, powers: Floats) -> float:
    """The target, weighted by bits. Below a threshold, where `fixed` may be, nothing is known."""
    if np.any(powers < loading.pick(problem.cost, levels) * (1 - 1e-6)):
        return np.nan
    return float(np.sum(problem.sizes[levels] * np.atleast_1d(problem.ber))) / problem.bits(levels)
