"""The goodput of a table, a code, a frame's length and a sounding gap, with overhead and repair.

A frame's effective SNR is taken to be normal in decibels. Without hybrid ARQ a failure loses its
payloads. With it, a failure costs another preamble and header, and the information that it lacked.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from bitload.coding import Code
from bitload.coding.effective_snr import LONG_BODY, EffectiveSnrMapping, Floats
from bitload.link.adaptation.loading import Draft
from bitload.modulation import QAM, Constellations
from bitload.phy import Table

# Points of the normal distribution at which a frame is tried, closer together among the bad cases.
_DEVIATIONS = np.array([-2.9, -2.3, -1.7, -1.15, -0.65, -0.2, 0.25, 0.7, 1.25])
_CHANCES = np.diff(ndtr([-np.inf, *(_DEVIATIONS[1:] + _DEVIATIONS[:-1]) / 2, np.inf]))
_AIMS = np.linspace(-3, 1, 21)  # above the mean SNR, in deviations, that a rate may be chosen for
_WATERFALL_DB = 0.12  # the deviation of the SNR at which a long body fails
_LEAST_REDUNDANCY = 0.04  # of a frame, that a request for more comes to
_REDUNDANCY_WASTE = 1.45  # a request has a margin, and may itself fail
_MAX_FAILURE_RATE = 0.85  # beyond it, the points above say nothing of how much is lacking
_SOUNDING_NOISE = 0.2  # of one estimate smoothed across carriers, over that of the data
_STILL_VARIATION = 1e-9  # in a symbol: no frame is long enough to show less
_SMALL_BER = 1e-12


class Forecast(NamedTuple):
    """The best code for a table."""

    goodput: float  # bits a symbol, before framing; 0 if no code meets the demand
    code: Code


class Demand(NamedTuple):
    """What is to be carried, how surely, and what a failure costs."""

    payload_bits: float
    max_ber: float = math.inf
    max_per: float = math.inf
    spread_db: float = 0.0
    frame_bits: float = 0.0  # with hybrid ARQ, which repairs a frame as a whole; otherwise 0
    head_share: float = 0.0  # the time of a preamble and header, over that of a body


class GoodputModel:
    """For these codes, sizes, bytes in a body and share erased. SNRs are [case, entry]."""

    def __init__(
        self,
        codes: tuple[Code, ...],
        sizes: tuple[int, ...],
        length: int = LONG_BODY,
        erased: float = 0.0,
        constellations: Constellations = QAM,
    ) -> None:
        self._codes = codes
        self._sizes = {0, *sizes}
        self._mapping = EffectiveSnrMapping(codes, sizes, length, erased, constellations)
        self._rates = np.array([code.rate for code in codes])
        self._is_incremental = np.array([code.incremental for code in codes])

    def covers(self, table: Table, code: Code) -> bool:
        """Whether it has curves for the code and for every size in the table."""
        return code in self._codes and self._sizes.issuperset(table.bits.tobytes())

    def best_uniform(
        self, snr: Floats, margin_db: float, sizes: Sequence[int], demand: Demand
    ) -> tuple[int, Forecast]:
        """The size for a uniform table, and the code."""
        flat = snr.ravel()
        ber = [self._mapping.uniform_ber(flat, each) for each in _margins_db(margin_db, demand)]
        bits = np.array(sizes)[:, None]
        goodput = (
            bits * snr.shape[-1] * self._efficiency(np.array(ber)[:, list(sizes)], bits, demand)
        )
        place, code = np.unravel_index(goodput.argmax(), goodput.shape)
        return sizes[place], Forecast(float(goodput[place, code]), self._codes[code])

    def best_code(
        self, snr: Floats, margin_db: float, table: Table | Draft, demand: Demand
    ) -> Forecast:
        size = table.total_bits / np.count_nonzero(table.bits)
        efficiency = self._efficiency(self._ber(snr, margin_db, table, demand), size, demand)
        best = int(efficiency.argmax())
        return Forecast(float(efficiency[best]) * table.total_bits, self._codes[best])

    def failure_rate(
        self, snr: Floats, margin_db: float, table: Table, code: Code, demand: Demand
    ) -> float:
        """Of frames with hybrid ARQ, and otherwise of payloads."""
        rates = self._failure_rates(self._ber(snr, margin_db, table, demand), demand)
        return float(rates[self._codes.index(code)])

    @staticmethod
    def operating_point(bits: float, demand: Demand) -> tuple[float, float]:
        """The best margin in dB for a rate near so many bits a carrier, and the share it keeps."""
        failure_rate = ndtr(_AIMS)
        rate = np.maximum(1 + capacity_slope(bits) * demand.spread_db * _AIMS, 0)
        kept = _repaired(failure_rate, bits, demand) if demand.frame_bits else 1 - failure_rate
        share = rate * kept * (failure_rate <= max(demand.max_per, failure_rate[0]))
        return -demand.spread_db * _AIMS[share.argmax()], share.max()

    @staticmethod
    def sounding_loss(
        gap: int, length: float, antennas: int, variation: float, snr: float
    ) -> float:
        """The share lost to sounding symbols, to their noise, and to the fading between them."""
        # The error of a straight line through Rayleigh fading that changes this much in a gap.
        interpolation_error = (variation * gap**2) ** 2 / 80
        unknowns = 2 + math.sqrt(variation) * length / 2 if variation > _STILL_VARIATION else 0
        noise = antennas * _SOUNDING_NOISE * min(unknowns / (length / gap + 1), 1)
        return antennas / gap + math.log1p(snr * interpolation_error + noise) / math.log1p(snr + 1)

    def _ber(
        self, snr: Floats, margin_db: float, table: Table | Draft, demand: Demand
    ) -> np.ndarray:
        cases = snr.size // table.bits.size
        bits, power = (np.tile(each.ravel(), cases) for each in (table.bits, table.power))
        margins_db = _margins_db(margin_db, demand)
        return np.array([self._mapping.loaded_ber(snr.ravel(), x, bits, power) for x in margins_db])

    def _failure_rates(self, ber: np.ndarray, demand: Demand) -> np.ndarray:
        """From the BER [deviation, ..., code]."""
        failures = -np.expm1(-ber * _errors_per_ber(self._codes, *_lengths(demand)))
        return np.tensordot(_CHANCES, failures, 1) if len(ber) > 1 else failures[0]

    def _efficiency(self, ber: np.ndarray, size: np.ndarray | float, demand: Demand) -> np.ndarray:
        """Information bits delivered for each coded bit."""
        failure_rate = self._failure_rates(ber, demand)
        kept = 1 - failure_rate
        if demand.frame_bits:
            repaired = _repaired(failure_rate, size * self._rates, demand)
            kept = np.where(
                self._is_incremental & (failure_rate < _MAX_FAILURE_RATE), repaired, kept
            )
        usual_ber = ber[-len(ber) // 2]
        return (
            self._rates * kept * ((usual_ber <= demand.max_ber) & (failure_rate <= demand.max_per))
        )


def _margins_db(margin_db: float, demand: Demand) -> list[float]:
    if demand.spread_db < _WATERFALL_DB:
        return [margin_db]
    return (margin_db - demand.spread_db * _DEVIATIONS).tolist()


def _lengths(demand: Demand) -> tuple[int, int]:
    """Rounded, so that they recur."""
    return round(float(f"{demand.payload_bits:.1e}")), round(float(f"{demand.frame_bits:.0e}"))


@lru_cache(maxsize=64)
def _errors_per_ber(codes: tuple[Code, ...], payload_bits: int, frame_bits: int) -> np.ndarray:
    """How many decoding errors fall on what must be sent again, for a BER of 1."""
    lengths = [frame_bits if frame_bits and code.incremental else payload_bits for code in codes]
    return (
        np.array([code.per(_SMALL_BER, n) for code, n in zip(codes, lengths, strict=True)])
        / _SMALL_BER
    )


def capacity_slope(bits: np.ndarray | float) -> np.ndarray | float:
    """The share by which Shannon's capacity, at so many bits, grows with each decibel."""
    return math.log2(10) / 10 * (1 - 2.0**-bits) / bits


def _repaired(failure_rate: np.ndarray, bits: np.ndarray | float, demand: Demand) -> np.ndarray:
    """A frame's share of the time that it takes with its repairs."""
    aim = ndtri(np.clip(failure_rate, _SMALL_BER, _MAX_FAILURE_RATE))
    shortfall = np.exp(-(aim**2) / 2) / math.sqrt(2 * math.pi) + aim * ndtr(aim)  # in deviations
    lacking = shortfall * capacity_slope(bits) * demand.spread_db
    fixed = failure_rate * (demand.head_share + _LEAST_REDUNDANCY)
    return 1 / (1 + _REDUNDANCY_WASTE * (fixed + lacking))


# The cache holds the current and the previous model of both ends of a simulation. A miss is cheap,
# since the curves are shared.
goodput_model = lru_cache(maxsize=4)(GoodputModel)
