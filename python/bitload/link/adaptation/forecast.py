"""The goodput of a table and a code on a channel, for uniform and loaded tables alike."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from bitload.coding import Code
from bitload.coding.effective_snr import LONG_BODY, EffectiveSnrMapping, Floats
from bitload.link.adaptation.loading import Draft
from bitload.modulation import QAM, Constellations
from bitload.phy import Table


class Forecast(NamedTuple):
    """The best code for a table."""

    goodput: float  # bits a symbol; 0 if no code meets the demand
    code: Code


class Demand(NamedTuple):
    """What is to be carried, and the user's limits on the bit and packet error rates."""

    payload_bits: float
    max_ber: float = math.inf
    max_per: float = math.inf


class Forecaster:
    """For these codes, sizes, bytes in a body and share erased. Get it from `forecaster_for`."""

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

    def covers(self, table: Table, code: Code) -> bool:
        """Whether it has curves for the code and for every size in the table."""
        return code in self._codes and self._sizes.issuperset(table.bits.tobytes())

    def best_uniform(
        self, snr: Floats, margin_db: float, sizes: Sequence[int], demand: Demand
    ) -> tuple[int, Forecast]:
        """The size for a uniform table, and the code."""
        ber = self._mapping.uniform_ber(snr, margin_db)
        forecasts = {size: self._best_code(ber[size], size * len(snr), demand) for size in sizes}
        return max(forecasts.items(), key=lambda item: item[1].goodput)

    def best_code(
        self, snr: Floats, margin_db: float, table: Table | Draft, demand: Demand
    ) -> Forecast:
        ber = self._mapping.loaded_ber(snr, margin_db, table.bits.ravel(), table.power.ravel())
        return self._best_code(ber, table.total_bits, demand)

    def per(
        self, snr: Floats, margin_db: float, table: Table, code: Code, payload_bits: float
    ) -> float:
        """The share of payloads that one table and one code lose."""
        ber = self._mapping.loaded_ber(snr, margin_db, table.bits.ravel(), table.power.ravel())
        return code.per(ber[self._codes.index(code)], payload_bits)

    def _best_code(self, ber_by_code: list[float], total_bits: int, demand: Demand) -> Forecast:
        best = Forecast(0.0, self._codes[0])
        for ber, code in zip(ber_by_code, self._codes, strict=True):
            if ber > demand.max_ber:
                continue
            per = code.per(ber, demand.payload_bits)
            goodput = (1 - per) * code.rate * total_bits
            if goodput > best.goodput and per <= demand.max_per:
                best = Forecast(goodput, code)
        return best


# The cache holds the current and the previous forecaster of both ends of a simulation. A miss is
# cheap, since the curves are shared.
forecaster_for = lru_cache(maxsize=4)(Forecaster)
