"""The channel as link adaptation sees it: the SNR that any table would meet, and the eigenmodes.

An uncertain channel is a few equally likely cases, which a table meets one after another.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bitload.phy import Profile, Table
from bitload.phy.waveform.precoding import Precoder, mmse_snr

Floats = NDArray[np.float32]

MAX_SNR = 1e12  # keeps float32 finite
_FINE_ANGLES_ABOVE = 10.0  # of the strongest mode's SNR; below it the noise hides coarse angles
_COARSE_ANGLES_LEAKAGE = 0.04  # of the power; a prediction that is worse hides them too


class ChannelView:
    """From one sending antenna. Arrays are flat, in the order of a table's `bits.ravel()`."""

    antennas = 1
    modes = 1

    def __init__(self, cases: Floats, typical: Floats | None = None) -> None:
        """`cases` is the SNR [case, carrier], and `typical` its geometric mean."""
        self._cases = cases
        self._typical = cases[0] if typical is None else typical

    @property
    def signature(self) -> Floats:
        """Amplitudes that change when the best table may."""
        return np.sqrt(self._typical)

    @property
    def mode_snr(self) -> Floats:
        """[carrier, mode], strongest first, each with a power of 1: what to load for."""
        return self._typical[:, None]

    def snr_for(self, table: Table) -> Floats | None:
        """[case, entry] for each unit of an entry's power; None if the table does not suit."""
        return self._cases if table.bits.ndim == 1 else None

    def precoder(self, streams: int) -> Precoder | None:
        return None


class SpatialView(ChannelView):
    """From several sending antennas: h [case, carrier, rx, tx], in white noise of power 1.

    The eigenvectors of hᴴh are h's right singular vectors, so this is the singular value
    decomposition (SVD).
    """

    def __init__(self, cases: np.ndarray, mean: np.ndarray, error: float, profile: Profile) -> None:
        self._error = error
        self._covariances = _gram(cases)
        self._covariance = _gram(mean)
        self.antennas = mean.shape[2]
        self.modes = min(mean.shape[1:])
        self._profile = profile
        self._precoders: dict[int, Precoder] = {}

    @property
    def signature(self) -> Floats:
        scaled = (
            self._covariance
            / np.sqrt(np.einsum("kii->k", self._covariance).real + 1e-30)[:, None, None]
        )
        return scaled.astype(np.complex64).view(np.float32).ravel()

    @cached_property
    def mode_snr(self) -> Floats:
        if len(self._covariances) == 1:
            gains = np.linalg.eigvalsh(self._covariance)[:, ::-1][:, : self.modes]
        else:  # the modes leak into each other, as far as the precoder will be out of date
            power = np.full((len(self._covariance), self.modes), 1 / self.modes)
            cases = self._snr_under(self.precoder(self.modes).matrices, power)
            gains = np.exp(np.log(cases + 1e-30).mean(axis=0)).reshape(power.shape)
        return np.clip(gains, 0, MAX_SNR).astype(np.float32)

    def snr_for(self, table: Table) -> Floats | None:
        """After the minimum mean square error (MMSE) receiver, so a stale precoder shows."""
        if not table.suits(self.antennas):
            return None
        power = table.power.reshape(len(self._covariance), -1)
        return self._snr_under(table.matrices(self._profile, self.antennas), power)

    def precoder(self, streams: int) -> Precoder:
        if streams not in self._precoders:
            gains = np.einsum("kii->k", self._covariance).real
            fine = (
                bool(np.median(gains) > _FINE_ANGLES_ABOVE) and self._error < _COARSE_ANGLES_LEAKAGE
            )
            self._precoders[streams] = Precoder.for_covariance(self._covariance, streams, fine=fine)
        return self._precoders[streams]

    def _snr_under(self, matrices: np.ndarray, power: np.ndarray) -> Floats:
        sinr = mmse_snr(self._covariances, matrices, np.resize(power, matrices.shape[::2]))
        snr = np.minimum(sinr / np.maximum(power, 1e-12), MAX_SNR)
        return snr.astype(np.float32).reshape(len(snr), -1)


def level_db(snr: np.ndarray) -> float:
    """The SNR of the flat channel with the same capacity."""
    capacity = float(np.log1p(snr).mean()) if snr.size else 0.0
    return 10 * math.log10(math.expm1(min(capacity, math.log(MAX_SNR))) + 1e-6)


def _gram(h: np.ndarray) -> np.ndarray:
    """hᴴh, as a sum over the receiving antennas, which NumPy does faster than small products."""
    rows = np.moveaxis(h.astype(complex), -2, 0)
    return np.asarray(sum(row.conj()[..., None] * row[..., None, :] for row in rows))
