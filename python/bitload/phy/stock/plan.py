"""A carrier plan, in the form that GNU Radio's OFDM blocks take."""

import math
import zlib
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitload._checks import whole
from bitload.phy.arrays import Points

CarrierSets = Iterable[Iterable[int]]
PilotSymbols = Iterable[Iterable[complex]]

_FFT_LENGTHS = 8, 16384
_DIGEST_SYMBOLS = 16  # of pilots: enough to tell two sequences apart


class CarrierPlan:
    """Each argument is a list of lists, which symbols use in turn from the header on.

    A grid is [symbol, column], with a column for each of `carriers`: all that ever hold data or a
    pilot, in rising order. Tables and estimates follow `data_carriers`, in rising order too. A
    slot is one data carrier of one symbol, and slots come in the order of `occupied_carriers`.
    """

    def __init__(
        self,
        fft_len: int,
        occupied_carriers: CarrierSets,
        pilot_carriers: CarrierSets,
        pilot_symbols: PilotSymbols,
    ) -> None:
        self.fft_len = whole("fft_len", fft_len, *_FFT_LENGTHS)
        data_sets = _carrier_sets("occupied_carriers", occupied_carriers, self.fft_len)
        pilot_sets = _carrier_sets("pilot_carriers", pilot_carriers, self.fft_len)
        if not all(data_sets):
            raise ValueError("occupied_carriers must list at least one carrier for each symbol")
        self.data_carriers = np.unique(np.concatenate(data_sets))
        self.carriers = np.array(sorted(set().union(*data_sets, *pilot_sets)))
        self.bins = self.carriers + self.fft_len // 2  # in a vector with DC in the middle
        self.data_columns = np.searchsorted(self.carriers, self.data_carriers)
        self.period = len(data_sets)
        self._slots = [np.searchsorted(self.data_carriers, carriers) for carriers in data_sets]
        self._pilots = self._pilot_grid(data_sets, pilot_sets, pilot_symbols)
        self.pilot_columns = np.flatnonzero(self._pilots.any(axis=0))
        # The same for plans that differ only in how they are written.
        pilots = self.pilots(0, _DIGEST_SYMBOLS).round(3) + 0
        described = repr((self.fft_len, self.carriers.tolist(), data_sets)).encode()
        self.digest = zlib.crc32(described + pilots.astype("<c8").tobytes())

    def slots(self, first: int, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For so many symbols from `first`: each slot's row, and its index in `data_carriers`."""
        sets = [self._slots[(first + row) % self.period] for row in range(count)]
        rows = np.repeat(np.arange(count), [len(indices) for indices in sets])
        return rows, np.concatenate(sets)

    def pilots(self, first: int, count: int) -> Points:
        """A grid of so many symbols from `first`, with zeros where there is no pilot."""
        return self._pilots[np.arange(first, first + count) % len(self._pilots)]

    def _pilot_grid(
        self, data_sets: list[list[int]], pilot_sets: list[list[int]], pilot_symbols: PilotSymbols
    ) -> Points:
        value_sets = _nested("pilot_symbols", pilot_symbols)
        period = math.lcm(len(data_sets), len(pilot_sets), len(value_sets))
        grid = np.zeros((period, len(self.carriers)), np.complex64)
        for row in range(period):
            carriers = pilot_sets[row % len(pilot_sets)]
            values = value_sets[row % len(value_sets)]
            if len(values) != len(carriers):
                raise ValueError(
                    f"pilot_symbols has {len(values)} values for {len(carriers)} pilot_carriers"
                )
            if both := set(carriers) & set(data_sets[row % len(data_sets)]):
                raise ValueError(
                    f"carrier {min(both)} is in both occupied_carriers and pilot_carriers"
                )
            grid[row, np.searchsorted(self.carriers, carriers)] = values
        if not np.isfinite(grid).all():
            raise ValueError("pilot_symbols must be finite")
        return grid


def _nested(name: str, given: Any) -> list[list[Any]]:
    try:
        sets = [list(each) for each in given]
    except TypeError:
        sets = []
    if not sets:
        raise ValueError(f"{name} must be a list of lists, one for each symbol: ([...],)")
    return sets


def _carrier_sets(name: str, given: CarrierSets, fft_len: int) -> list[list[int]]:
    """As signed numbers: GNU Radio also takes fft_len - k for carrier -k."""
    half = fft_len // 2
    sets = []
    for carriers in _nested(name, given):
        for carrier in carriers:
            if not isinstance(carrier, Integral) or not -half <= int(carrier) < fft_len:
                raise ValueError(f"{name} holds {carrier!r}, which is outside an FFT of {fft_len}")
        signed = [(int(carrier) + half) % fft_len - half for carrier in carriers]
        if len(set(signed)) < len(signed):
            raise ValueError(f"{name} lists a carrier twice in one symbol")
        sets.append(signed)
    return sets
