"""Error models: the bit error rate of each size against SNR, and its inverse, the threshold."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from .._kernels import loading
from .coded_curves import CODED_BER, CODED_SNR_DB
from .exact_ber import exact_ber

Floats = NDArray[np.float64]
CurveTable = tuple[Floats, float, float]

MODELS = ("exact", "qam", "gap", "cc-1/2", "cc-2/3", "cc-3/4", "cc-5/6")
CURVE_START_DB, CURVE_STEP_DB = -60.0, 0.05
_CURVE_SNR = 10 ** ((CURVE_START_DB + CURVE_STEP_DB * np.arange(3201)) / 10)


class ErrorModel(ABC):
    """SNRs are linear; both methods take and return vectors."""

    @abstractmethod
    def ber(self, bits: int, snr: Floats) -> Floats:
        """The bit error rate at each SNR."""

    def threshold(self, bits: int, ber: Floats) -> Floats:
        """The SNR that gives each error rate; not positive where the curve never gets so high."""
        curve, goal = log_curve(self, bits), np.log(ber)
        cell = np.clip(np.searchsorted(-np.minimum.accumulate(curve), -goal), 1, len(curve) - 1)
        slope = np.minimum(curve[cell] - curve[cell - 1], -1e-9) / CURVE_STEP_DB
        low = CURVE_START_DB + CURVE_STEP_DB * (cell - 1)
        # Solved on the very table that predicts a loading's error rate, so that the two agree.
        table, sizes = curve_table(self, (bits,)), np.array([0, bits], np.uint8)
        snr_db = low
        for _ in range(12):
            reached = loading.error_rates(table, 10 ** (snr_db / 10), sizes, None)[:, 1]
            snr_db = np.clip(snr_db + (goal - np.log(reached)) / slope, low, low + CURVE_STEP_DB)
        return np.where(goal < curve[1], 10 ** (snr_db / 10), 0)


@dataclass(frozen=True)
class Exact(ErrorModel):
    """The constellations that the mapper sends, uncoded."""

    def ber(self, bits: int, snr: Floats) -> Floats:
        return exact_ber(bits, snr)


@dataclass(frozen=True)
class SquareQam(ErrorModel):
    """One wrong bit per wrong symbol of square QAM: Al-Hanafy and Weiss (2013), (5) and (6)."""

    def ber(self, bits: int, snr: Floats) -> Floats:
        if bits == 1:
            return ndtr(-np.sqrt(2 * snr))
        per_axis = 2 * (1 - 2 ** (-bits / 2)) * ndtr(-np.sqrt(3 * snr / (2**bits - 1)))
        return per_axis * (2 - per_axis) / bits

    def threshold(self, bits: int, ber: Floats) -> Floats:
        if bits == 1:
            return ndtri(ber) ** 2 / 2
        per_symbol = np.minimum(ber * bits, 1)
        per_axis = per_symbol / (1 + np.sqrt(1 - per_symbol))
        tail = np.minimum(per_axis / (2 * (1 - 2 ** (-bits / 2))), 0.5)
        return (2**bits - 1) / 3 * ndtri(tail) ** 2


@dataclass(frozen=True)
class Gap(ErrorModel):
    """The bound 0.2·exp(-decay·snr / (2**bits - 1)), whose thresholds are Γ·(2**bits - 1)."""

    decay: float = 1.5

    def ber(self, bits: int, snr: Floats) -> Floats:
        return 0.2 * np.exp(-self.decay * snr / (2**bits - 1))

    def threshold(self, bits: int, ber: Floats) -> Floats:
        return -np.log(5 * ber) / self.decay * (2**bits - 1)


@dataclass(frozen=True)
class Coded(ErrorModel):
    """Our convolutional code after decoding, from measured points.

    The curve is 1 / (2 + snr·exp(w)), with w a natural spline in linear SNR through the points. So
    it is smooth, rises to 1/2 with no signal, and ends in an exponential as the union bound does.
    """

    code_rate: str

    def ber(self, bits: int, snr: Floats) -> Floats:
        measured = 10 ** (np.array(CODED_SNR_DB[self.code_rate][bits - 1]) / 10)
        knots, x = measured / measured[0], np.minimum(snr / measured[0], 1e4)
        w = _natural_spline(knots, np.log((1 / np.array(CODED_BER) - 2) / knots), x)
        return 1 / (2 + x * np.exp(np.minimum(w, 690)))


def _natural_spline(knots: Floats, values: Floats, x: Floats) -> Floats:
    """Unlike SciPy's, which is also slow to import, it runs straight on beyond its ends."""

    def basis(at: Floats) -> Floats:
        return np.column_stack([np.abs(at[:, None] - knots) ** 3, np.ones(len(at)), at])

    straight_ends = np.pad(basis(knots)[:, -2:].T, [(0, 0), (0, 2)])
    weights = np.linalg.solve(np.vstack([basis(knots), straight_ends]), np.pad(values, (0, 2)))
    return basis(x) @ weights


def error_model(name: str) -> ErrorModel:
    """The model that `allocate` knows by this name."""
    if name not in MODELS:
        raise ValueError(
            f"unknown model {name!r}; use one of {', '.join(MODELS)}, or a mapping {{bits: dB}}"
        )
    uncoded = {"exact": Exact(), "qam": SquareQam(), "gap": Gap()}
    return uncoded.get(name) or Coded(name.removeprefix("cc-"))


@lru_cache(maxsize=256)
def log_curve(model: ErrorModel, bits: int) -> Floats:
    """The logarithm of the error rate every CURVE_STEP_DB from CURVE_START_DB."""
    with np.errstate(under="ignore"):
        return np.log(np.maximum(model.ber(bits, _CURVE_SNR), 1e-300))


@lru_cache(maxsize=32)
def curve_table(model: ErrorModel, sizes: tuple[int, ...]) -> CurveTable:
    """The curves as the kernels read them: [point, level], with level 0 for no bits."""
    curves = [np.zeros(len(_CURVE_SNR)), *(log_curve(model, size) for size in sizes)]
    return np.column_stack(curves), CURVE_START_DB, CURVE_STEP_DB
