"""What `measure` finds, and the file of it that `allocate` reads."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitload.files import whole_file, write_csv
from bitload.lab.demodulation import LEAST_POWER, Floats
from bitload.lab.generator import Waveform
from bitload.studies.curves.intervals import Rate, error_rate, mean_and_half_width

_DIGITS = 8  # significant, in a file: enough to keep the carriers evenly spaced


class FecLimit(NamedTuple):
    """The highest BER that a forward error correction (FEC) code is usually credited with."""

    name: str
    ber: float
    overhead: float  # parity over data


FEC_LIMITS = (
    FecLimit("KP4", 2.2e-4, 30 / 514),  # Reed-Solomon (544, 514)
    FecLimit("7% HD-FEC", 3.8e-3, 0.07),
    FecLimit("20% SD-FEC", 2e-2, 0.2),
)


@dataclass(frozen=True, eq=False, repr=False)
class Measurement:
    """The result of `measure`. Arrays are by data carrier, and intervals are 95% ones.

    Where nothing was sent, `measured` is false, `snr`, `h` and `carrier_ber` are 0, and `evm` is
    NaN. docs/lab.md defines each figure.
    """

    waveform: Waveform
    h: NDArray[np.complex128]  # from the waveform's samples to the capture's
    snr: Floats  # linear, at power 1
    carrier_gmi: Floats  # bits a symbol
    clock_ppm: float  # by which the scope samples faster than it says, against the generator
    notes: tuple[str, ...]
    batch_symbols: NDArray[np.int_]
    batch_noise: Floats  # [batch, carrier]: its power over the carrier's mean
    batch_errors: NDArray[np.int_]  # [batch, carrier]

    @property
    def measured(self) -> NDArray[np.bool_]:
        return self.waveform.gain > 0

    @property
    def symbols(self) -> int:
        return int(self.batch_symbols.sum())

    @property
    def bits(self) -> int:
        """How many were compared."""
        return self.symbols * self.waveform.total_bits

    @property
    def errors(self) -> int:
        return int(self.batch_errors.sum())

    @property
    def ber(self) -> float:
        return self.errors / self.bits

    @property
    def ber_interval(self) -> tuple[float, float]:
        return self._rate(self.batch_errors.sum(axis=1), self.waveform.total_bits)[1:]

    @property
    def carrier_ber(self) -> Floats:
        bits = self.symbols * self.waveform.bits.astype(int)
        return self.batch_errors.sum(axis=0) / np.maximum(bits, 1)

    @cached_property
    def carrier_ber_interval(self) -> Floats:
        """[(low, high), carrier]."""
        counts = zip(self.batch_errors.T, self.waveform.bits.tolist(), strict=True)
        return np.array([self._rate(errors, bits)[1:] for errors, bits in counts]).T

    @cached_property
    def snr_interval(self) -> Floats:
        """[(low, high), carrier], from the spread of the noise and the error that it gives `h`."""
        spread = np.array([mean_and_half_width(noise)[1] for noise in self.batch_noise.T])
        received = self.symbols * self._received_snr
        of_gain = 1.96 * np.sqrt(2 / np.maximum(received, 1))
        return self.snr * np.exp(np.outer([-1, 1], np.hypot(spread, of_gain)))

    @property
    def mean_snr(self) -> float:
        """Over the measured carriers, at power 1."""
        return float(self.snr[self.measured].mean())

    @property
    def mean_snr_interval(self) -> tuple[float, float]:
        low, high = self.mean_snr * np.exp([-1, 1] * np.array(self._spread_of(self.snr)))
        return float(low), float(high)

    @property
    def evm(self) -> Floats:
        """The RMS error vector over the RMS of the points, after equalising."""
        return self._evm_at(self.snr)

    @property
    def evm_interval(self) -> Floats:
        """[(low, high), carrier]."""
        return self._evm_at(self.snr_interval[::-1])

    @property
    def rms_evm(self) -> float:
        """Over the carriers that have bits."""
        return float(np.sqrt(np.mean(self.evm[self.waveform.bits > 0] ** 2)))

    @property
    def rms_evm_interval(self) -> tuple[float, float]:
        spread = self._spread_of(np.where(self.waveform.bits > 0, self.evm**2, 0))
        low, high = self.rms_evm * np.exp(np.array([-0.5, 0.5]) * spread)
        return float(low), float(high)

    @property
    def gmi(self) -> float:
        """The generalised mutual information, in bits for each data carrier and symbol."""
        return float(self.carrier_gmi.mean())

    @property
    def ngmi(self) -> float:
        """The GMI over the bits sent: the highest rate of an ideal soft-decision code."""
        return float(self.carrier_gmi.sum() / self.waveform.total_bits)

    @property
    def gross_rate(self) -> float:
        return self.waveform.gross_rate

    @property
    def net_rates(self) -> dict[str, float]:
        """Bits a second after each of `FEC_LIMITS`; 0 where the counted BER is over the limit."""
        return {
            fec.name: self.gross_rate / (1 + fec.overhead) if self.ber <= fec.ber else 0.0
            for fec in FEC_LIMITS
        }

    @property
    def papr_db(self) -> float:
        """Of what was sent."""
        return self.waveform.papr_db

    def columns(self) -> dict[str, np.ndarray]:
        """By data carrier, with NaN for what was not measured or counted."""
        sent = self.waveform
        with np.errstate(divide="ignore"):
            snr_db, low_db, high_db = 10 * np.log10([self.snr, *self.snr_interval])
            h_db = 20 * np.log10(np.abs(self.h))
        measured = {"snr_db": snr_db, "low_db": low_db, "high_db": high_db, "evm": self.evm}
        measured |= {"response_db": h_db, "phase_deg": np.angle(self.h, deg=True)}
        ber_low, ber_high = self.carrier_ber_interval
        counted = {"errors": self.batch_errors.sum(axis=0), "ber": self.carrier_ber}
        counted |= {"ber_low": ber_low, "ber_high": ber_high, "gmi": self.carrier_gmi}
        return {
            "carrier": np.array(sent.profile.data_carriers),
            "frequency_hz": sent.frequencies_hz,
            **{name: np.where(self.measured, each, np.nan) for name, each in measured.items()},
            "bits": sent.bits,
            "power": sent.gain**2,
            **{name: np.where(sent.bits > 0, each, np.nan) for name, each in counted.items()},
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `columns` as CSV, which `read_channel` and `bitload allocate` read."""
        columns = self.columns()
        with whole_file(path, "w") as stream:
            cells = (map(_cell, column.tolist()) for column in columns.values())
            write_csv(stream, list(columns), zip(*cells, strict=True))

    def __repr__(self) -> str:
        figures = f"BER {self.ber:.2e} in {self.bits:,} bits, GMI {self.gmi:.3f}"
        return f"<Measurement: {'; '.join([figures, *self.notes])}>"

    @property
    def _received_snr(self) -> Floats:
        return self.snr * self.waveform.gain**2

    def _evm_at(self, snr: Floats) -> Floats:
        """A dead carrier's is that of the least SNR which so many symbols could show."""
        received = np.maximum(snr * self.waveform.gain**2, 1 / self.symbols)
        return np.where(self.measured, received**-0.5, np.nan)

    def _rate(self, errors: Any, bits_per_symbol: int) -> Rate:
        return error_rate(errors.tolist(), (self.batch_symbols * bits_per_symbol).tolist())

    def _spread_of(self, weights: Floats) -> float:
        """The relative half-width of the noise, in a weighted mean over the carriers."""
        return mean_and_half_width(self.batch_noise @ weights / (weights.sum() + LEAST_POWER))[1]


def _cell(value: float) -> float | None:
    """Whole numbers stay whole, and NaN is an empty cell."""
    if np.isnan(value):
        return None
    return int(value) if value % 1 == 0 else float(f"{value:.{_DIGITS}g}")
