"""Brings a channel to the scale on which its power is the SNR."""

import numpy as np

from bitload.files.channel_file import power_of
from bitload.files.choice import find
from bitload.files.contents import Field, quoted
from bitload.files.quantity import to_linear

UNIT_NOISE = "noise power 1"


def over_noise(
    values: np.ndarray, field: Field, others: list[Field], noise: float | None, notes: list[str]
) -> np.ndarray:
    """Divide by the noise power that the user gave, or else by one stored beside the `field`."""
    if noise is not None:
        notes.append(f"noise power {noise:g}")
        return _times_power(values, 1 / noise)
    stored = find(others, "noise")
    if stored is None or field.meaning.role == "snr":
        notes.extend([UNIT_NOISE] if np.iscomplexobj(values) else [])
        return values
    if "dbm" in stored.name.lower() and _unit_of(stored) != _unit_of(field):
        raise ValueError(f"{quoted(stored.name)} is not on the channel's scale; give --noise")
    power = to_linear(stored, stored.numbers().real, stored.meaning.unit)
    stored.refuse(power == 0, "a noise power must be above 0")
    if power.size == values.size:
        power = power.reshape(values.shape)
    elif power.size == 1 or (values.ndim > 1 and power.size == values.shape[1]):
        power = power.reshape(-1, *[1] * (values.ndim - 2))
    else:
        raise ValueError(f"{quoted(stored.name)} must be one power, or one per carrier")
    notes.append(f"noise power from {quoted(stored.name)}")
    return _times_power(values, 1 / power)


def with_mean(values: np.ndarray, measured: np.ndarray, snr_db: float) -> np.ndarray:
    """Scale to a mean SNR over what was `measured`."""
    mean = power_of(values).sum() / np.count_nonzero(measured)
    if mean == 0:
        raise ValueError(f"every carrier is dead, so no scale gives a mean SNR of {snr_db:g} dB")
    return _times_power(values, 10 ** (snr_db / 10) / mean)


def _times_power(values: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
    return values * (np.sqrt(factor) if np.iscomplexobj(values) else factor)


def _unit_of(field: Field) -> tuple[bool, bool]:
    """Whether it is in dBm, and whether that is for each hertz."""
    name = field.name.lower()
    return "dbm" in name, "hz" in name
