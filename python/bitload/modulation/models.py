"""Error models: each size's bit error rate (BER) against SNR, and its inverse, the threshold."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from .coded_curves import CODED_BER, CODED_SNR_DB
from .constellations import Constellation, Constellations
from .curve_table import GRID_DB, STEP_DB, CurveTable
from .distance_spectrum import nearest_point_ber
from .equivalent_snr import equivalent_qam_snr
from .exact_ber import exact_ber
from .ldpc_model import LDPC_RATES, LdpcModel

Floats = NDArray[np.float64]

MODELS: tuple[str, ...] = ("exact", "qam", "gap", "cc-1/2", "cc-2/3", "cc-3/4", "cc-5/6")
MODELS += tuple(f"ldpc-{rate}" for rate in LDPC_RATES)

_BER_FLOOR = 1e-300  # keeps the logarithm finite
_CHORD_STEPS = 12  # a curve is nearly straight within a cell, so each step gains a digit or more
_FLATTEST_FALL = -1e-9  # of ln(BER) over a cell, so that a flat stretch divides nothing by 0
_ERROR_FREE_SNR_RATIO = 1e4  # 40 dB over its first point, a coded curve has long underflowed
_MAX_EXPONENT = 690  # exp() of more, times that ratio, would overflow


class ErrorModel(ABC):
    """SNRs are linear; both methods take and return vectors."""

    @abstractmethod
    def ber(self, bits: int, snr: Floats) -> Floats:
        """The bit error rate at each SNR."""

    def constellation_ber(self, shape: Constellation, snr: Floats) -> Floats:
        """The same, with this constellation in the place of QAM."""
        return self.ber(shape.bits, equivalent_qam_snr(shape, snr))

    def threshold(self, bits: int, ber: Floats) -> Floats:
        """The SNR that gives each error rate; not positive where the curve never gets so high."""
        curve = log_curve(self, bits)
        goal = np.log(ber)
        falling = np.minimum.accumulate(curve)
        above = np.clip(np.searchsorted(-falling, -goal), 1, len(curve) - 1)
        low_db = GRID_DB[above - 1]
        slope = np.minimum(curve[above] - curve[above - 1], _FLATTEST_FALL) / STEP_DB

        # The chord method, on the very curve that predicts a loading's BER, so that the two agree.
        table = CurveTable([curve])
        snr_db = low_db
        for _ in range(_CHORD_STEPS):
            reached = np.log(table.ber(10 ** (snr_db / 10))[:, 1])
            snr_db = np.clip(snr_db + (goal - reached) / slope, low_db, low_db + STEP_DB)
        return np.where(goal < curve[1], 10 ** (snr_db / 10), 0)


@dataclass(frozen=True)
class Exact(ErrorModel):
    """The constellations that the mapper sends, uncoded."""

    def ber(self, bits: int, snr: Floats) -> Floats:
        return exact_ber(bits, snr)

    def constellation_ber(self, shape: Constellation, snr: Floats) -> Floats:
        return nearest_point_ber(shape, snr)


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
    """The SNR-gap approximation: thresholds of Γ·(2**bits - 1).

    They follow from the bound on QAM's BER, 0.2·exp(-decay·snr / (2**bits - 1)).
    """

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
        knots = measured / measured[0]
        x = np.minimum(snr / measured[0], _ERROR_FREE_SNR_RATIO)
        w = _natural_spline(knots, np.log((1 / np.array(CODED_BER) - 2) / knots), x)
        return 1 / (2 + x * np.exp(np.minimum(w, _MAX_EXPONENT)))


@dataclass(frozen=True)
class LdpcCoded(ErrorModel):
    """An LDPC code after decoding, with a body of about 1,000 bytes."""

    code: LdpcModel

    def ber(self, bits: int, snr: Floats) -> Floats:
        return self.code.ber(self.code.equivocation(bits, snr), self.code.reference_block_bytes)


@dataclass(frozen=True)
class WithConstellations(ErrorModel):
    """Another model, with a user's constellations in the place of QAM for their sizes."""

    model: ErrorModel
    constellations: Constellations

    def ber(self, bits: int, snr: Floats) -> Floats:
        if bits in self.constellations:
            return self.model.constellation_ber(self.constellations[bits], snr)
        return self.model.ber(bits, snr)


def _natural_spline(knots: Floats, values: Floats, x: Floats) -> Floats:
    """Unlike SciPy's, which is also slow to import, it runs straight on beyond its ends."""

    def basis(at: Floats) -> Floats:
        return np.column_stack([np.abs(at[:, None] - knots) ** 3, np.ones(len(at)), at])

    straight_ends = np.pad(basis(knots)[:, -2:].T, [(0, 0), (0, 2)])
    weights = np.linalg.solve(np.vstack([basis(knots), straight_ends]), np.pad(values, (0, 2)))
    return basis(x) @ weights


def error_model(name: str) -> ErrorModel:
    """The model that `allocate` knows by this name."""
    if not isinstance(name, str) or name not in MODELS:
        raise ValueError(
            f"unknown model {name!r}; use one of {', '.join(MODELS)}, or a mapping {{bits: dB}}"
        )
    if name.startswith("ldpc-"):
        return LdpcCoded(LdpcModel(name.removeprefix("ldpc-")))
    uncoded = {"exact": Exact(), "qam": SquareQam(), "gap": Gap()}
    return uncoded.get(name) or Coded(name.removeprefix("cc-"))


@lru_cache(maxsize=256)
def log_curve(model: ErrorModel, bits: int) -> Floats:
    """The logarithm of the error rate at each SNR of `GRID_DB`."""
    with np.errstate(under="ignore"):
        return np.log(np.maximum(model.ber(bits, 10 ** (GRID_DB / 10)), _BER_FLOOR))


@lru_cache(maxsize=64)
def curve_table(model: ErrorModel, sizes: tuple[int, ...]) -> CurveTable:
    """The curves of these sizes, as levels 1 and up."""
    return CurveTable([log_curve(model, size) for size in sizes])
