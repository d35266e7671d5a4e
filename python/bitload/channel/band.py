"""What a channel needs to know of the signal that crosses it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bitload._checks import number

Samples = NDArray[np.complex64]

_NO_GAIN = 1e-20  # against the largest tap: what rounding leaves of an exact null
# To either side, cycles of the lowest carrier and a Kaiser window that leave its mirror 60 dB down.
_SIDEBAND_CYCLES = 1.0
_SIDEBAND_BETA = 6.0
_MAX_SIDEBAND_DELAY = 2000  # samples; the time that filtering takes grows with it


@dataclass(frozen=True)
class Band:
    """The carriers of an OFDM signal, its RMS amplitude and its sample rate in hertz."""

    fft_len: int
    cp_len: int
    data_carriers: tuple[int, ...]
    pilot_carriers: tuple[int, ...]
    level: float
    sample_rate: float
    real: bool = False  # whether samples are, so that each carrier has a mirror image

    @property
    def edges(self) -> tuple[int, int]:
        """The lowest and the highest carrier in use."""
        used = self.data_carriers + self.pilot_carriers
        return min(used), max(used)

    @property
    def spacing_hz(self) -> float:
        """From one carrier to the next."""
        return self.sample_rate / self.fft_len

    def placed(self, name: str, carrier: float | None, default_share: float) -> float:
        """The `carrier` that a setting gave, or else the one that share of the way up the band."""
        if carrier is None:
            return sorted(self.data_carriers)[int(default_share * len(self.data_carriers))]
        return number(name, carrier, -self.fft_len / 2, self.fft_len / 2)

    def noise_power(self, snr_db: float) -> float:
        """The noise per sample that leaves a carrier of gain 1 with this SNR.

        It is complex. Real samples get its real part: half the power, as they fill twice the bins.
        """
        used = len(self.data_carriers) + len(self.pilot_carriers)
        return float(self.level**2 * self.fft_len / used * 10 ** (-snr_db / 10))

    def sideband_taps(self) -> np.ndarray:
        """A filter that makes real samples analytic: it doubles the band, and stops its mirror."""
        lowest, highest = self.edges
        clearance = min(lowest, self.fft_len / 2 - highest) / self.fft_len
        half = min(round(_SIDEBAND_CYCLES / clearance), _MAX_SIDEBAND_DELAY)
        lags = np.arange(-half, half + 1)
        return np.sinc(lags / 2) * 1j ** (lags % 4) * np.kaiser(len(lags), _SIDEBAND_BETA)

    def response(self, taps: np.ndarray) -> np.ndarray:
        """Turn filters [..., tap] into their gains [..., data carrier]."""
        folds = -(-taps.shape[-1] // self.fft_len)
        spectrum = np.fft.fft(taps, folds * self.fft_len)
        return spectrum[..., folds * np.array(self.data_carriers)]

    def normalised(self, taps: np.ndarray) -> np.ndarray:
        """Scale filters by one factor, so that their mean gain over the data carriers is 1."""
        peak = np.abs(taps).max()
        gain = np.mean(np.abs(self.response(taps / peak)) ** 2) if peak else 0.0
        if gain < _NO_GAIN:
            raise ValueError("the channel has no gain on any data carrier")
        return taps / (peak * np.sqrt(gain))
