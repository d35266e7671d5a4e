"""The edge: checks the arguments of `allocate` and poses them as a Problem."""

from math import ceil, inf
from typing import Any, NoReturn

import numpy as np

from .._kernels import loading
from ..modulation.thresholds import ladder_for
from .problem import SLACK, Floats, Problem

_MAX_POWER = 1e100  # times MAX_SNR, it is still a float


def pose(
    snr: Any,
    power: Any,
    ber: Any,
    bits: Any,
    model: Any,
    gap_db: Any,
    margin_db: Any,
    max_bits: Any,
    max_power: Any,
    rate: Any,
    constellations: Any,
) -> Problem:
    """The problem that these arguments describe, or a ValueError that says what is wrong."""
    if type(snr) is not np.ndarray or snr.dtype != float:
        snr = real_array("snr", snr.filled(0) if hasattr(snr, "filled") else snr)  # masked is dead
    shape = snr.shape
    flat = snr.ravel()
    if not flat.size:
        raise ValueError("snr is empty; give one SNR per carrier")
    power = float(flat.size) if power is None else number("power", power, 0, _MAX_POWER)
    margin = 10 ** (number("margin_db", margin_db, -200, 200) / 10)
    if type(ber) is not float:
        ber = _per_carrier("ber", ber, shape)
        ber = float(ber[0]) if np.all(ber == ber[0]) else ber
    if max_bits is not None:
        max_bits = _per_carrier("max_bits", max_bits, shape)
    if max_power is not None:
        max_power = _per_carrier("max_power", max_power, shape)
    if rate is not None:
        rate = ceil(number("rate", rate, 0, 1e18))
    ladder = ladder_for(model, ber, bits, gap_db, constellations)
    sizes = ladder.sizes
    cost = loading.costs(flat, ladder.thresholds, sizes, margin, max_bits, max_power)
    if cost is None:
        _refuse_snr(snr)
    budget = power * SLACK
    return Problem(
        flat, shape, ladder, sizes, cost, power, budget, ber, margin, max_bits, max_power, rate
    )


def number(name: str, value: Any, low: float, high: float) -> float:
    """One real number within a closed range."""
    if type(value) not in (float, int):
        array = real_array(name, value)
        if array.size != 1:
            raise ValueError(f"{name} must be one number, not {array.size}")
        value = array.item()
    if not low <= value <= high:
        raise ValueError(f"{name} is {value!r}, but must be from {low:g} to {high:g}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """True or False. Text is refused, since "no" would count as true."""
    if value is not None and not isinstance(value, int | float | np.bool_ | np.number):
        raise ValueError(f"{name} is {value!r:.60}, but must be True or False")
    return bool(value)


def real_array(name: str, values: Any) -> Floats:
    """The values as an array of floats."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.dtype.kind == "c" and name == "snr":
        raise ValueError("snr is complex; for a channel h, give abs(h)**2 / noise")
    if hasattr(values, "filled") and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; give them values, as with .filled(0)")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be real numbers, not {values!r:.60}")
    return array.astype(float, copy=False)


def _per_carrier(name: str, values: Any, shape: tuple[int, ...]) -> Floats:
    """A vector of one number or one per carrier, none of them negative."""
    if type(values) in (int, float) and 0 <= values <= 1e300:
        return np.array([values], float)
    array = real_array(name, values)
    if not (array.size == 1 or array.shape == shape or array.shape == (np.prod(shape),)):
        try:
            array = np.broadcast_to(array, shape)
        except ValueError:
            by_row = array.shape == shape[:1] and len(shape) == 2
            raise ValueError(
                f"{name} has shape {array.shape} and snr {shape}; give one number, or one per "
                "carrier" + (f" (for one per row, {name}[:, None])" if by_row else "")
            ) from None
    if not array.min() >= 0:
        raise ValueError(f"{_first(name, array, ~(array >= 0))}, but must be 0 or more")
    return array.ravel()


def _refuse_snr(snr: Floats) -> NoReturn:
    if not np.all(np.abs(snr) < inf):
        culprit = _first("snr", snr, ~np.isfinite(snr))
        raise ValueError(f"{culprit}, but an SNR must be finite; use 0 for a dead carrier")
    raise ValueError(
        f"{_first('snr', snr, snr < 0)}, but a linear SNR cannot be negative; "
        "convert decibels with 10 ** (snr_db / 10)"
    )


def _first(name: str, values: Floats, wrong: Any) -> str:
    """Names the first wrong entry, as in 'snr[12] is -3.2'."""
    index = np.unravel_index(np.argmax(wrong), values.shape) if values.ndim else ()
    place = f"[{', '.join(map(str, index))}]" if index else ""
    return f"{name}{place} is {values[index]:g}"
