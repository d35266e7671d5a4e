"""Spatial mapping: the matrices [carrier, antenna, stream] that put streams on antennas.

Their columns are orthonormal, so they keep the power. With no feedback they are cyclic delay
diversity (CDD). With it they are eigenvectors, quantised as Givens angles, as in 802.11n.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bitload._profile import MAX_ANTENNAS, Profile
from bitload.phy.arrays import Points
from bitload.phy.bit_fields import pack_fields, unpack_fields

# The bits of (φ, ψ). Coarse angles leave each stream 17 dB above the others' leakage, and fine ones
# 29 dB, before the MMSE receiver takes out the rest.
_ANGLE_BITS = {False: (4, 2), True: (6, 4)}
_MAX_GROUPS = 64  # neighbouring carriers share a matrix, so that a report stays short
_DELAYS_PER_PREFIX = 8  # four antennas' delays then take up three eighths of the cyclic prefix


@lru_cache(maxsize=64)
def open_loop_matrices(profile: Profile, antennas: int, streams: int) -> Points:
    """For the data carriers and then the pilots: a DFT spreads each stream, and CDD follows.

    The delays differ by antenna, so that no accidental beam forms across the whole band.
    """
    carriers = np.array(profile.data_carriers + profile.pilot_carriers)
    delays = (np.arange(antennas) - (antennas - 1) / 2) * max(
        profile.cp_len // _DELAYS_PER_PREFIX, 2
    )
    cdd = np.exp(-2j * np.pi * np.outer(carriers, delays) / profile.fft_len)
    return (cdd[:, :, None] * spreading(antennas)[:, :streams]).astype(np.complex64)


@lru_cache(maxsize=MAX_ANTENNAS)
def spreading(antennas: int) -> Points:
    """The unitary DFT. A sounding's symbol i sends row i on the antennas."""
    return np.fft.fft(np.eye(antennas), norm="ortho").astype(np.complex64)


def mmse_snr(
    covariance: np.ndarray, matrices: Points, power: NDArray[np.floating] | float
) -> NDArray[np.float64]:
    """Each stream's SINR [carrier, stream] after an MMSE receiver, when sent at this power.

    `covariance` is hᴴh [..., carrier, tx, tx], in white noise of power 1.
    """
    carriers, antennas = covariance.shape[-3:-1]
    amplitudes = np.sqrt(np.broadcast_to(power, matrices.shape[::2]), dtype=float)
    # The carriers go last, since NumPy is slow on a stack of small matrices.
    sent = (matrices * amplitudes[:, None])[:carriers].transpose(1, 2, 0)[:, :, None].copy()
    stack = covariance.reshape(-1, carriers, antennas, antennas).transpose(2, 3, 0, 1).copy()
    heard = sum(stack[:, n, None] * sent[n] for n in range(antennas))
    gram = sum(sent[n, :, None].conj() * heard[n] for n in range(antennas))
    snr = np.maximum(1 / _diagonal_of_inverse(gram) - 1, 0)
    return snr.transpose(1, 2, 0).reshape(*covariance.shape[:-2], -1)


def _diagonal_of_inverse(gram: np.ndarray) -> NDArray[np.float64]:
    """Of the identity plus each of these [row, column, ...], by Gauss-Jordan elimination."""
    diagonal = np.arange(len(gram))
    gram[diagonal, diagonal] += 1
    for n in diagonal:
        pivot = 1 / np.maximum(gram[n, n].real, 1)
        column = gram[:, n].copy()
        gram[:, n] = 0
        gram[n, n] = 1
        gram[n] *= pivot
        column[n] = 0
        gram -= column[:, None] * gram[n]
    return gram[diagonal, diagonal].real


class Precoder:
    """Quantised eigenvectors, the same numbers at both ends. Make one with `for_covariance`."""

    def __init__(
        self, carriers: int, antennas: int, streams: int, fine: bool, angles: NDArray[np.uint8]
    ) -> None:
        """`angles` are [(φ, ψ), group of carriers, rotation]."""
        self.antennas = antennas
        self.streams = streams
        self.fine = fine
        self._bytes = pack_fields(*zip(angles, _ANGLE_BITS[fine], strict=True))
        phi, psi = (angles + 0.5) * _angle_steps(fine)
        by_group = _from_angles(phi, psi, antennas, streams)
        self.matrices: Points = by_group[np.arange(carriers) // _group_size(carriers)]
        self.matrices.setflags(write=False)

    @staticmethod
    def for_covariance(covariance: np.ndarray, streams: int, *, fine: bool = True) -> "Precoder":
        """The strongest eigenvectors of hᴴh [carrier, tx, tx]: h's right singular vectors."""
        carriers, antennas, _ = covariance.shape
        by_group = np.add.reduceat(covariance, np.arange(0, carriers, _group_size(carriers)))
        eigenvectors = np.linalg.eigh(by_group)[1][:, :, ::-1][:, :, :streams]
        levels = np.floor(_to_angles(eigenvectors.astype(complex)) / _angle_steps(fine))
        most = 2 ** np.array(_ANGLE_BITS[fine])[:, None, None] - 1
        return Precoder(
            carriers, antennas, streams, fine, np.clip(levels, 0, most).astype(np.uint8)
        )

    @staticmethod
    def from_bytes(
        data: bytes, carriers: int, antennas: int, streams: int, fine: bool
    ) -> "Precoder":
        shape = -(-carriers // _group_size(carriers)), len(_rotations(antennas, streams))
        count = shape[0] * shape[1]
        angles, length = unpack_fields(data, *((count, width) for width in _ANGLE_BITS[fine]))
        if length != len(data):
            raise ValueError(f"the bytes are no precoder for {carriers} carriers")
        return Precoder(carriers, antennas, streams, fine, np.reshape(angles, (2, *shape)))

    def to_bytes(self) -> bytes:
        return self._bytes


def _group_size(carriers: int) -> int:
    return -(-carriers // _MAX_GROUPS)


def _angle_steps(fine: bool) -> NDArray[np.float64]:
    """φ goes once round the circle, and ψ a quarter of the way."""
    phi_bits, psi_bits = _ANGLE_BITS[fine]
    return np.reshape([2 * np.pi / 2**phi_bits, np.pi / 2 / 2**psi_bits], (2, 1, 1))


def _rotations(antennas: int, streams: int) -> list[tuple[int, int]]:
    """(column, row) of each entry below the diagonal, in the order in which they are zeroed."""
    return [(column, row) for column in range(streams) for row in range(column + 1, antennas)]


def _to_angles(v: NDArray[np.complex128]) -> NDArray[np.float64]:
    """Zero v [group, antenna, stream] below its diagonal. Each column's own phase is dropped."""
    angles = []
    for column, row in _rotations(*v.shape[1:]):
        top, below = v[:, column], v[:, row]
        phi = np.angle(below[:, column]) - np.angle(top[:, column])
        psi = np.arctan2(abs(below[:, column]), abs(top[:, column]))
        below = below * np.exp(-1j * phi)[:, None]
        cos, sin = np.cos(psi)[:, None], np.sin(psi)[:, None]
        v[:, column], v[:, row] = cos * top + sin * below, cos * below - sin * top
        angles.append((phi % (2 * np.pi), psi))
    return np.transpose(angles, (1, 2, 0))


def _from_angles(phi: np.ndarray, psi: np.ndarray, antennas: int, streams: int) -> Points:
    """Undo those rotations, last first."""
    v = np.tile(np.eye(antennas, streams, dtype=complex), (len(phi), 1, 1))
    cos, sin, phasor = np.cos(psi), np.sin(psi), np.exp(1j * phi)
    for n, (column, row) in reversed(list(enumerate(_rotations(antennas, streams)))):
        top, below = v[:, column], v[:, row]
        c, s = cos[:, n, None], sin[:, n, None]
        v[:, column], v[:, row] = c * top - s * below, (s * top + c * below) * phasor[:, n, None]
    return v.astype(np.complex64)
