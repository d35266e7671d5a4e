"""The kinds of array that pass between the steps of the physical layer."""

import reprlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload._kernels import phy as kernels

Points = NDArray[np.complex64]  # samples, constellation points or channel gains
Powers = NDArray[np.float32]  # linear, never in dB
Indices = NDArray[np.int32]


def power_of(values: Points) -> Powers:
    """|values|², each apart."""
    return (values * values.conj()).real


def energy_of(values: Points) -> float:
    """The sum of |values|²."""
    return kernels.mean_and_power(values)[1] * values.size


def as_samples(samples: ArrayLike) -> Points:
    """One row of complex64, or an error that says what to give."""
    if isinstance(samples, np.ndarray) and samples.dtype == np.complex64 and samples.ndim == 1:
        return samples
    if isinstance(samples, bytes | bytearray):
        raise ValueError(
            "samples are bytes, but must be complex numbers: for raw IQ give "
            "numpy.frombuffer(data, numpy.complex64), and to send a payload call send()"
        )
    try:
        if isinstance(samples, str) or samples is None:
            raise TypeError
        with np.errstate(over="ignore"):
            converted = np.ascontiguousarray(samples, np.complex64)
    except (TypeError, ValueError):
        given = reprlib.repr(samples)
        raise ValueError(f"samples are {given}, but must be a row of complex numbers") from None
    if converted.ndim != 1:
        raise ValueError(f"samples have shape {converted.shape}, but must be one row")
    return converted
