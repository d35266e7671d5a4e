"""From `model`, `ber`, `bits` and `gap_db` to the SNR that each allowed size needs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .constellations import QAM, Constellations, GivenConstellations
from .curve_table import CurveTable
from .models import Floats, Gap, WithConstellations, curve_table, error_model
from .qam import MAX_BITS

DEFAULT_BITS = range(1, 9)
LOWEST_BER = 1e-30  # far below any use, and well within the tabulated curves

Model = str | Mapping[int, float]


@dataclass(frozen=True, eq=False)
class Ladder:
    """The levels that a carrier can stand on. Level 0 carries nothing and needs nothing."""

    sizes: NDArray[np.uint8]  # bits by level
    thresholds: Floats  # linear SNR [row, level]: one row, or one per carrier
    curves: CurveTable | None  # None where only the thresholds are known
    gap: Floats  # by row, the Γ for which Γ·(2**bits - 1) best fits the thresholds in decibels


def thresholds_db(
    model: Model = "exact",
    ber: float = 1e-3,
    bits: Iterable[int] = DEFAULT_BITS,
    gap_db: float | None = None,
    constellations: GivenConstellations = None,
) -> dict[int, float]:
    """The SNR in dB that each size needs; the arguments are those of `allocate`.

    >>> round(thresholds_db("qam")[4], 2)
    16.54
    """
    try:
        target = float(ber)
    except (TypeError, ValueError):
        raise ValueError(f"ber is {ber!r:.60}, but must be one number, such as 1e-3") from None
    ladder = ladder_for(model, target, bits, gap_db, constellations)
    decibels = 10 * np.log10(ladder.thresholds[0, 1:])
    return dict(zip(ladder.sizes[1:].tolist(), decibels.tolist(), strict=True))


def ladder_for(
    model: Model,
    ber: float | Floats,
    bits: Any,
    gap_db: float | None,
    constellations: GivenConstellations = None,
) -> Ladder:
    """Check the arguments and look up their thresholds. `ber` is a float or a vector."""
    for target in (ber,) if isinstance(ber, float) else (ber.min(), ber.max()):
        if not LOWEST_BER <= target < 0.5:
            raise ValueError(f"ber is {target:g}, but must be from {LOWEST_BER:g} to under 0.5")
    if isinstance(bits, str):
        raise ValueError(f"bits is the text {bits!r:.60}, but must be a list, such as [1, 2, 4]")
    own = QAM if constellations is None else _with_curves(constellations, model)
    try:
        sizes = bits if type(bits) is range else tuple(bits)
        if type(model) is not str and isinstance(model, Mapping):
            return _given_ladder(tuple(model.items()), sizes, gap_db)
        if isinstance(ber, float):
            return _modelled_ladder(model, ber, sizes, gap_db, own)
        return _modelled_ladder(model, ber.tobytes(), sizes, gap_db, own)
    except TypeError:
        if isinstance(bits, Real):
            raise ValueError(
                f"bits is {bits}, but must be a list of sizes: [{bits}] for that one alone, or "
                f"max_bits={bits} for any up to it"
            ) from None
        raise ValueError(
            "expected a list of sizes for bits, a name or {bits: dB} for model and a number for "
            f"gap_db, not bits={bits!r}, model={model!r}, gap_db={gap_db!r}"
        ) from None


def _with_curves(given: GivenConstellations, model: Model) -> Constellations:
    """The constellations, if this model can work out their error curves."""
    own = Constellations.of(given)
    if own and (isinstance(model, Mapping) or model in ("qam", "gap")):
        raise ValueError(
            f"model {model!r:.60} has thresholds that take no account of constellations; leave "
            "those out, or use model 'exact' or a code's"
        )
    return own


@lru_cache(maxsize=32)
def _modelled_ladder(
    name: str, ber: float | bytes, bits: Iterable[int], gap_db: Any, own: Constellations
) -> Ladder:
    model = WithConstellations(error_model(name), own) if own else error_model(name)
    sizes = _allowed_sizes(bits)
    asked = np.frombuffer(ber) if isinstance(ber, bytes) else np.array([ber])
    targets, row = np.unique(asked, return_inverse=True)
    _check_gap(gap_db, name)
    if gap_db is not None:
        gap = 10 ** (gap_db / 10)
        # The curves are those that meet the target at this gap, so there must be one target.
        decay = -np.log(5 * targets[0]) / gap
        curves = curve_table(Gap(decay), sizes) if len(targets) == 1 and decay > 0 else None
        return _ladder(sizes, gap * (2.0 ** np.array([sizes]) - 1), curves)
    thresholds = np.column_stack([model.threshold(size, targets) for size in sizes])
    if not np.all(thresholds > 0):
        raise ValueError(f"ber is {targets[-1]:g}, which model {name!r} meets with no signal")
    return _ladder(sizes, thresholds[row], curve_table(model, sizes))


@lru_cache(maxsize=32)
def _given_ladder(items: tuple[tuple[int, float], ...], bits: Iterable[int], gap_db: Any) -> Ladder:
    _check_gap(gap_db, "a mapping")
    given = dict(items)
    sizes = _allowed_sizes(given, "model")
    wanted = _allowed_sizes(bits)
    if wanted != tuple(DEFAULT_BITS):
        sizes = tuple(size for size in sizes if size in wanted)
    if not sizes:
        raise ValueError(f"model has no threshold for any of bits={list(wanted)}")
    for size in sizes:
        if not (isinstance(given[size], Real) and abs(given[size]) <= 200):
            raise ValueError(f"model[{size}] is {given[size]!r}, but must be an SNR in dB")
    return _ladder(sizes, 10 ** (np.array([[given[size] for size in sizes]], float) / 10), None)


def _allowed_sizes(bits: Iterable[Any], name: str = "bits") -> tuple[int, ...]:
    sizes = set()
    for size in bits:
        if size not in range(MAX_BITS + 1):
            raise ValueError(f"{name} has the size {size!r}, but sizes are 1 to {MAX_BITS} bits")
        sizes.add(int(size))
    if not sizes - {0}:
        raise ValueError(f"{name} needs at least one size from 1 to {MAX_BITS} bits")
    return tuple(sorted(sizes - {0}))


def _check_gap(gap_db: Any, model: str) -> None:
    if gap_db is None:
        return
    if model != "gap":
        raise ValueError(f"gap_db needs model='gap', but model is {model}")
    if not -40 <= gap_db <= 40:
        raise ValueError(f"gap_db is {gap_db!r}, but must be from -40 to 40")


def _ladder(sizes: tuple[int, ...], thresholds: Floats, curves: CurveTable | None) -> Ladder:
    gap = np.exp(np.mean(np.log(thresholds / (2.0 ** np.array(sizes) - 1)), axis=1))
    return Ladder(
        sizes=np.array([0, *sizes], np.uint8),
        thresholds=np.pad(thresholds, [(0, 0), (1, 0)]),
        curves=curves,
        gap=gap,
    )
