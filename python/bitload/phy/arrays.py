"""The kinds of array that pass between the steps of the physical layer."""

import reprlib
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bitload._kernels import phy as kernels

Points = NDArray[np.complex64]  # samples, constellation points or channel gains
Samples = NDArray[Any]  # on the air: complex64, or float32 under a real profile
Powers = NDArray[np.float32]  # linear, never in dB
Indices = NDArray[np.int32]  # for the kernels
Places = NDArray[np.intp]  # for NumPy, which would convert any other kind at each use

_COMPLEX64 = np.dtype(np.complex64)

_Array = TypeVar("_Array", bound=np.ndarray)


def power_of(values: Points) -> Powers:
    """|values|², each apart."""
    return (values * values.conj()).real


def phasors(radians: NDArray[np.floating]) -> Points:
    """exp(j·radians). NumPy's own takes ten times as long, in double precision."""
    angles = radians.astype(np.float32)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result


energy_of = kernels.energy  # the sum of |values|²


def total_snr(values: Points, noise: Powers) -> float:
    """The sum of |values|² [..., column], each over its column's noise."""
    return kernels.inner_product(values, values, noise).real


def mean_of(values: Powers) -> float:
    return kernels.mean_and_range(values, None)[0]


def for_each_path(values: _Array, paths: int) -> _Array:
    """Each value of the last axis so many times: a grid has its antennas side by side."""
    return values if paths == 1 else cast(_Array, np.repeat(values, paths, axis=-1))


def mean_over_paths(values: Powers, paths: int) -> Powers:
    """The mean of each run of so many values. NumPy's own is slow on short rows."""
    return values if paths == 1 else values.reshape(-1, paths).dot(_even_shares(paths))


@cache
def _even_shares(count: int) -> Powers:
    return np.full(count, 1 / count, np.float32)


def as_samples(samples: ArrayLike, antennas: int) -> Points:
    """[antenna, sample] in complex64, or an error that says what to give."""
    if isinstance(samples, np.ndarray) and samples.dtype == _COMPLEX64:
        array = samples
    else:
        array = _converted(samples)
    if antennas == 1 and array.ndim == 1:
        return array[None]
    if array.ndim != 2 or len(array) != antennas:
        wanted = "one row" if antennas == 1 else f"[{antennas}, samples], a row for each antenna"
        raise ValueError(f"samples have shape {array.shape}, but must be {wanted}")
    return array


def _converted(samples: ArrayLike) -> Points:
    if isinstance(samples, bytes | bytearray):
        raise ValueError(
            "samples are bytes, but must be complex numbers: for raw IQ give "
            "numpy.frombuffer(data, numpy.complex64), and to send a payload call send()"
        )
    if samples is not None and not isinstance(samples, str):
        with suppress(TypeError, ValueError), np.errstate(over="ignore"):
            return np.ascontiguousarray(samples, np.complex64)
    raise ValueError(f"samples are {reprlib.repr(samples)}, but must be a row of complex numbers")
