"""The channel as link adaptation sees it: the SNR that any table would meet, and the eigenmodes."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bitload.phy import Profile, Table
from bitload.phy.waveform.precoding import Precoder, mmse_snr

Floats = NDArray[np.float32]

_MAX_SNR = 1e12  # keeps float32 finite
_FINE_ANGLES_ABOVE = 10.0  # of the strongest mode's SNR; below it the noise hides coarse angles


class ChannelView:
    """From one sending antenna. Arrays are flat, in the order of a table's `bits.ravel()`."""

    antennas = 1
    modes = 1

    def __init__(self, snr: Floats) -> None:
        self.snr = snr  # of one stream with no precoder

    @property
    def signature(self) -> Floats:
        """Amplitudes that change when the best table may."""
        return np.sqrt(self.snr)

    @property
    def mode_snr(self) -> Floats:
        """[carrier, mode], strongest first, each with a power of 1."""
        return self.snr[:, None]

    def snr_for(self, table: Table) -> Floats | None:
        """What each entry gets for each unit of its power; None if the table does not suit."""
        return self.snr if table.bits.ndim == 1 else None

    def precoder(self, streams: int) -> Precoder | None:
        return None


class SpatialView(ChannelView):
    """From several sending antennas: hᴴh [carrier, tx, tx], in white noise of power 1.

    Its eigenvectors are h's right singular vectors, so this is the singular value decomposition
    (SVD). Unlike h, it can be averaged over frames that differ in phase and delay.
    """

    def __init__(
        self, snr: Floats, covariance: np.ndarray, receive_antennas: int, profile: Profile
    ) -> None:
        super().__init__(snr)
        self.covariance = covariance
        self.antennas = covariance.shape[1]
        self.modes = min(receive_antennas, self.antennas)
        self._profile = profile
        self._precoders: dict[int, Precoder] = {}

    @property
    def signature(self) -> Floats:
        norm = np.sqrt(np.einsum("kii->k", self.covariance).real + 1e-30)
        return (self.covariance / norm[:, None, None]).astype(np.complex64).view(np.float32).ravel()

    @cached_property
    def mode_snr(self) -> Floats:
        gains = np.linalg.eigvalsh(self.covariance)[:, ::-1][:, : self.modes]
        return np.clip(gains, 0, _MAX_SNR).astype(np.float32)

    def snr_for(self, table: Table) -> Floats | None:
        """After the minimum mean square error (MMSE) receiver, so a stale precoder shows."""
        if not table.suits(self.antennas):
            return None
        power = table.power.reshape(len(self.snr), -1)
        sinr = mmse_snr(self.covariance, table.matrices(self._profile, self.antennas), power)
        return np.minimum(sinr / np.maximum(power, 1e-12), _MAX_SNR).astype(np.float32).ravel()

    def precoder(self, streams: int) -> Precoder:
        if streams not in self._precoders:
            fine = bool(np.median(self.mode_snr[:, 0]) > _FINE_ANGLES_ABOVE)
            self._precoders[streams] = Precoder.for_covariance(self.covariance, streams, fine=fine)
        return self._precoders[streams]
