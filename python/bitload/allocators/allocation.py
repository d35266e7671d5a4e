"""`allocate`: poses the problem, runs a method and reports its table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels import loading
from ..modulation import GivenConstellations
from ..modulation.thresholds import DEFAULT_BITS, Model
from . import water
from .arguments import pose
from .optimal import optimal
from .power import predicted_ber, sent_power
from .problem import Choice, Floats, Problem
from .registry import Method, describe


@dataclass(frozen=True, eq=False)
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


class RateOutOfReach(ValueError):
    """The `rate` does not fit within the power and the caps, on this channel."""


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
    constellations: GivenConstellations = None,
    **method_options: Any,
) -> Allocation:
    """Choose the bits and the power of every carrier.

    snr        linear SNR of each carrier at power 1; 0 is dead. Any shape is one problem
    method     one of `methods()`, or a function as `register` takes
    power      the total budget; by default one per carrier
    ber        the target bit error rate (BER), one number or one per carrier
    bits       the allowed sizes, from 1 to 15; 0 is always allowed
    model      the source of the SNR thresholds: "exact", "qam", "gap", "cc-1/2", "cc-2/3",
               "cc-3/4", "cc-5/6", "ldpc-1/5" to "ldpc-11/12", or a mapping {bits: dB} whose
               keys are the allowed sizes
    gap_db     the SNR gap Γ of model "gap"; by default -ln(5·ber)/1.5
    margin_db  added to every threshold
    max_bits, max_power  caps, one number or one per carrier
    rate       margin-adaptive loading: at least this many bits, for the least power. By default
               loading is rate-adaptive: the most bits
    spare      "keep" leaves unspent power; "spread" scales the loaded carriers up by one factor
    constellations  {bits: Constellation}, to take the place of QAM for those sizes

    Raises ValueError for a bad argument, one that the method cannot honour, or a rate out of reach.

    >>> allocate([1000, 100, 10, 0]).bits.tolist()
    [8, 6, 2, 0]
    """
    chosen = describe(method)
    if type(spare) is not str or spare not in ("keep", "spread"):
        raise ValueError(f"spare is {spare!r}, but must be 'keep' or 'spread'")
    problem = pose(
        snr, power, ber, bits, model, gap_db, margin_db, max_bits, max_power, rate, constellations
    )
    _check_suits(chosen, problem, method_options)
    choice = chosen.solve(problem, **method_options)
    return _report(chosen, problem, choice, spread=spare == "spread")


_DEFAULTS = dict(allocate.__kwdefaults__ or {})
KEYWORDS = tuple(_DEFAULTS)


def water_level(snr: ArrayLike, **keywords: Any) -> tuple[float, Floats]:
    """The water level and each carrier's floor, Γ/snr, for `allocate`'s keywords.

    Were bits continuous, a carrier would get level - floor of power, up to its caps. The floor of
    an unusable carrier is infinite. Keywords that do not move the level are ignored.
    """
    settings = {name: keywords.get(name, default) for name, default in _DEFAULTS.items()}
    del settings["spare"]
    problem = pose(snr, **settings)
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


def _report(method: Method, problem: Problem, choice: Choice, spread: bool) -> Allocation:
    bits, power, total_bits, total_power = loading.tally(problem.cost, problem.sizes, choice.levels)
    if problem.rate is not None and total_bits < problem.rate:
        _refuse_rate(method, problem, total_bits)
    if choice.power is not None:
        power = np.where(bits > 0, choice.power, 0.0)
        total_power = float(power.sum())
    power, total_power = sent_power(problem, power, total_power, spread)
    gain = np.sqrt(power)

    on_thresholds = choice.power is None and not spread and problem.margin == 1
    if not total_bits:
        ber = 0.0
    elif on_thresholds and isinstance(problem.ber, float):
        ber = problem.ber
    else:
        ber = predicted_ber(problem, choice.levels, power)

    for array in (bits, power, gain):
        array.setflags(write=False)
    if len(problem.shape) != 1:
        bits = bits.reshape(problem.shape)
        power = power.reshape(problem.shape)
        gain = gain.reshape(problem.shape)
    iterations = choice.iterations
    return Allocation(bits, power, gain, total_bits, total_power, ber, iterations, method.name)


def _refuse_rate(method: Method, problem: Problem, fitted: int) -> NoReturn:
    most = problem.bits(optimal(replace(problem, rate=None)).levels)
    raise RateOutOfReach(
        f"rate is {problem.rate}, but the most that {method.name} fits within power "
        f"{problem.power:g} and the caps is {fitted} bits"
        + (f"; method 'optimal' fits {most}" if most > fitted else "")
    )
