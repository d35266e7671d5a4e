"""Predicts the goodput of a table and a code on a channel, uniform and loaded tables alike.

Behind an interleaver, a code's error rate depends on its bits' mean Bhattacharyya parameter, here
called risk. Each size's risk curve is shifted to agree with its measured coded threshold, and the
measured BPSK curve turns a mean risk into an error rate. Uncoded, the risk is the error rate.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload.modulation import MAX_BITS, error_model
from bitload.modulation.coded_curves import BURST_BITS
from bitload.phy import Table
from bitload.phy.fec import CODES

Floats = NDArray[np.float32]
Sizes = NDArray[np.int_]

_FIRST_LOG, _LOG_STEP = -7.0, 0.01  # of the SNR: from -30 to 70 dB
_SNR = np.exp(_FIRST_LOG + _LOG_STEP * np.arange(2320))
_EXPONENT_STEP = 0.004
_EXPONENTS = _EXPONENT_STEP * np.arange(8001)  # -ln(risk), which for BPSK is its SNR
_CALIBRATION_BER = np.array([1e-5])


class Forecast(NamedTuple):
    """The last axis of each runs over the codes."""

    goodput: np.ndarray  # bits a symbol
    loss: np.ndarray  # share of payloads
    ber: np.ndarray


class Draft(NamedTuple):
    """An allocator's answer, not yet quantised."""

    bits: NDArray[np.uint8]
    power: Floats
    total_bits: int


def model_for(fec: str) -> str:
    """The name of a code's error model in `allocate`."""
    return "exact" if fec == "none" else f"cc-{fec}"


def ber_for(loss: float, fec: str, payload_bits: float) -> float:
    """The bit error rate that loses this share of payloads."""
    return loss * BURST_BITS.get(fec, 1) / payload_bits


class Predictor:
    """For these codes and sizes, with a margin taken off the SNR. Get it from `predictor_for`."""

    def __init__(self, rates: tuple[str, ...], sizes: tuple[int, ...]) -> None:
        risk = np.ones((len(_SNR), MAX_BITS + 1, len(rates)), np.float32)
        for size in sizes:
            risk[:, size] = np.column_stack([_risk_curve(fec, size) for fec in rates])
        ber = np.array([_ber_curve(fec) for fec in rates])
        self._curves = kernels.ErrorCurves(risk, _FIRST_LOG, _LOG_STEP, ber, _EXPONENT_STEP)
        self._rates = np.array([CODES[fec].rate for fec in rates])
        self._bursts = [BURST_BITS.get(fec, 1) for fec in rates]

    def uniform(self, snr: Floats, margin_db: float, sizes: Sizes, payload_bits: float) -> Forecast:
        """[size, code] for uniform tables."""
        ber = self._curves.uniform(snr, 10 ** (-margin_db / 10))[sizes]
        return self._forecast(ber, sizes[:, None] * len(snr), payload_bits)

    def loaded(
        self, snr: Floats, margin_db: float, table: Table | Draft, payload_bits: float
    ) -> Forecast:
        """[code] for one table."""
        ber = self._curves.loaded(snr, table.power, 10 ** (-margin_db / 10), table.bits)
        return self._forecast(ber, table.total_bits, payload_bits)

    def loss(
        self, snr: Floats, margin_db: float, table: Table | Draft, code: int, payload_bits: float
    ) -> float:
        """The share of payloads that one table and one code lose."""
        ber = self._curves.loaded(snr, table.power, 10 ** (-margin_db / 10), table.bits)
        return -math.expm1(-ber.item(code) * payload_bits / self._bursts[code])

    def _forecast(self, ber: np.ndarray, bits: "int | Sizes", payload_bits: float) -> Forecast:
        delivered = np.exp(ber * [-payload_bits / burst for burst in self._bursts])
        return Forecast(delivered * self._rates * bits, 1 - delivered, ber)


predictor_for = lru_cache(maxsize=8)(Predictor)


@cache
def _risk_curve(fec: str, size: int) -> np.ndarray:
    model = error_model(model_for(fec))
    if fec == "none":
        return model.ber(size, _SNR)
    reference = float(model.threshold(1, _CALIBRATION_BER)[0])
    needed = np.interp(reference, -np.log(_gray_risk(size, _SNR) + 1e-300), _SNR)
    return _gray_risk(size, _SNR * (needed / model.threshold(size, _CALIBRATION_BER)))


def _gray_risk(size: int, snr: np.ndarray) -> np.ndarray:
    """The mean of exp(-snr·d²/4) over a Gray-coded rectangle's bits, d from the opposite bit."""
    axes = (size + 1) // 2, size // 2
    spacing = 12 / (4 ** axes[0] + 4 ** axes[1] - 2)
    steps = np.arange(1, 2 ** (axes[0] - 1) + 1)
    # On an axis, one bit's opposite lies 1 step away, another's 1 or 2, the next one's 1 to 4.
    shares = sum((steps <= 2**bit) / 2**bit for axis in axes for bit in range(axis)) / size
    return np.exp(np.maximum(np.outer(snr, steps**2 * spacing / -4), -80)) @ shares


@cache
def _ber_curve(fec: str) -> np.ndarray:
    return np.exp(-_EXPONENTS) if fec == "none" else error_model(model_for(fec)).ber(1, _EXPONENTS)
