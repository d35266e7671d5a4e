"""A channel's frequencies in hertz: how they are spaced, and how they are written."""

import numpy as np

_ROUNDING = 0.02  # how far even steps may differ, since the numbers are rounded
_PREFIXES = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))


def hertz_unit(largest_hz: float) -> tuple[float, str]:
    """The unit that suits frequencies up to this one: its size in hertz, and its name."""
    return next(((size, name) for size, name in _PREFIXES if largest_hz >= size), (1.0, "Hz"))


def span_text(low_hz: float, high_hz: float) -> str:
    """
    >>> span_text(10e6, 45.5e6), span_text(20, 2e4)
    ('10 MHz to 45.5 MHz', '20 Hz to 20 kHz')
    """
    return f"{hertz_text(low_hz)} to {hertz_text(high_hz)}"


def hertz_text(frequency_hz: float) -> str:
    size, name = hertz_unit(abs(frequency_hz))
    return f"{frequency_hz / size:.7g} {name}"


def is_regular(steps: np.ndarray, tolerance: float = _ROUNDING) -> bool:
    """Whether these steps are all the same, but for rounding."""
    return bool(np.ptp(steps) <= 2 * tolerance * np.abs(steps).mean())


def even_spacing_hz(frequencies_hz: np.ndarray, carriers: np.ndarray) -> float | None:
    """The step from one carrier number to the next, if it is the same throughout."""
    if len(carriers) < 2:
        return None
    order = np.argsort(carriers)
    steps = np.diff(frequencies_hz[order]) / np.diff(carriers[order])
    spacing_hz = float(steps.mean())
    return spacing_hz if np.isfinite(spacing_hz) and spacing_hz and is_regular(steps) else None
