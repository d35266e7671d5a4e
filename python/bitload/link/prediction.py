"""Predicts the goodput of a table and a code on a channel, uniform and loaded tables alike.

Behind an interleaver, a code's error rate depends on its bits' mean Bhattacharyya parameter, here
called risk. Each size's risk curve is shifted to agree with its measured coded threshold, and the
measured BPSK curve turns a mean risk into an error rate. Uncoded, the risk is the error rate.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload.modulation import error_model
from bitload.modulation.coded_curves import BURST_BITS
from bitload.phy.fec import CODES

Floats = NDArray[np.floating]

_LOWEST_DB, _STEP_DB = -30.0, 0.04
_SNR = 10 ** ((_LOWEST_DB + _STEP_DB * np.arange(2501)) / 10)
_EXPONENT_STEP = 0.004
_EXPONENTS = _EXPONENT_STEP * np.arange(8001)  # -ln(risk), which for BPSK is its SNR
_CALIBRATION_BER = np.array([1e-5])


class Forecast(NamedTuple):
    """The last axis of each runs over the codes."""

    goodput: Floats  # bits a symbol
    loss: Floats  # share of payloads
    ber: Floats


def model_for(fec: str) -> str:
    """The name of a code's error model in `allocate`."""
    return "exact" if fec == "none" else f"cc-{fec}"


def ber_for(loss: float, fec: str, payload_bits: float) -> float:
    """The bit error rate that loses this share of payloads."""
    return loss * BURST_BITS.get(fec, 1) / payload_bits


class Predictor:
    """For these codes and sizes. Get it from `predictor_for`."""

    def __init__(self, rates: tuple[str, ...], sizes: tuple[int, ...]) -> None:
        self._risk = np.zeros((len(_SNR), max(sizes) + 1, len(rates)), np.float32)
        for size in sizes:
            self._risk[:, size] = np.column_stack([_risk_curve(fec, size) for fec in rates])
        self._ber = np.array([_ber_curve(fec) for fec in rates])
        self._codes = np.arange(len(rates))
        self._rates = np.array([CODES[fec].rate for fec in rates])
        self._bursts_per_error = np.array([1 / BURST_BITS.get(fec, 1) for fec in rates])

    def uniform(self, snr: Floats, sizes: NDArray[np.intp], payload_bits: float) -> Forecast:
        """[size, code] for uniform tables."""
        risk = self._risk.take(_place(snr), axis=0).sum(axis=0)[sizes] / len(snr)
        return self._forecast(risk, sizes[:, None] * len(snr), payload_bits)

    def loaded(self, snr: Floats, bits: NDArray[np.uint8], payload_bits: float) -> Forecast:
        """[code] for these sizes, where `snr` already holds each carrier's gain."""
        weights = bits.astype(np.float32)
        total = float(weights.sum())
        return self._forecast(weights @ self._risk[_place(snr), bits] / total, total, payload_bits)

    def _forecast(self, risk: Floats, bits: "float | np.ndarray", payload_bits: float) -> Forecast:
        place = np.log(risk + 1.3e-14) * (-1 / _EXPONENT_STEP)
        ber = self._ber[self._codes, place.astype(np.intp)]
        delivered = np.exp(ber * (self._bursts_per_error * -payload_bits))
        return Forecast(delivered * self._rates * bits, 1 - delivered, ber)


predictor_for = lru_cache(maxsize=8)(Predictor)


def _place(snr: Floats) -> NDArray[np.intp]:
    held = np.minimum(np.maximum(snr, _SNR[0]), _SNR[-1])
    return (np.log10(held) * (10 / _STEP_DB) + (0.5 - _LOWEST_DB / _STEP_DB)).astype(np.intp)


@cache
def _risk_curve(fec: str, size: int) -> Floats:
    model = error_model(model_for(fec))
    if fec == "none":
        return model.ber(size, _SNR)
    reference = float(model.threshold(1, _CALIBRATION_BER)[0])
    needed = np.interp(reference, -np.log(_gray_risk(size, _SNR) + 1e-300), _SNR)
    return _gray_risk(size, _SNR * (needed / model.threshold(size, _CALIBRATION_BER)))


def _gray_risk(size: int, snr: Floats) -> Floats:
    """The mean of exp(-snr·d²/4) over a Gray-coded rectangle's bits, d from the opposite bit."""
    axes = (size + 1) // 2, size // 2
    spacing = 12 / (4 ** axes[0] + 4 ** axes[1] - 2)
    steps = np.arange(1, 2 ** (axes[0] - 1) + 1)
    # On an axis, one bit's opposite lies 1 step away, another's 1 or 2, the next one's 1 to 4.
    shares = sum((steps <= 2**bit) / 2**bit for axis in axes for bit in range(axis)) / size
    return np.exp(np.maximum(np.outer(snr, steps**2 * spacing / -4), -80)) @ shares


@cache
def _ber_curve(fec: str) -> Floats:
    return np.exp(-_EXPONENTS) if fec == "none" else error_model(model_for(fec)).ber(1, _EXPONENTS)
