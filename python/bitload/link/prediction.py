"""Predicts the goodput of a table and a code on a channel, uniform and loaded tables alike.

Behind an interleaver, a code's error rate depends on its bits' mean Bhattacharyya parameter, here
called risk. Each size's risk curve is shifted to agree with its measured coded threshold, and the
measured BPSK curve turns a mean risk into an error rate. Uncoded, the risk is the error rate.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import coding as kernels
from bitload.coding.codes import CODES
from bitload.modulation import MAX_BITS, error_model
from bitload.modulation.coded_curves import BURST_BITS
from bitload.phy import Table

Floats = NDArray[np.float32]

_FIRST_LOG, _LOG_STEP = -7.0, 0.01  # of the SNR: from -30 to 70 dB
_SNR = np.exp(_FIRST_LOG + _LOG_STEP * np.arange(2320))
_EXPONENT_STEP = 0.004
_EXPONENTS = _EXPONENT_STEP * np.arange(8001)  # -ln(risk), which for BPSK is its SNR
_CALIBRATION_BER = np.array([1e-5])


class Forecast(NamedTuple):
    """The best code for a table."""

    goodput: float  # bits a symbol; 0 if no code meets the demand
    fec: str


class Demand(NamedTuple):
    """What is to be carried, and the limits that the user set."""

    payload_bits: float
    highest_ber: float = math.inf
    highest_loss: float = math.inf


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
        self._rates = rates
        self._codes = [(fec, CODES[fec].rate, BURST_BITS.get(fec, 1)) for fec in rates]

    def best_uniform(
        self, snr: Floats, margin_db: float, sizes: Sequence[int], demand: Demand
    ) -> tuple[int, Forecast]:
        """The size for a uniform table, and the code."""
        ber = self._curves.uniform(snr, 10 ** (-margin_db / 10)).tolist()
        best = sizes[0], Forecast(0.0, self._rates[0])
        for size in sizes:
            forecast = self._best_code(ber[size], size * len(snr), demand)
            if forecast.goodput > best[1].goodput:
                best = size, forecast
        return best

    def best_code(
        self, snr: Floats, margin_db: float, table: Table | Draft, demand: Demand
    ) -> Forecast:
        ber = self._curves.loaded(snr, table.power, 10 ** (-margin_db / 10), table.bits)
        return self._best_code(ber.tolist(), table.total_bits, demand)

    def loss(
        self, snr: Floats, margin_db: float, table: Table, fec: str, payload_bits: float
    ) -> float:
        """The share of payloads that one table and one code lose."""
        ber = self._curves.loaded(snr, table.power, 10 ** (-margin_db / 10), table.bits)
        bursts = ber.item(self._rates.index(fec)) * payload_bits / BURST_BITS.get(fec, 1)
        return -math.expm1(-bursts)

    def _best_code(self, bers: list[float], bits: int, demand: Demand) -> Forecast:
        payload_bits, highest_ber, highest_loss = demand
        most, best = 0.0, self._rates[0]
        for ber, (fec, rate, burst) in zip(bers, self._codes, strict=True):
            if ber <= highest_ber:
                delivered = math.exp(-ber * payload_bits / burst)
                if (goodput := delivered * rate * bits) > most and 1 - delivered <= highest_loss:
                    most, best = goodput, fec
        return Forecast(most, best)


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
